// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_BURST_WRITER_H
#define GR_MDPSM_RADIO_BURST_WRITER_H

#include "../tools.h"
#include "blocks/link_block.h"
#include "frame_tags.h"
#include "link/header.h"
#include <gnuradio/block.h>
#include <gnuradio/tags.h>

namespace gr::mdpsm {

inline io_signature::sptr transmit_ports(const scheme& link)
{
    return ports()
        .add(link.info().n_tx[0] + link.info().n_tx[1], sizeof(gr_complex))
        .signature();
}

struct outgoing_frame {
    link_header header{};
    const uint8_t* payload = nullptr;
    mdpsm_steering steering{};
    /** Each station's start on its own radio's clock, in seconds. */
    std::array<std::optional<double>, MDPSM_MAX_STATIONS> time;
};

/** Modulates a frame, and hands its burst to a block's outputs, with the USRP Sinks'
 * tags. */
class burst_writer
{
public:
    burst_writer(gr::block& block,
                 const scheme& link,
                 const mac::frame_dimensions& sizes,
                 double amplitude);

    /** The weights stay. If it throws, nothing has changed. */
    void rebuild(const scheme& link, double amplitude);
    double amplitude() const { return d_amplitude; }
    void set_weights(const mdpsm_complex* w);
    /** Sets the scheme of a payload that has `agreed_bits`. */
    void agree(const scheme& agreed);

    /** True if the burst had to be scaled down. */
    bool begin(const outgoing_frame& frame);
    bool is_writing() const { return d_sent < d_length; }
    void forget() { d_sent = d_length; }
    int write(size_t room, const gr_vector_void_star& out);

private:
    gr::block& d_block;
    const mac::frame_dimensions d_sizes;
    frame_tools<false> d_tools;
    handle<mdpsm_modulator> d_modulator;
    double d_amplitude = 0;
    std::vector<mdpsm_complex> d_weights, d_storage;
    std::vector<mdpsm_complex*> d_burst;
    size_t d_sent = 0, d_length = 0;
    const pmt::pmt_t d_length_key = pmt::mp("burst_length");
    const pmt::pmt_t d_time_key = frame_tags::time();
};

} // namespace gr::mdpsm

#endif

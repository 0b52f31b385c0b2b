// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_OUTGOING_H
#define GR_MDPSM_RADIO_OUTGOING_H

#include "tools.h"
#include <gnuradio/block.h>
#include <gnuradio/tags.h>

namespace gr::mdpsm {

/** A frame as the link control has planned it. */
struct outgoing_frame {
    mdpsm_frame_header header{};
    const uint8_t* payload = nullptr;
    mdpsm_steering steering{};
    std::optional<double> time; /**< on the first station's clock */
    double shift = 0;           /**< the second station's clock minus that */
};

/** The tags at a frame's first byte, between the stations' parts. */
namespace frame_tags {
inline pmt::pmt_t length() { return pmt::mp("frame_length"); }
inline pmt::pmt_t time() { return pmt::mp("tx_time"); }
inline pmt::pmt_t steering() { return pmt::mp("steering"); }
inline pmt::pmt_t channel() { return pmt::mp("channel"); }
inline pmt::pmt_t weights() { return pmt::mp("weights"); }
} // namespace frame_tags

/** Modulates a frame, and hands its burst to a block's outputs, with the USRP Sinks'
 * tags. */
class burst_writer
{
public:
    burst_writer(gr::block& block,
                 const scheme& link,
                 const frame_format& format,
                 double amplitude);

    /** The weights stay. If it throws, nothing has changed. */
    void rebuild(const scheme& link, double amplitude);
    double amplitude() const { return d_amplitude; }
    void set_weights(const mdpsm_complex* w);
    mdpsm_modulator* modulator() const { return d_modulator.get(); }

    /** True if the burst had to be scaled down. */
    bool begin(const outgoing_frame& frame);
    bool pending() const { return d_sent < d_length; }
    void forget() { d_sent = d_length; }
    int write(size_t room, const gr_vector_void_star& out);

private:
    gr::block& d_block;
    const frame_format d_format;
    const mdpsm_scheme_info d_sizes;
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

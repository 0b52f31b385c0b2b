// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_finder.h"
#include "frame_stage.h"
#include "link/mcs.h"
#include "mobile_ports.h"
#include <gnuradio/mdpsm/radio_parts.h>

namespace gr::mdpsm {
namespace {

class frame_synchroniser_impl final : public frame_finder<frame_synchroniser>
{
public:
    frame_synchroniser_impl(const scheme& link,
                            double sample_rate,
                            mdpsm_numerology numerology)
        : gr::block("mdpsm_frame_synchroniser",
                    ports().add(link.info().n_rx, sizeof(gr_complex)).signature(),
                    ports().signature()),
          frame_finder(link, sample_rate, numerology)
    {
        message_port_register_out(d_port);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        await_room(*this, d_port);
        return frame_finder::general_work(noutput_items, available, in, out);
    }

private:
    void take(const link_frame& frame, uint16_t breaks) override
    {
        if (frame.foreign || frame.header.payload.agreed_bits)
            return;
        const ofdm_frame& signal = frame.signal;
        const mdpsm_frame_shape shape = d_sizes.shape(signal.format);
        const auto symbols =
            static_cast<size_t>(shape.training_symbols) + shape.payload_symbols;
        std::array<uint8_t, MDPSM_FRAME_HEADER_BYTES> header{};
        mdpsm_pack_header(&frame.header, header.data());
        std::vector<float> arrivals;
        for (const mdpsm_arrival& each : signal.arrivals)
            arrivals.insert(arrivals.end(), { each.delay, each.offset, each.quality });

        pmt::pmt_t facts = pmt::make_dict();
        const auto add = [&facts](const char* key, const pmt::pmt_t& value) {
            facts = with_entry(facts, key, value);
        };
        add("header", pmt::init_u8vector(header.size(), header.data()));
        add("sequence", pmt::from_long(sequence_of(frame.header)));
        add("length", pmt::from_long(signal.format.length));
        if (const int mcs = mdpsm_mcs_of(&signal.format); mcs >= 0)
            add("mcs", pmt::from_long(mcs));
        add("snr_db", pmt::from_double(10 * std::log10(signal.snr)));
        add("offset_hz", pmt::from_double(signal.offset * d_rate));
        add("noise_variance", pmt::from_double(signal.noise_variance));
        add("position", pmt::from_double(static_cast<uint32_t>(signal.position)));
        add("breaks", pmt::from_long(breaks));
        add("arrivals", pmt::init_f32vector(arrivals.size(), arrivals));
        add("h", complex_vector(signal.h, d_sizes.h_size()));
        add("lead", complex_vector(signal.relative_phase, symbols));
        add("room", room_vector(signal.room));
        if (signal.interference)
            add("bursts",
                complex_vector(signal.interference, symbols * info().n_rx * info().n_rx));
        message_port_pub(
            d_port,
            pmt::cons(
                facts,
                complex_vector(signal.y, symbols * info().n_rx * d_sizes.carriers())));
    }

    const pmt::pmt_t d_port = pmt::mp("frames");
};

} // namespace

frame_synchroniser::sptr frame_synchroniser::make(const scheme& link,
                                                  double sample_rate,
                                                  mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<frame_synchroniser_impl>(
        link, sample_rate, numerology);
}

} // namespace gr::mdpsm

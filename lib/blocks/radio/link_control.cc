// SPDX-License-Identifier: GPL-3.0-or-later
#include "station_control.h"
#include "values.h"
#include <gnuradio/mdpsm/radio_parts.h>

namespace gr::mdpsm {
namespace {

class link_control_impl final : public station_control<link_control>
{
public:
    link_control_impl(const scheme& link,
                      double sample_rate,
                      const std::string& address,
                      bool coded,
                      double timeout,
                      mdpsm_numerology numerology)
        : gr::block(
              "mdpsm_link_control", ports().signature(), ports().add(1, 1).signature()),
          station_control(link, sample_rate, address, coded, timeout, numerology)
    {
    }

    bool start() override
    {
        std::unique_lock guard(d_mutex);
        if (nitems_written(0) ==
            0) { // The buffers are new, so the rest of a frame has no use.
            d_samples = 0;
            d_sent = d_bytes.size();
            d_aimed.reset();
        }
        guard.unlock();
        return station_control::start();
    }

private:
    void tag(const pmt::pmt_t& key, const pmt::pmt_t& value)
    {
        add_item_tag(0, nitems_written(0), key, value);
    }

    void
    aim(const std::vector<mdpsm_complex>& h, float noise_variance, aiming target) override
    {
        pmt::pmt_t facts =
            with_entry(pmt::make_dict(), "h", complex_vector(h.data(), h.size()));
        facts = with_entry(facts, "noise_variance", pmt::from_double(noise_variance));
        if (target.mcs >= 0)
            facts = with_entry(facts, "mcs", pmt::from_long(target.mcs));
        tag(frame_tags::channel(),
            with_entry(facts, "variant", pmt::from_long(target.variant)));
    }

    void emit(const outgoing_frame& frame) override
    {
        d_bytes.resize(MDPSM_FRAME_HEADER_BYTES);
        mdpsm_write_header(&frame.header, d_bytes.data());
        d_bytes.insert(d_bytes.end(), frame.payload, frame.payload + frame.header.length);
        d_sent = 0;
        d_samples += d_format.shape(frame.header).samples;
        tag(frame_tags::length(), pmt::from_long(static_cast<long>(d_bytes.size())));
        if (frame.time)
            tag(frame_tags::time(), time_tag(*frame.time));
        if (!frame.steering.solo && !frame.header.wants_arrivals)
            return;
        pmt::pmt_t steering =
            with_entry(pmt::make_dict(), "solo", pmt::from_long(frame.steering.solo));
        steering =
            with_entry(steering, "spread", pmt::from_double(frame.steering.spread));
        steering = with_entry(steering, "drift", pmt::from_double(frame.steering.drift));
        tag(frame_tags::steering(),
            with_entry(steering, "shift", pmt::from_double(frame.shift)));
    }

    bool pending() const override { return d_sent < d_bytes.size(); }

    sample_count counter() const override
    {
        return { [this] { return d_samples; }, nullptr };
    }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) override
    {
        const size_t n = std::min(room, d_bytes.size() - d_sent);
        std::copy_n(d_bytes.data() + d_sent, n, static_cast<uint8_t*>(out[0]));
        d_sent += n;
        return static_cast<int>(n);
    }

    std::vector<uint8_t> d_bytes;
    size_t d_sent = 0;
    uint64_t d_samples = 0; /**< of the bursts that the frames so far will make */
};

} // namespace

link_control::sptr link_control::make(const scheme& link,
                                      double sample_rate,
                                      const std::string& address,
                                      bool coded,
                                      double timeout,
                                      mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<link_control_impl>(
        link, sample_rate, address, coded, timeout, numerology);
}

} // namespace gr::mdpsm

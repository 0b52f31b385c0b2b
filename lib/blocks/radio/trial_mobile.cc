// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frame/probe.h"
#include "frame_stage.h"
#include "mobile.h"
#include "trial.h"

#include <numeric>

namespace gr::mdpsm {
namespace {

/** Of each scheme and point, this many probes bring their points and samples along. */
constexpr size_t shown_probes = 4;

class trial_mobile_impl final : public mobile_box, public trial_mobile
{
public:
    trial_mobile_impl(trial_plan plan, double sample_rate, const std::string& address)
        : gr::block("mdpsm_trial_mobile", receive_ports(plan.frame), ports().signature()),
          mobile_box(plan.frame, sample_rate, address, plan.numerology),
          d_plan(std::move(plan)),
          d_shown(d_plan.schemes.size())
    {
        for (const scheme& each : d_plan.schemes)
            d_readers.push_back(reader_for(each));
    }

    void set_note(const std::string& note) override
    {
        std::array<uint8_t, REPORT_NOTE_BYTES> bytes{};
        std::copy_n(note.begin(), std::min(note.size(), bytes.size()), bytes.begin());
        const std::lock_guard guard(d_mutex);
        d_control.set_note(bytes);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        await_room(*this, d_port);
        return mobile_box::general_work(noutput_items, available, in, out);
    }

private:
    void take(const mdpsm_frame& frame, uint16_t breaks) override
    {
        const mdpsm_frame_header& header = frame.header;
        if (header.kind != MDPSM_FRAME_PROBE)
            std::fill(d_shown.begin(), d_shown.end(), 0);
        else if (!frame.foreign && d_control.is_current(header.session))
            measure(frame, header.sequence % d_plan.schemes.size());
        mobile_box::take(frame, breaks);
    }

    void measure(const mdpsm_frame& frame, size_t turn)
    {
        const mdpsm_scheme_info& link = d_plan.schemes[turn].info();
        if (frame.header.mcs != link.bits_per_use)
            return;
        std::vector<mdpsm_complex> points(
            static_cast<size_t>(d_format.shape(frame.header).payload_symbols) *
            link.n_stations * d_format.carriers());
        const mdpsm_probe_result result = mdpsm_measure_probe(
            d_readers[turn].get(), &frame, d_plan.seed, points.data());
        const mdpsm_frame_samples heard = mdpsm_inspect_frame(d_synchroniser.get());

        pmt::pmt_t facts = pmt::make_dict();
        const auto add = [&facts](const char* key, double value) {
            facts = with_entry(facts, key, pmt::from_double(value));
        };
        const auto add_sum = [&add](const char* key, const auto& counts) {
            add(key, std::accumulate(std::begin(counts), std::end(counts), 0.0));
        };
        add("point", frame.header.backlog);
        add("probe", frame.header.sequence);
        add_sum("antenna_bits", result.counts.antenna_bits);
        add_sum("antenna_errors", result.counts.antenna_errors);
        add_sum("symbol_bits", result.counts.symbol_bits);
        add_sum("symbol_errors", result.counts.symbol_errors);
        add("signal", result.signal);
        add("error", result.error);
        add("whole", result.whole);
        add("noise_floor", heard.noise_floor);
        add("clipped", heard.clipped);
        add("offset_hz", frame.offset * d_rate);
        if (d_shown[turn]++ < shown_probes) {
            facts =
                with_entry(facts, "points", complex_vector(points.data(), points.size()));
            facts = with_entry(
                facts, "samples", complex_vector(heard.payload[0], heard.n_payload));
        }
        message_port_pub(d_port,
                         pmt::cons(facts, complex_vector(frame.h, d_format.h_size())));
    }

    const pmt::pmt_t d_port = pmt::mp("pdus");
    const trial_plan d_plan;
    std::vector<handle<mdpsm_payload_reader>> d_readers;
    std::vector<size_t> d_shown;
};

} // namespace

radio_mobile::sptr
trial_mobile::make(const trial_plan& plan, double sample_rate, const std::string& address)
{
    return gnuradio::make_block_sptr<trial_mobile_impl>(plan, sample_rate, address);
}

void set_trial_note(radio_mobile& mobile, const std::string& note)
{
    dynamic_cast<trial_mobile&>(mobile).set_note(note);
}

} // namespace gr::mdpsm

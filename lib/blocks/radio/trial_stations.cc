// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/frame/probe.h"
#include "stations.h"
#include "trial.h"

namespace gr::mdpsm {
namespace {

/** Soundings after which a point starts with the channel of an earlier one. */
constexpr unsigned most_soundings = 6;

class trial_stations_impl final : public stations_box<trial_stations>
{
public:
    trial_stations_impl(trial_plan plan,
                        double sample_rate,
                        const std::string& address,
                        bool coded,
                        double amplitude)
        : gr::block(
              "mdpsm_trial_stations", ports().signature(), transmit_ports(plan.frame)),
          stations_box(plan.frame,
                       sample_rate,
                       address,
                       coded,
                       amplitude,
                       HUGE_VAL,
                       plan.numerology),
          d_plan(std::move(plan)),
          d_weights(d_format.h_size())
    {
        for (const scheme& each : d_plan.schemes) {
            d_probe_precoders.push_back(own(mdpsm_carrier_precoder_create,
                                            mdpsm_carrier_precoder_destroy,
                                            each.get(),
                                            &d_format.numerology()));
            mdpsm_precode_within(d_probe_precoders.back().get(), d_plan.frame.get());
        }
    }

    void probe(uint8_t point, uint16_t count, uint16_t bytes) override
    {
        const std::lock_guard guard(d_mutex);
        if (d_rates.channel().empty() || bytes == 0 || bytes > MDPSM_FRAME_MAX_PAYLOAD)
            throw std::invalid_argument(
                "probes need a reported channel, and 1 to 2048 bytes");
        d_point = point;
        d_count = count;
        d_bytes.resize(bytes);
        d_sent = d_soundings = 0;
        d_began.reset();
    }

    bool is_silent() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_silent && !has_work();
    }

    std::string note() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_note;
    }

private:
    bool has_work() const override { return d_sender.waiting() || d_sent < d_count; }

    bool awaits_source(bool silent) override
    {
        d_silent = silent && !has_work();
        return d_silent;
    }

    void hear(const mdpsm_report& report) override
    {
        d_note.assign(report.note,
                      report.note + (report.has_note ? sizeof report.note : 0));
    }

    std::optional<sender::choice> next_frame(double slot, double idle) override
    {
        if (d_sent == d_count)
            return d_sender.waiting() ? d_sender.next(slot, idle) : std::nullopt;
        d_began = d_began.value_or(slot);
        const bool informed = d_sender.channel_time() >= d_began;
        const bool sounds = d_sent == 0 && !informed && d_soundings < most_soundings;
        if (!d_sender.may_send(slot, idle, sounds))
            return std::nullopt;
        sender::choice frame{ d_sender.number_frame(slot, sounds), nullptr, 0 };
        if (sounds) {
            d_soundings++;
            return frame;
        }
        const scheme& link = d_plan.schemes[d_sent % d_plan.schemes.size()];
        frame.header.kind = MDPSM_FRAME_PROBE;
        frame.header.mcs = static_cast<uint8_t>(link.info().bits_per_use);
        frame.header.backlog = d_point;
        frame.header.sequence = static_cast<uint16_t>(d_sent++);
        frame.header.length = static_cast<uint16_t>(d_bytes.size());
        mdpsm_probe_bytes(d_plan.seed, &frame.header, d_bytes.data());
        frame.payload = d_bytes.data();
        return frame;
    }

    void emit(const outgoing_frame& frame) override
    {
        if (frame.header.kind == MDPSM_FRAME_PROBE) {
            const size_t turn = frame.header.sequence % d_plan.schemes.size();
            mdpsm_precode_carriers(d_probe_precoders[turn].get(),
                                   d_rates.channel().data(),
                                   d_rates.noise_variance(),
                                   0,
                                   d_weights.data());
            d_writer.set_weights(d_weights.data());
            mdpsm_modulator_probe(d_writer.modulator(), d_plan.schemes[turn].get());
            d_aimed.reset();
        }
        stations_box::emit(frame);
    }

    const trial_plan d_plan;
    std::vector<handle<mdpsm_carrier_precoder>> d_probe_precoders;
    std::vector<mdpsm_complex> d_weights;
    std::vector<uint8_t> d_bytes;
    std::string d_note;
    std::optional<double> d_began;
    unsigned d_count = 0, d_sent = 0, d_soundings = 0;
    uint8_t d_point = 0;
    bool d_silent = false;
};

} // namespace

std::shared_ptr<trial_stations> trial_stations::make(const trial_plan& plan,
                                                     double sample_rate,
                                                     const std::string& address,
                                                     bool coded,
                                                     double amplitude)
{
    return gnuradio::make_block_sptr<trial_stations_impl>(
        plan, sample_rate, address, coded, amplitude);
}

} // namespace gr::mdpsm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_control.h"

namespace gr::mdpsm {

void rate_control::adapt(const scheme& link, bool on)
{
    d_adaptation = on ? own(mdpsm_adaptation_create,
                            mdpsm_adaptation_destroy,
                            link.get(),
                            &d_numerology)
                      : nullptr;
    d_mcs.reset();
    observe();
}

void rate_control::hold(int mcs)
{
    if (mcs < -1 || mcs >= MDPSM_FRAME_MCS_COUNT)
        throw std::invalid_argument("the MCS is " + std::to_string(mcs) +
                                    "; use 0 to 15, or -1 to follow the channel");
    d_held = mcs;
}

void rate_control::observe()
{
    if (d_adaptation && !d_channel.empty())
        mdpsm_adaptation_observe(d_adaptation.get(),
                                 d_channel.data(),
                                 d_noise_variance,
                                 d_channel_time * d_rate);
}

mdpsm_rate rate_control::choose(size_t bytes, unsigned failures)
{
    const mdpsm_rate rate =
        mdpsm_adaptation_choose(d_adaptation.get(), bytes, failures, d_held);
    d_mcs = rate.mcs;
    return rate;
}

void rate_control::take(const parsed_report& report, const sender::record& frame)
{
    if (!d_air_time)
        d_air_time = d_last_end - frame.time;
    if (report.fields.has_channel) {
        d_channel = report.channel;
        d_noise_variance = report.fields.noise_variance;
        d_channel_time = frame.time;
        observe();
    }
    if (d_adaptation)
        mdpsm_adaptation_learn(
            d_adaptation.get(), &frame.rate, frame.bundled, frame.lost);
}

void rate_control::note_burst(double end)
{
    if (d_air_time)
        *d_air_time += std::max(0.0, end - d_last_end);
    d_last_end = end;
}

void rate_control::add_to(radio_statistics& statistics, uint64_t bytes) const
{
    const double seconds = d_air_time.value_or(0);
    const double goodput = seconds > 0 ? 8 * static_cast<double>(bytes) / seconds : 0;
    statistics["bytes"] = static_cast<double>(bytes);
    statistics["air_s"] = seconds;
    statistics["goodput_bps"] = goodput;
    statistics["goodput_per_sample"] = goodput / d_rate;
    if (d_mcs) {
        statistics["mcs"] = *d_mcs;
        statistics["margin_db"] = mdpsm_adaptation_margin(d_adaptation.get());
    }
}

} // namespace gr::mdpsm

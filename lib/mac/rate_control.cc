// SPDX-License-Identifier: GPL-3.0-or-later
#include "rate_control.h"

#include <string>

namespace gr::mdpsm::mac {

void rate_control::adapt(const mdpsm_scheme* scheme,
                         const mdpsm_numerology& numerology,
                         bool on)
{
    d_adaptation =
        on ? own(mdpsm_adaptation_create, mdpsm_adaptation_destroy, scheme, &numerology)
           : nullptr;
    d_rate.reset();
}

void rate_control::hold(int mcs)
{
    if (mcs < -1 || mcs >= mdpsm_mcs_count())
        throw std::invalid_argument("the MCS is " + std::to_string(mcs) + "; use 0 to " +
                                    std::to_string(mdpsm_mcs_count() - 1) +
                                    ", or -1 to follow the channel");
    d_held = mcs;
}

void rate_control::watch(const room_watch& room)
{
    if (d_adaptation)
        mdpsm_adaptation_watch(d_adaptation.get(), &room);
}

void rate_control::observe(const channel_state& channel, sample_time measured_at)
{
    if (d_adaptation && !channel.h.empty())
        mdpsm_adaptation_observe(d_adaptation.get(),
                                 channel.h.data(),
                                 channel.noise_variance,
                                 static_cast<double>(measured_at));
}

void rate_control::learn(const sent_frame& frame, size_t lost)
{
    if (d_adaptation)
        mdpsm_adaptation_learn(
            d_adaptation.get(), &frame.rate, { frame.bundled, frame.missed, lost });
}

mdpsm_rate rate_control::choose(bundle_request request)
{
    request.held = d_held;
    return d_rate.emplace(mdpsm_adaptation_choose(d_adaptation.get(), &request));
}

bool rate_control::is_within_reach(const mdpsm_scheme_info& info,
                                   const payload_format& sent,
                                   size_t longest,
                                   sample_time start)
{
    if (!d_adaptation || d_held >= 0)
        return true;
    const auto data_bits = [&info](const payload_format& format) {
        const code_rate rate = mdpsm_code_rate(format.code);
        return static_cast<double>(mdpsm_bits_per_use(&info, &format) * rate.data) /
               rate.sent;
    };
    const bundle_request request{ longest, sent.length, 0,
                                  -1,      true,        static_cast<double>(start) };
    const mdpsm_rate now = mdpsm_adaptation_choose(d_adaptation.get(), &request);
    payload_format suitable{};
    mdpsm_apply_rate(&now, &suitable);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        if (suitable.modulation[s] == MODULATION_SILENT &&
            sent.modulation[s] != MODULATION_SILENT)
            return false;
    return 1.6 * data_bits(suitable) >= data_bits(sent) && 2 * now.room > sent.length;
}

double rate_control::margin_db() const
{
    return d_adaptation ? mdpsm_adaptation_margin(d_adaptation.get()) : 0;
}

} // namespace gr::mdpsm::mac

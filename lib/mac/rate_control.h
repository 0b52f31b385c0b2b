// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_RATE_CONTROL_H
#define GR_MDPSM_MAC_RATE_CONTROL_H

#include "burst_plan.h"
#include "frame_log.h"

namespace gr::mdpsm::mac {

/** Link adaptation, as a setting that can change while the link runs. */
class rate_control
{
public:
    /** It starts afresh, or stops. */
    void adapt(const mdpsm_scheme* scheme, const mdpsm_numerology& numerology, bool on);
    bool adapts() const { return d_adaptation != nullptr; }
    /** With -1 it follows the channel again. */
    void hold(int mcs);
    bool wants_ldpc() const
    {
        return adapts() && (d_held < 0 || mdpsm_mcs_family(d_held) != CODE_CONVOLUTIONAL);
    }

    bool follows_the_channel() const { return adapts() && d_held < 0; }

    void watch(const room_watch& room);
    void observe(const channel_state& channel, sample_time measured_at);
    void learn(const sent_frame& frame, size_t lost);
    /** It fills in the request's `held`. */
    mdpsm_rate choose(bundle_request request);

    /** Whether further redundancy may mend a bundle, as far as the channel is now known.
     * It cannot if the bundle was far too fast for it, or outlasted it. */
    bool is_within_reach(const mdpsm_scheme_info& info,
                         const payload_format& sent,
                         size_t longest,
                         sample_time start);

    /** The last choice. */
    const std::optional<mdpsm_rate>& rate() const { return d_rate; }
    /** The channel that it expects. This needs a choice since the last report. */
    const mdpsm_complex* expected_channel() const
    {
        return mdpsm_adaptation_channel(d_adaptation.get());
    }
    double margin_db() const;

private:
    handle<mdpsm_adaptation> d_adaptation;
    int d_held = -1;
    std::optional<mdpsm_rate> d_rate;
};

} // namespace gr::mdpsm::mac

#endif

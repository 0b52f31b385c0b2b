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

    void observe(const channel_state& channel, sample_time measured_at);
    void learn(const sent_frame& frame, size_t lost);
    /** For packets of up to `bytes`, one of which has failed `failures` times. */
    mdpsm_rate choose(size_t bytes, unsigned failures);

    /** The last one that was chosen. */
    std::optional<int> mcs() const { return d_mcs; }
    double margin_db() const;

private:
    handle<mdpsm_adaptation> d_adaptation;
    int d_held = -1;
    std::optional<int> d_mcs;
};

} // namespace gr::mdpsm::mac

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_PROBE_SWEEP_H
#define GR_MDPSM_MAC_PROBE_SWEEP_H

#include "scheduler.h"

namespace gr::mdpsm::mac {

/** The stations' part in a trial. It sends each point's probes through the scheduler, and
 *  between the points lets that send the trial's messages. */
class probe_sweep final : public burst_source
{
public:
    /** The probes have the schemes in turn. Each has the link's antennas, or those of its
     *  first station alone. */
    probe_sweep(scheduler& link,
                const mdpsm_scheme* link_scheme,
                const std::vector<const mdpsm_scheme*>& schemes,
                uint64_t seed);

    /** Sounds, and then sends every probe once, whether the mobile answers or not. They
     * have the link's fixed code. */
    void begin(uint8_t point, uint16_t count, uint16_t bytes);

    std::optional<burst_plan> poll(const air_timing& time) override;
    bool has_work() const override { return d_sent < d_count || d_link.has_work(); }

private:
    struct probed_scheme {
        int bits_per_use;
        handle<mdpsm_carrier_precoder> precoder;
    };

    burst_plan plan_probe(const air_timing& time);

    scheduler& d_link;
    const uint64_t d_seed;
    std::vector<probed_scheme> d_schemes;
    std::vector<mdpsm_complex> d_weights;

    /* These belong to the point that is being measured. */
    payload_format d_format{};
    uint8_t d_point = 0;
    unsigned d_count = 0, d_sent = 0, d_soundings = 0;
    std::optional<sample_time> d_began;
};

} // namespace gr::mdpsm::mac

#endif

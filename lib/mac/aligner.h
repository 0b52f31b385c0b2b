// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_ALIGNER_H
#define GR_MDPSM_MAC_ALIGNER_H

#include "burst_plan.h"
#include "link/alignment.h"

namespace gr::mdpsm::mac {

/** A rough reading of the second station's clock minus the first's, in seconds. */
struct clock_offset {
    double seconds = 0, margin = 0;
};

/** For free-running stations, it decides what each frame asks of the mobile, and how each
 *  station corrects it. */
class aligner
{
public:
    aligner(double sample_rate, double frequency);

    /** False if the lock has just been lost. */
    bool check(sample_time now, const clock_offset& reading);
    /** The plan has its header, and the same start for both stations. */
    void correct(burst_plan& plan, lone_sender sender);
    /** By how much a station that is not aligned may be early or late. */
    sample_time uncertainty() const { return d_uncertainty; }
    void on_report(const mdpsm_report& report);

    const mdpsm_alignment_state& state() const
    {
        return *mdpsm_alignment_describe(d_alignment.get());
    }
    /** The mobile answers, but never with arrivals. */
    bool mobile_is_too_old() const { return d_reports_without_arrivals >= 4; }

private:
    double d_rate;
    sample_time d_uncertainty = 0;
    handle<mdpsm_alignment> d_alignment;
    /* Both count from the last report with arrivals. */
    unsigned d_unmeasured_frames = 0, d_reports_without_arrivals = 0;
};

} // namespace gr::mdpsm::mac

#endif

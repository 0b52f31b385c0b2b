// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_ALIGNER_H
#define GR_MDPSM_RADIO_ALIGNER_H

#include "blocks/handle.h"
#include "burst_clock.h"
#include "core/frame/alignment.h"

namespace gr::mdpsm {

/** The stations' side of running free: what each frame asks of the mobile, and how it is
 * sent. */
class aligner
{
public:
    aligner(double sample_rate, double frequency);

    /** False if the lock has just been lost. */
    bool check(const burst_clock& clock);
    mdpsm_burst_plan plan(mdpsm_frame_header& header, double time);
    /** True, once, if the mobile turns out to be too old for this. */
    bool take(const mdpsm_report& report);
    void add_to(radio_statistics& statistics) const;

private:
    const mdpsm_alignment_state& state() const
    {
        return *mdpsm_alignment_describe(d_alignment.get());
    }

    double d_rate;
    handle<mdpsm_alignment> d_alignment;
    unsigned d_unmeasured = 0;    /**< frames since the last report with arrivals */
    unsigned d_plain_reports = 0; /**< and reports since then */
};

} // namespace gr::mdpsm

#endif

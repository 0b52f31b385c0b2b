// SPDX-License-Identifier: GPL-3.0-or-later
#include "aligner.h"

namespace gr::mdpsm::mac {

aligner::aligner(double sample_rate, double frequency)
    : d_rate(sample_rate),
      d_alignment(
          own(mdpsm_alignment_create, mdpsm_alignment_destroy, sample_rate, frequency))
{
}

bool aligner::check(sample_time now, const clock_offset& reading)
{
    d_uncertainty = to_samples(reading.margin, d_rate);
    return mdpsm_alignment_check(
        d_alignment.get(), to_seconds(now, d_rate), reading.seconds, reading.margin);
}

void aligner::correct(burst_plan& plan, lone_sender sender)
{
    // A mobile of the first release cannot read a frame that asks for arrivals. Some
    // frames do not ask, so that it answers and can be told from no mobile at all.
    link_header& header = plan.header;
    header.wants_arrivals =
        state().locked || sender != SENT_IN_TURN || ++d_unmeasured_frames % 5 != 0;
    header.wants_channel =
        header.wants_channel && (state().locked || sender == SENT_BY_THE_HEARD);
    const mdpsm_correction correction =
        mdpsm_alignment_plan(d_alignment.get(),
                             header.frame,
                             to_seconds(plan.stations[0].start, d_rate),
                             sender);
    split_steering(correction.steering, plan);
    plan.stations[1].start += to_samples(correction.shift, d_rate);
}

void aligner::on_report(const mdpsm_report& report)
{
    if (report.has_arrivals) {
        d_unmeasured_frames = d_reports_without_arrivals = 0;
        mdpsm_alignment_take(d_alignment.get(), &report);
    } else if (report.frame_version < FRAME_VERSION) {
        d_reports_without_arrivals++;
    }
}

} // namespace gr::mdpsm::mac

// SPDX-License-Identifier: GPL-3.0-or-later
#include "aligner.h"

namespace gr::mdpsm {

aligner::aligner(double sample_rate, double frequency)
    : d_rate(sample_rate),
      d_alignment(
          own(mdpsm_alignment_create, mdpsm_alignment_destroy, sample_rate, frequency))
{
}

bool aligner::check(const burst_clock& clock)
{
    return mdpsm_alignment_check(
        d_alignment.get(), clock.now(), clock.rough_shift(), clock.shift_margin());
}

mdpsm_burst_plan aligner::plan(mdpsm_frame_header& header, double time)
{
    // An older mobile cannot read a frame that asks for arrivals. Some frames do not ask,
    // so that it shows itself.
    header.wants_arrivals = state().locked || ++d_unmeasured % 5 != 0;
    header.wants_channel = header.wants_channel && state().locked;
    return mdpsm_alignment_plan(d_alignment.get(), header.frame, time);
}

bool aligner::take(const mdpsm_report& report)
{
    if (!report.has_arrivals)
        return ++d_plain_reports == 4;
    d_unmeasured = d_plain_reports = 0;
    mdpsm_alignment_take(d_alignment.get(), &report);
    return false;
}

void aligner::add_to(radio_statistics& statistics) const
{
    statistics["locked"] = state().locked;
    statistics["acquisitions"] = state().acquisitions;
    statistics["old_mobile"] = d_plain_reports >= 4;
    if (state().acquisitions == 0)
        return;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const std::string name = "station" + std::to_string(s + 1);
        statistics[name + "_offset_hz"] = state().offset[s] * d_rate;
        statistics[name + "_ppm"] = state().clock_error[s] * 1e6;
    }
    statistics["time_offset_s"] = state().shift;
    statistics["misalignment_us"] = state().misalignment * 1e6;
}

} // namespace gr::mdpsm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "report_gate.h"

namespace gr::mdpsm::mac {

void report_gate::expect(const burst_plan& plan)
{
    d_expected.push_back({ plan.header.session,
                           plan.header.frame,
                           plan.stations[0].start,
                           plan.end + d_delay,
                           true });
    d_waited = 0;
}

const report_gate::frame* report_gate::find(const mdpsm_report& report) const
{
    for (const frame& each : d_expected)
        if (each.session == report.session && each.number == report.frame)
            return &each;
    return nullptr;
}

void report_gate::offer(parsed_report report)
{
    const mdpsm_report& fields = report.fields;
    if (const frame* answered = fields.has_answer ? find(fields) : nullptr) {
        d_waited = 0;
        d_landmark.reset();
        if (fields.has_progress)
            d_landmark = {
                fields.mobile, fields.breaks, answered->start, fields.position
            };
    }
    if (d_landmark && fields.has_progress && fields.mobile == d_landmark->mobile) {
        d_waited = 0;
        d_progress = fields.progress;
        if (fields.breaks != d_landmark->breaks)
            d_landmark.reset();
    }
    if (fields.has_answer) {
        d_timeouts = 0;
        d_arrived.push_back(std::move(report));
    }
}

bool report_gate::mobile_has_passed(const frame& sent) const
{
    if (!d_landmark)
        return false;
    // The margin is for free-running stations, whose first frames are timed roughly.
    const auto limit = static_cast<uint32_t>(
        d_landmark->position + (sent.start - d_landmark->start) + d_delay / 2);
    return static_cast<int32_t>(d_progress - limit) >= 0;
}

bool report_gate::times_out()
{
    if (!has_listener() || !d_expected.front().awaited)
        return true;
    // A mobile that reports its progress is sure to speak, unless it has died.
    if (d_waited < (d_landmark ? 2 : 0.5))
        return false;
    // The mobile has had all the frames that are out, except perhaps the last: it may
    // need samples from beyond that one to find it.
    for (size_t i = 0; i + 1 < d_expected.size(); i++)
        d_expected[i].awaited = false;
    d_landmark.reset();
    d_waited = 0;
    d_timeouts++;
    return true;
}

bool report_gate::release(sample_time now,
                          const std::function<void(const parsed_report&)>& take)
{
    for (;; d_expected.pop_front()) {
        // A report passes once its frame has left the list, or if that was never in it.
        for (; !d_arrived.empty() && !find(d_arrived.front().fields);
             d_arrived.pop_front())
            take(d_arrived.front());
        if (d_expected.empty() || d_expected.front().due > now)
            return true;
        if (d_arrived.empty() && !mobile_has_passed(d_expected.front()) && !times_out())
            return false;
    }
}

} // namespace gr::mdpsm::mac

// SPDX-License-Identifier: GPL-3.0-or-later
#include "report_gate.h"

#include <algorithm>

namespace gr::mdpsm {

void report_gate::expect(const mdpsm_frame_header& header, double due)
{
    d_expected.push_back({ header.session, header.frame, due, true });
    d_last_event = wall::now();
}

void report_gate::offer(parsed_report report)
{
    if (is_expected(report.fields))
        d_last_event = wall::now();
    d_silences = 0;
    d_arrived.push_back(std::move(report));
}

bool report_gate::is_expected(const mdpsm_report& report) const
{
    return std::any_of(d_expected.begin(), d_expected.end(), [&](const frame& each) {
        return each.session == report.session && each.number == report.frame;
    });
}

/** After a silence, the mobile has had all the frames that are out, but for the last: it
 * may need samples from beyond that one to find it. */
bool report_gate::give_up()
{
    constexpr double longest_silence = 0.5;
    if (deaf() || !d_expected.front().awaited)
        return true;
    if (seconds_since(d_last_event) < longest_silence)
        return false;
    for (size_t i = 0; i + 1 < d_expected.size(); i++)
        d_expected[i].awaited = false;
    d_last_event = wall::now();
    d_silences++;
    return true;
}

bool report_gate::release(double now, const std::function<void(parsed_report&)>& take)
{
    for (;;) {
        while (!d_arrived.empty() && !is_expected(d_arrived.front().fields)) {
            take(d_arrived.front());
            d_arrived.pop_front();
        }
        if (d_expected.empty() || d_expected.front().due > now)
            return true;
        if (d_arrived.empty() && !give_up())
            return false;
        d_expected.pop_front();
    }
}

} // namespace gr::mdpsm

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_REPORT_GATE_H
#define GR_MDPSM_RADIO_REPORT_GATE_H

#include "core/frame/report.h"
#include "wall.h"

#include <deque>
#include <functional>
#include <vector>

namespace gr::mdpsm {

struct parsed_report {
    mdpsm_report fields;
    std::vector<mdpsm_complex> channel;
};

/** Makes a run on a simulated air repeatable: each report takes effect at a fixed time
 * after its frame, however soon or late the computer delivers it. Until it has, time
 * stands still.
 *
 *  A report counts as missing once a later one has come, or after a silence in real time.
 *  Reports on frames that nobody expects, as with real radios, pass at once. */
class report_gate
{
public:
    void expect(const mdpsm_frame_header& header, double due);
    void offer(parsed_report report);
    /** Hands over the reports that are due, in order. False if it still waits for one. */
    bool release(double now, const std::function<void(parsed_report&)>& take);

    bool empty() const { return d_expected.empty(); }
    /** Nobody seems to listen, so it has stopped waiting until a report comes. */
    bool deaf() const { return d_silences >= 4; }

private:
    struct frame {
        uint16_t session, number;
        double due;
        bool awaited;
    };

    bool is_expected(const mdpsm_report& report) const;
    bool give_up();

    std::deque<frame> d_expected;
    std::deque<parsed_report> d_arrived;
    wall::time_point d_last_event = wall::now();
    int d_silences = 0;
};

} // namespace gr::mdpsm

#endif

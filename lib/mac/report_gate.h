// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_REPORT_GATE_H
#define GR_MDPSM_MAC_REPORT_GATE_H

#include "burst_plan.h"
#include "report.h"

#include <deque>
#include <functional>

namespace gr::mdpsm::mac {

/** Makes a run on a simulated air repeatable. Each report takes effect at a fixed time
 *  after its frame, however soon or late the computer delivers it. Until it has, the
 *  caller keeps the time still.
 *
 *  A frame has gone unanswered once a later one has been answered, or once the mobile
 *  reports that it has searched past the frame's position in its samples. Only where
 *  neither can come does the gate give up after a wait: before the first answer, and with
 *  a mobile that does not report its progress, or has died. */
class report_gate
{
public:
    explicit report_gate(sample_time delay) : d_delay(delay) {}

    void expect(const burst_plan& plan);
    void offer(parsed_report report);
    /** Hands over the reports that are due, in order. False if it still waits for one. */
    bool release(sample_time now, const std::function<void(const parsed_report&)>& take);
    /** The caller has waited for this many seconds more, since release() was false. */
    void waited(double seconds) { d_waited += seconds; }

    bool is_empty() const { return d_expected.empty(); }
    /** False if it has stopped waiting until an answer comes, because none has for long.
     */
    bool has_listener() const { return d_timeouts < 4; }

private:
    struct frame {
        uint16_t session, number;
        sample_time start, due;
        bool awaited;
    };

    /** A frame that was answered, which ties the mobile's positions to our times. */
    struct landmark {
        uint32_t mobile;
        uint16_t breaks;
        sample_time start;
        uint32_t position;
    };

    const frame* find(const mdpsm_report& report) const;
    bool mobile_has_passed(const frame& sent) const;
    bool times_out();

    sample_time d_delay;
    std::deque<frame> d_expected;
    std::deque<parsed_report> d_arrived;
    std::optional<landmark> d_landmark;
    uint32_t d_progress = 0;
    double d_waited = 0;
    int d_timeouts = 0;
};

} // namespace gr::mdpsm::mac

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_BURST_CLOCK_H
#define GR_MDPSM_RADIO_BURST_CLOCK_H

#include "clock_comparison.h"
#include "mac/burst_plan.h"
#include "mac/report.h"
#include "sink_queue.h"

namespace gr::mdpsm {

/** The time by which the stations plan their bursts. It is a real radio's, a simulated
 *  air's or, with no radios, a count of its own. It serves the streaming thread alone. */
class burst_clock
{
public:
    using report_reader = std::function<void(const mac::parsed_report&)>;

    /** The lead time in seconds, until a delay has been measured. */
    static constexpr double first_lead_time = 0.03;

    virtual ~burst_clock() = default;

    virtual mac::air_timing timing() const = 0;
    virtual void note_burst(const mac::burst_plan& plan) = 0;
    /** Moves on after a decision, whether that planned a burst or not. False if the time
     * has been set back. */
    virtual bool advance() = 0;
    /** The radios' own time in seconds, if there are any. */
    virtual std::optional<double> device_time(mac::sample_time time) const = 0;

    /* A simulated air waits for the stations, and its clock overrides all that follows.
     */

    /** Passes on the reports that are to take effect now, and keeps the others. False if
     *  the time must stand still until one more has come. */
    virtual bool pass_reports(std::vector<mac::parsed_report>&& reports,
                              const report_reader& take)
    {
        std::for_each(reports.begin(), reports.end(), take);
        return true;
    }
    virtual bool expects_reports() const { return false; }
    virtual bool can_stand_still() const { return false; }
    /** Whether the time may pass as fast as the computer allows. */
    virtual bool can_run_ahead() const { return false; }
    /** The stations are about to sleep for a moment. */
    virtual void before_sleep() {}
    /** A session's number that is the same in every run, where runs can be repeated. */
    virtual std::optional<uint16_t> session() const { return std::nullopt; }

    const clock_comparison& comparison() const { return d_comparison; }

protected:
    clock_comparison d_comparison;
};

std::unique_ptr<burst_clock> make_device_clock(
    std::shared_ptr<const station_radios> radios, sink_queue queue, double sample_rate);
/** `run` numbers the stations' run on their air. */
std::unique_ptr<burst_clock>
make_simulated_clock(std::shared_ptr<const station_radios> radios,
                     sink_queue queue,
                     double sample_rate,
                     int fft_size,
                     int run);
std::unique_ptr<burst_clock> make_counting_clock(double sample_rate);

} // namespace gr::mdpsm

#endif

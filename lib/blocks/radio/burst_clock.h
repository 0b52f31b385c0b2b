// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_BURST_CLOCK_H
#define GR_MDPSM_RADIO_BURST_CLOCK_H

#include "station_radios.h"
#include "wall.h"

#include <cmath>
#include <optional>

namespace gr::mdpsm {

/** How far the bursts have got. */
struct sample_count {
    std::function<uint64_t()> planned;
    /** The block that writes them, if that is the one that plans them. */
    const gr::block* writer;
};

/** When the stations' next burst may leave. For the streaming thread alone.
 *
 *  With real radios it follows their time, and keeps a lead that fits the measured delay.
 *  On a simulated air, and with no radios, it counts a time of its own from 0, which
 * depends on nothing but the bursts. */
class burst_clock
{
public:
    burst_clock(std::shared_ptr<const station_radios> radios,
                sample_count count,
                double sample_rate);

    /** Moves on after a decision, whether that booked a burst or not. False if the
     * radios' time has been set back, so that earlier times mean nothing. */
    bool step();
    /** Lets a simulated air catch up with now(). */
    void nudge();

    double slot() const;
    /** Takes slot() for a burst that starts at the stations' next item. */
    void book(size_t length, bool sounding);

    /** How long the bursts that are booked will go on for, past the lead. */
    double backlog() const;

    double now() const { return d_now; }
    double air_free() const { return d_air_free; }
    double lead() const { return d_lead; }
    /** The largest difference of a device's time from the first one's. */
    double skew() const { return d_skew; }
    /** If the stations run free: the second one's time minus the first's, to the margin.
     */
    double rough_shift() const { return d_rough_shift; }
    double shift_margin() const { return d_shift_margin; }
    int simulation() const { return d_simulation; }
    /** The radios' own time for one of ours, if there are any. */
    std::optional<double> device_time(double time) const;

private:
    uint64_t taken() const;
    bool may_read(double patience);
    void read();
    void read_shift();
    void fit_lead();
    void compare_clocks();

    const std::shared_ptr<const station_radios> d_radios;
    const sample_count d_count;
    const double d_rate;
    const int d_simulation;
    double d_origin = 0, d_now = 0, d_air_free = -1;
    double d_reading = -HUGE_VAL, d_next_comparison = -HUGE_VAL, d_skew = 0;
    double d_rough_shift = 0, d_shift_margin = 0, d_shift_read = -HUGE_VAL;
    bool d_booked = false;
    wall::time_point d_asked, d_last_progress = wall::now();
    uint64_t d_last_taken = 0;

    double d_lead, d_peak_delay;
    /** A burst's first item, and when the time was asked that it was planned by. */
    std::optional<std::pair<uint64_t, wall::time_point>> d_probe;
};

} // namespace gr::mdpsm

#endif

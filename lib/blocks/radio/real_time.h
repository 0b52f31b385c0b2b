// SPDX-License-Identifier: GPL-3.0-or-later
/** Real time, as against the time on the air. */
#ifndef GR_MDPSM_RADIO_REAL_TIME_H
#define GR_MDPSM_RADIO_REAL_TIME_H

#include <algorithm>
#include <chrono>
#include <utility>

namespace gr::mdpsm {

using wall_clock = std::chrono::steady_clock;

inline double seconds_since(wall_clock::time_point then)
{
    return std::chrono::duration<double>(wall_clock::now() - then).count();
}

/** Measures a wait for another thread or program, and must be read often during it. A
 * long gap between two readings means that the computer has paused, for that other party
 * too, so it hardly counts. */
class wait_timer
{
public:
    void restart() { *this = {}; }

    /** The seconds that count since the last reading. */
    double lap()
    {
        constexpr double longest_lap = 0.05;
        const double seconds = std::min(seconds_since(d_last), longest_lap);
        d_last = wall_clock::now();
        d_total += seconds;
        return seconds;
    }

    double seconds()
    {
        lap();
        return d_total;
    }

private:
    wall_clock::time_point d_last = wall_clock::now();
    double d_total = 0;
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The MAC reads no clock. Its caller passes the time in, as a count of samples. */
#ifndef GR_MDPSM_MAC_AIR_TIME_H
#define GR_MDPSM_MAC_AIR_TIME_H

#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::mdpsm::mac {

using sample_time = int64_t;

inline sample_time to_samples(double seconds, double sample_rate)
{
    return std::llround(seconds * sample_rate);
}

inline double to_seconds(sample_time time, double sample_rate)
{
    return static_cast<double>(time) / sample_rate;
}

/** The first station's clock, as the caller has read it. */
struct air_timing {
    sample_time now = 0;
    sample_time lead_time = 0; /**< by which a burst is planned before it starts */
    sample_time age = 0;       /**< of the reading `now` */
};

/** On a simulated air, a report takes effect this long after its frame's end. That is
 *  time enough for the mobile to find the frame, and to work beside the stations. */
inline sample_time report_delay(double sample_rate, int fft_size)
{
    return std::max(to_samples(0.02, sample_rate), sample_time{ 16 } * fft_size);
}

} // namespace gr::mdpsm::mac

#endif

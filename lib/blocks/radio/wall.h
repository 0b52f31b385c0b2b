// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_WALL_H
#define GR_MDPSM_RADIO_WALL_H

#include <chrono>

namespace gr::mdpsm {

/** Real time, as against the air's. */
using wall = std::chrono::steady_clock;

inline double seconds_since(wall::time_point then)
{
    return std::chrono::duration<double>(wall::now() - then).count();
}

} // namespace gr::mdpsm

#endif

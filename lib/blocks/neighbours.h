// SPDX-License-Identifier: GPL-3.0-or-later
/** Looks upstream in a running flowgraph. Not installed. */
#ifndef GR_MDPSM_NEIGHBOURS_H
#define GR_MDPSM_NEIGHBOURS_H

#include "mistakes.h"

namespace gr::mdpsm {

struct described {
    virtual ~described() = default;
    /** Without its wires. */
    virtual part describe() const = 0;
};

/** Logs what is wrong. False if the flowgraph would hang. Call it with no lock held. */
bool check_neighbours(gr::block& block, const logger_ptr& logger);

/** Our blocks upstream of any block, through any others, from the nearest on. */
GR_MDPSM_API std::vector<part> parts_upstream(gr::block& block);

} // namespace gr::mdpsm

#endif

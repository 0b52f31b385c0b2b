// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_REPORT_H
#define GR_MDPSM_MAC_REPORT_H

#include "link/report.h"

#include <vector>

namespace gr::mdpsm::mac {

struct parsed_report {
    mdpsm_report fields{};
    std::vector<mdpsm_complex> channel; /**< is empty unless the report has one */
};

/** By how much one packet's number lies after another's, the shorter way round. */
inline int packets_between(uint16_t from, uint16_t to)
{
    constexpr int half = PACKET_NUMBERS / 2;
    return static_cast<uint16_t>(to - from + half) % PACKET_NUMBERS - half;
}

} // namespace gr::mdpsm::mac

#endif

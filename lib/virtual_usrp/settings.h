// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_VIRTUAL_SETTINGS_H
#define MDPSM_VIRTUAL_SETTINGS_H

#include <uhd/types/device_addr.hpp>

#include <optional>
#include <string>

namespace mdpsm_virtual {

/** The device arguments; docs/virtual-usrp.md explains them. */
struct settings {
    /** Throws std::invalid_argument for a value out of range. */
    explicit settings(const uhd::device_addr_t& arguments);

    std::string air, serial, fault;
    bool realtime;
    double ppm;

    // As a transmitter
    double delay, freq_offset;
    uint64_t late;

    // As a receiver
    uint64_t seed;
    double snr;
    std::optional<double> noise;
    int taps;
    double dc, redraw, overflow;
    bool twin;
};

/** FNV-1a, for seeds that depend on a serial number. */
uint64_t hash_of(const std::string& text);

} // namespace mdpsm_virtual

#endif

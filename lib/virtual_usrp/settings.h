// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_VIRTUAL_SETTINGS_H
#define MDPSM_VIRTUAL_SETTINGS_H

#include "room.h"
#include <uhd/types/device_addr.hpp>

#include <optional>
#include <string>

namespace mdpsm_virtual {

/** The ways of one kind of device, as UHD's driver for it has them. */
struct model_traits {
    std::string key, name;
    size_t n_channels;
    double most_tx_gain, most_rx_gain;
    double master_clock;
    /** It picks a master clock to suit its rate and its number of channels. */
    bool picks_clock;
    /** It takes `clock_source` and `time_source` from its arguments. */
    bool reads_sources;
    /** Samples in a packet, if it judges each packet's time alone; otherwise 0. */
    int64_t timed_packet;
};

/** The device arguments; docs/virtual-usrp.md explains them. */
struct settings {
    /** Throws std::invalid_argument for a value out of range. */
    explicit settings(const uhd::device_addr_t& arguments);

    std::string air, serial, fault, clock_source, time_source;
    model_traits model;
    bool realtime;
    double ppm, gps_delay, time;
    std::optional<double> master_clock;

    // In both directions
    uint64_t seed;
    double wander, wander_time, phase_noise, loop_bandwidth, iq_gain, iq_phase;

    // As a transmitter
    double delay, freq_offset, latency, slip, saturation, smoothness;
    uint64_t late;
    path_loss loss;
    std::optional<double> leakage;

    // As a receiver
    double snr;
    std::optional<double> noise;
    int taps;
    double dc, redraw, doppler, overflow;
    bool twin;
    interference others;
};

/** FNV-1a, for seeds that depend on a serial number. */
uint64_t hash_of(const std::string& text);

} // namespace mdpsm_virtual

#endif

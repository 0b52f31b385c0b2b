// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_VIRTUAL_STREAMERS_H
#define MDPSM_VIRTUAL_STREAMERS_H

#include "air.h"
#include "settings.h"
#include <uhd/stream.hpp>

#include <cmath>
#include <deque>
#include <memory>

namespace mdpsm_virtual {

/** What a device and its streamers share. The air's mutex guards what changes. */
struct hardware {
    explicit hardware(settings given) : chosen(std::move(given)), shared(chosen.air) {}

    const settings chosen;
    const air shared;
    front_end tx, rx;

    /** The device's time is the air's times its clock, plus an offset. */
    double offset = 0;
    /** The air's time of a PPS edge, and the offset from then on. */
    std::optional<std::pair<double, double>> latch;

    std::deque<uhd::stream_cmd_t> commands;
    std::optional<size_t> receiver_place;
    /** Each with the air's time at which it happens. */
    std::deque<std::pair<double, uhd::async_metadata_t>> events;

    double offset_at(double now)
    {
        if (latch && now >= latch->first)
            offset = std::exchange(latch, std::nullopt)->second;
        return offset;
    }

    int64_t sample_at(const uhd::time_spec_t& time, double rate, double now)
    {
        return (time - uhd::time_spec_t(offset_at(now))).to_ticks(rate);
    }

    uhd::time_spec_t time_of(int64_t sample, double rate, double now)
    {
        return uhd::time_spec_t::from_ticks(sample, rate) +
               uhd::time_spec_t(offset_at(now));
    }

    void command(const uhd::stream_cmd_t& given);
    bool next_event(uhd::async_metadata_t& event, double timeout);
};

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<hardware> device,
                                        const uhd::stream_args_t& arguments);
uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<hardware> device,
                                        const uhd::stream_args_t& arguments);

} // namespace mdpsm_virtual

#endif

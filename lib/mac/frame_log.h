// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_FRAME_LOG_H
#define GR_MDPSM_MAC_FRAME_LOG_H

#include "air_time.h"
#include "link/header.h"
#include "link/rate_choice.h"

#include <deque>
#include <optional>

namespace gr::mdpsm::mac {

struct sent_frame {
    uint64_t serial; /**< counts all frames; the header has it modulo FRAME_NUMBERS */
    sample_time start;
    int symbols;
    int solo;        /**< as in mdpsm_steering */
    mdpsm_rate rate; /**< is all zeros unless the frame is a bundle */
    size_t bundled;  /**< packets */
    size_t missed;   /**< once it is answered: those of the unanswered frames before it */
};

/** The frames that were sent after the last one that has been answered. */
class frame_log
{
public:
    /** Their numbers take up half of all at most, so that a late report shows as such. */
    static constexpr size_t capacity = FRAME_NUMBERS / 2;

    uint64_t next_serial() const { return d_next_serial; }
    const std::deque<sent_frame>& unanswered() const { return d_frames; }

    void add(sample_time start, int symbols, int solo)
    {
        if (d_frames.size() == capacity)
            d_frames.pop_front();
        d_frames.push_back({ d_next_serial++, start, symbols, solo, {}, 0, 0 });
    }

    /** The frame that has just been added is a bundle. */
    void note_bundle(const mdpsm_rate& rate, size_t packets)
    {
        d_frames.back().rate = rate;
        d_frames.back().bundled = packets;
    }

    bool has(uint16_t number) const { return frames_after(number) < d_frames.size(); }

    /** Removes a frame that it has, and all before it. The result is that frame. */
    sent_frame answer(uint16_t number)
    {
        size_t bundled = 0;
        sent_frame frame{};
        for (; d_frames.size() > frames_after(number); d_frames.pop_front()) {
            frame = d_frames.front();
            bundled += frame.bundled;
        }
        frame.missed = bundled - frame.bundled;
        return frame;
    }

    void clear() { d_frames.clear(); }

private:
    size_t frames_after(uint16_t number) const
    {
        return (d_next_serial - 1 - number) % FRAME_NUMBERS;
    }

    std::deque<sent_frame> d_frames;
    uint64_t d_next_serial = 0;
};

} // namespace gr::mdpsm::mac

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_SENDER_H
#define GR_MDPSM_RADIO_SENDER_H

#include "core/frame/report.h"

#include <deque>
#include <optional>
#include <vector>

namespace gr::mdpsm {

/** The stations' side of the protocol: what to send next, by selective repeat.
 *
 *  A packet counts as lost only on evidence: a report on its frame or a later one that
 * lacks it. Silence just brings on a sounding frame, which draws such a report. So a slow
 *  computer or a lost report never causes a resend. Times are the USRPs', in seconds. */
class sender
{
public:
    struct choice {
        mdpsm_frame_header header; /**< its `scheme` holds only the mobile's tag */
        const uint8_t* payload;
        unsigned failures; /**< of this packet so far */
    };

    struct counters {
        uint64_t delivered, first_try_failures, resent, frames, soundings,
            mobile_restarts;
    };

    enum class verdict { accepted, stale, foreign };

    explicit sender(uint16_t session) : d_session(session) {}

    /** Has an effect only before the first frame. */
    void set_session(uint16_t session)
    {
        d_session = d_counts.frames ? d_session : session;
    }
    /** Earlier times have lost their meaning. */
    void forget_times();

    /** False if the queue is full. */
    bool enqueue(std::vector<uint8_t> bytes);

    /** The frame to start at time `slot`, if any. `idle` is how long the air has been
     * silent. */
    std::optional<choice> next(double slot, double idle);

    verdict accept(const mdpsm_report& report);

    size_t waiting() const { return d_packets.size(); }
    /** A further packet could be sent at once. */
    bool starved() const
    {
        return d_n_tried == d_packets.size() && d_n_tried < REPORT_WINDOW;
    }
    const counters& counts() const { return d_counts; }

private:
    struct packet {
        std::vector<uint8_t> bytes;
        std::optional<uint64_t> under_way; /**< in this frame */
        unsigned tries = 0;
        bool held = false; /**< the mobile has it, and waits for an earlier one */
    };

    std::optional<size_t> due_packet() const;

    uint16_t d_session;
    std::deque<packet> d_packets;
    uint16_t d_first_sequence = 0;
    size_t d_n_tried = 0; /**< leading packets that have been sent at least once */
    std::deque<double>
        d_unanswered; /**< the times of the latest frames, since the last report */
    std::optional<double> d_channel_time, d_asked_time;
    std::optional<uint32_t> d_mobile;
    counters d_counts{};
};

} // namespace gr::mdpsm

#endif

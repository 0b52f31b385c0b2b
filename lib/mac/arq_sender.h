// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_ARQ_SENDER_H
#define GR_MDPSM_MAC_ARQ_SENDER_H

#include "air_time.h"
#include "report.h"

#include <any>
#include <deque>
#include <optional>
#include <utility>

namespace gr::mdpsm::mac {

/** What became of a packet that has left the queue. */
struct packet_outcome {
    std::any label;
    bool delivered; /**< Otherwise it has expired. */
};

/** The stations' half of selective-repeat ARQ.
 *
 *  A packet counts as lost only on evidence: a report on its frame, or on a later one,
 *  that lacks it. So a slow computer or a lost report never causes a resend. Packets are
 *  named here by their offset from the oldest in the queue. */
class arq_sender
{
public:
    struct counters {
        uint64_t delivered, bytes, first_try_failures, resent, expired;
    };

    /** The label comes back in the packet's outcome. */
    void enqueue(std::vector<uint8_t> bytes, std::any label);
    /** Packets that have no time of arrival yet get this one. */
    void note_time(sample_time now);
    void forget_times();
    /** Gives up the packets that arrived before this time, unless they are under way. */
    void expire(sample_time arrival);

    /** Up to `most` of the first `window` packets, which are to be sent or sent again. */
    std::vector<size_t> due(size_t window, size_t most) const;
    /** Of the packet with this number, if it has been sent and is to be sent again. */
    std::optional<size_t> offset_if_due(uint16_t number) const;
    const std::vector<uint8_t>& bytes(size_t offset) const
    {
        return d_queue[offset].bytes;
    }
    unsigned tries(size_t offset) const { return d_queue[offset].tries; }
    /** `frame` counts all frames, and does not wrap. */
    void mark_sent(size_t offset, uint64_t frame);
    /** The packets that are under way are due again, as if they had been reported lost.
     */
    void give_up_waiting();

    /** Whether a mobile of this session could have sent that report. */
    bool is_possible(const mdpsm_report& report) const;
    /** Takes a possible report on that frame, and returns how many packets it shows to be
     *  lost. */
    size_t acknowledge(const mdpsm_report& report, uint64_t frame);

    /** The number of the oldest packet in the queue. */
    uint16_t tx_next_ack() const { return d_tx_next_ack; }
    size_t size() const { return d_queue.size(); }
    /** Whether the packets that have never been sent have fewer bytes than this. */
    bool has_less_unsent_than(size_t bytes) const;
    std::vector<packet_outcome> take_outcomes() { return std::exchange(d_outcomes, {}); }
    const counters& counts() const { return d_counts; }

private:
    struct packet {
        std::vector<uint8_t> bytes;
        std::any label;
        sample_time arrival = 0;
        std::optional<uint64_t> under_way_in = std::nullopt;
        unsigned tries = 0;
        bool held = false; /**< The mobile has it, and waits for an earlier one. */
        bool expired = false;

        bool is_due() const { return !under_way_in && !held && !expired; }
    };

    void remove_oldest();
    void remove_expired();

    std::deque<packet> d_queue;
    uint16_t d_tx_next_ack = 0;
    /** A packet gets its number with its first try. These many have one. */
    size_t d_numbered = 0;
    size_t d_untimed = 0; /**< at the queue's end */
    std::vector<packet_outcome> d_outcomes;
    counters d_counts{};
};

} // namespace gr::mdpsm::mac

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_SENDER_H
#define GR_MDPSM_RADIO_SENDER_H

#include "core/frame/adaptation.h"
#include "core/frame/report.h"

#include <deque>
#include <functional>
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
        unsigned failures; /**< of its worst packet so far */
    };

    struct counters {
        uint64_t delivered, bytes, first_try_failures, resent, expired, frames, soundings,
            mobile_restarts;
    };

    /** A frame that has been sent. */
    struct record {
        double time;
        mdpsm_rate rate; /**< of a bundle */
        size_t bundled, lost;
    };

    enum class verdict { accepted, stale, foreign };

    /** From the longest packet's bytes, and the failures of the worst. */
    using rate_source = std::function<mdpsm_rate(size_t, unsigned)>;

    explicit sender(uint16_t session) : d_session(session) {}

    /** Has an effect only before the first frame. */
    void set_session(uint16_t session)
    {
        d_session = d_counts.frames ? d_session : session;
    }
    /** With a source, packets go in bundles, unless the mobile is too old for them. */
    void set_rates(rate_source rates) { d_rates = std::move(rates); }
    /** Earlier times have lost their meaning. */
    void forget_times();

    /** False if the queue is full. `arrival` may be on any steady clock. */
    bool enqueue(std::vector<uint8_t> bytes, double arrival);
    /** Gives up the packets that arrived before this, unless they are under way. */
    void expire(double arrival);

    /** The frame to start at time `slot`, if any. `idle` is how long the air has been
     * silent. */
    std::optional<choice> next(double slot, double idle);

    /** For frames that hold no packet: whether one may leave, and its header. */
    bool may_send(double slot, double idle, bool after_reports) const;
    mdpsm_frame_header number_frame(double slot, bool wants_channel);

    verdict accept(const mdpsm_report& report);
    /** The frame that the last accepted report was on, with the packets of those before
     * it that got no report. */
    const record& answered() const { return d_answered; }
    /** When the frame left on which the channel was last reported. */
    std::optional<double> channel_time() const { return d_channel_time; }

    size_t waiting() const { return d_packets.size(); }
    /** A further packet would go into the next frame. */
    bool starved() const;
    bool mobile_is_old() const
    {
        return d_mobile && *d_mobile >> 16 != REPORT_TAKES_ADDRESSED;
    }
    const counters& counts() const { return d_counts; }

private:
    struct packet {
        std::vector<uint8_t> bytes;
        double arrival;
        std::optional<uint64_t> under_way; /**< in this frame */
        unsigned tries = 0;
        bool held = false; /**< the mobile has it, and waits for an earlier one */
        bool expired = false;

        bool is_due() const { return !under_way && !held && !expired; }
    };

    bool bundles() const { return d_rates && d_mobile && !mobile_is_old(); }
    bool keeps_pace(double slot) const;
    std::vector<size_t> due_packets(size_t most) const;
    void launch(size_t index);
    void fill_bundle(const std::vector<size_t>& due, choice& frame);
    void remove_leading(size_t n);

    uint16_t d_session;
    rate_source d_rates;
    std::deque<packet> d_packets;
    std::vector<uint8_t> d_bundle;
    uint16_t d_first_sequence = 0;
    size_t d_n_tried = 0; /**< leading packets that have been sent at least once */
    std::deque<record> d_unanswered; /**< the latest frames, since the last report */
    record d_answered{};
    std::optional<double> d_channel_time, d_asked_time;
    std::optional<uint32_t> d_mobile;
    counters d_counts{};
};

} // namespace gr::mdpsm

#endif

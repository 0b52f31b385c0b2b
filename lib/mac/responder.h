// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_RESPONDER_H
#define GR_MDPSM_MAC_RESPONDER_H

#include "air_time.h"
#include "arq_receiver.h"
#include "frame_dimensions.h"
#include "link/receiver.h"

#include <array>

namespace gr::mdpsm::mac {

/** The mobile's side of the protocol. It takes the frames that are meant for it, delivers
 *  their packets, and makes the reports. For each frame, call accepts(), on_frame(),
 *  deliver() and answer(), in this order. */
class responder
{
public:
    struct counters {
        uint64_t frames, foreign_frames, overheard_frames;
        uint64_t good_payloads, bad_payloads, packets;
    };

    struct reception {
        bool is_ours; /**< It belongs to the session whose packets we take. */
        bool needs_answer;
        bool ends_whole; /**< Its payload was right up to its end. */
    };

    using note = std::array<uint8_t, REPORT_NOTE_BYTES>;

    /** A passive one only listens, and takes the packets that are sent to any mobile. */
    responder(const mdpsm_scheme* scheme,
              frame_dimensions sizes,
              double sample_rate,
              bool passive,
              const arq_receiver::reader& deliver);
    responder(const responder&) = delete;
    responder& operator=(const responder&) = delete;

    void set_scheme(const mdpsm_scheme* scheme);
    /** It goes into every answer from now on. */
    void set_note(const note& bytes) { d_note = bytes; }

    /** False, and counted, for a frame of another scheme or for another mobile. */
    bool accepts(const link_header& header);
    /** `payload` is NULL if there is none, or if its CRC failed. Each of its packets is
     *  delivered with the label. */
    reception
    on_frame(const link_frame& frame, const uint8_t* payload, const std::any& label);
    /** Delivers the packets that are next, for as long as the reader has room. */
    void deliver(const std::function<bool()>& has_room);
    bool has_undelivered() const { return d_arq.has_next(); }
    /** `breaks` counts the breaks in the mobile's time, here and below. */
    mdpsm_report answer(const link_frame& frame, uint16_t breaks);

    /** Takes the position up to which every frame has been answered. If the last report
     *  lies some way back, it gives one that tells the stations so. */
    std::optional<mdpsm_report> on_progress(uint64_t position, uint16_t breaks);

    /** Only stations that get our reports know our tag, so a passive mobile has none. */
    std::optional<uint16_t> tag() const;
    bool is_in_session(uint16_t session) const { return d_arq.session() == session; }
    /** A header's packet number, with the 16 bits that delivered packets have. */
    uint16_t widened(uint16_t number) const { return d_arq.widened(number); }
    const report_context& context() const { return d_context; }
    const counters& counts() const { return d_counts; }

private:
    bool unpack(const link_header& header, const uint8_t* payload, const std::any& label);
    mdpsm_report new_report(uint16_t breaks) const;

    const frame_dimensions d_sizes;
    const bool d_passive;
    const uint64_t d_progress_interval;
    report_context d_context{};
    arq_receiver d_arq;
    uint32_t d_identity = 0;
    std::optional<note> d_note;
    counters d_counts{};

    /* These three are of the last frame that was answered, or of a later report. */
    uint8_t d_frame_version = 0;
    uint16_t d_session = 0;
    uint64_t d_reported_up_to = 0;
    bool d_knows_progress = false;
};

} // namespace gr::mdpsm::mac

#endif

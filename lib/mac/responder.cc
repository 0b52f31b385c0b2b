// SPDX-License-Identifier: GPL-3.0-or-later
#include "responder.h"
#include "link/bundle.h"
#include "link/wire.h"

namespace gr::mdpsm::mac {

responder::responder(const mdpsm_scheme* scheme,
                     frame_dimensions sizes,
                     double sample_rate,
                     bool passive,
                     const arq_receiver::reader& deliver)
    : d_sizes(std::move(sizes)),
      d_passive(passive),
      d_progress_interval(report_delay(sample_rate, d_sizes.numerology().carriers) / 4),
      d_arq([this, deliver](const received_packet& packet) {
          deliver(packet);
          d_counts.packets++;
      })
{
    set_scheme(scheme);
}

void responder::set_scheme(const mdpsm_scheme* scheme)
{
    d_context = mdpsm_report_context(scheme, d_sizes.carriers());
}

std::optional<uint16_t> responder::tag() const
{
    return d_passive ? std::nullopt : std::optional(static_cast<uint16_t>(d_identity));
}

bool responder::accepts(const link_header& header)
{
    const uint16_t header_tag = header.scheme ^ d_context.scheme_id;
    const bool foreign = !header.addressed && header_tag != 0;
    const bool overheard = header.addressed && !d_passive && header_tag != tag();
    d_counts.foreign_frames += foreign;
    d_counts.overheard_frames += overheard;
    return !foreign && !overheard;
}

bool responder::unpack(const link_header& header,
                       const uint8_t* payload,
                       const std::any& label)
{
    std::array<mdpsm_bundled, BUNDLE_MOST_PACKETS> packets;
    packets[0] = { payload, header.payload.length, header.offset };
    size_t n = payload ? 1 : 0;
    if (payload && header.kind == FRAME_BUNDLE)
        n = mdpsm_parse_bundle(payload, header.payload.length, packets.data());
    d_counts.bad_payloads += n == 0;
    for (size_t i = 0; i < n; i++) {
        const mdpsm_bundled& packet = packets[i];
        (packet.bytes ? d_counts.good_payloads : d_counts.bad_payloads)++;
        if (packet.bytes)
            d_arq.hold(header.oldest + packet.offset, packet.bytes, packet.length, label);
    }
    return n && packets[n - 1].bytes;
}

responder::reception responder::on_frame(const link_frame& frame,
                                         const uint8_t* payload,
                                         const std::any& label)
{
    const link_header& header = frame.header;
    d_counts.frames++;
    if (!d_identity)
        d_identity = mdpsm_mobile_identity(&d_context, frame.signal.h);
    const bool has_packets = header.kind == FRAME_PACKET || header.kind == FRAME_BUNDLE;
    const bool names_oldest = mdpsm_names_oldest(header.kind);
    // Any stations may sound. They get an answer, but only their packets end the session
    // that is running, and with it the packets that are held.
    if (has_packets ||
        (names_oldest && (!d_arq.session() || is_in_session(header.session))))
        d_arq.follow(header);
    const bool is_ours = is_in_session(header.session);
    return { is_ours,
             !d_passive && (is_ours || names_oldest),
             has_packets && unpack(header, payload, label) };
}

void responder::deliver(const std::function<bool()>& has_room)
{
    while (d_arq.has_next() && has_room())
        d_arq.advance();
}

mdpsm_report responder::new_report(uint16_t breaks) const
{
    mdpsm_report report{};
    report.frame_version = d_frame_version;
    report.session = d_session;
    report.mobile = d_identity;
    report.breaks = breaks;
    report.has_progress = d_knows_progress;
    return report;
}

mdpsm_report responder::answer(const link_frame& frame, uint16_t breaks)
{
    const link_header& header = frame.header;
    d_frame_version = mdpsm_version_for_answer(&header);
    d_session = header.session;
    d_reported_up_to = frame.signal.position + d_sizes.shape(frame.signal.format).samples;

    mdpsm_report report = new_report(breaks);
    report.has_answer = true;
    report.frame = header.frame;
    report.position = report.progress = static_cast<uint32_t>(frame.signal.position);
    report.noise_variance = frame.signal.noise_variance;
    if (is_in_session(header.session))
        d_arq.acknowledge(report);
    else
        report.next = header.oldest;
    // Without a clean sounding the stations do better to keep the last channel.
    report.has_channel = header.wants_channel && frame.signal.room.sounding_was_hit == 0;
    report.has_room = is_plausible_room(&frame.signal.room);
    report.room = frame.signal.room;
    report.has_arrivals = header.wants_arrivals;
    std::copy_n(frame.signal.arrivals, MDPSM_MAX_STATIONS, report.arrivals);
    report.has_note = d_note.has_value();
    if (d_note)
        std::copy(d_note->begin(), d_note->end(), report.note);
    return report;
}

std::optional<mdpsm_report> responder::on_progress(uint64_t position, uint16_t breaks)
{
    d_knows_progress = true;
    // Stations of an earlier release would take such a report for a damaged one.
    if (d_frame_version < FRAME_VERSION ||
        static_cast<int64_t>(position - d_reported_up_to - d_progress_interval) < 0)
        return std::nullopt;
    d_reported_up_to = position;
    mdpsm_report report = new_report(breaks);
    report.progress = static_cast<uint32_t>(position);
    return report;
}

} // namespace gr::mdpsm::mac

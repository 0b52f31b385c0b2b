// SPDX-License-Identifier: GPL-3.0-or-later
#include "mobile_control.h"
#include "core/frame/bundle.h"
#include "values.h"

#include <algorithm>
#include <thread>

namespace gr::mdpsm {
namespace {

constexpr size_t most_queued = 1024;

} // namespace

mobile_control::mobile_control(basic_block& block,
                               const frame_format& format,
                               double sample_rate,
                               const std::string& address)
    : d_block(block),
      d_format(format),
      d_rate(checked_sample_rate(sample_rate)),
      d_message(mdpsm_longest_report(format.carriers())),
      d_window([this](const pmt::pmt_t& pdu) {
          d_block.message_port_pub(d_pdus_port, pdu);
          d_statistics["packets"]++;
      })
{
    if (!address.empty())
        d_socket.emplace(report_socket::role::mobile, address);
    block.message_port_register_out(d_pdus_port);
    block.message_port_register_out(d_channel_port);
}

void mobile_control::await_stations()
{
    if (d_socket)
        d_socket->wait(100);
}

std::optional<uint16_t> mobile_control::tag() const
{
    return d_socket ? std::optional(static_cast<uint16_t>(d_identity)) : std::nullopt;
}

radio_statistics mobile_control::statistics() const
{
    radio_statistics all = d_statistics;
    if (d_measured)
        all["age_s"] = seconds_since(*d_measured);
    return all;
}

void mobile_control::await_reader(std::mutex& mutex)
{
    for (;; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
        boost::this_thread::interruption_point();
        const std::lock_guard guard(mutex);
        deliver();
        if (!d_window.has_next() || d_is_heard)
            return;
    }
}

void mobile_control::hold(uint16_t sequence,
                          const uint8_t* bytes,
                          size_t n,
                          const pmt::pmt_t& facts)
{
    d_statistics[bytes ? "good_payloads" : "bad_payloads"]++;
    if (bytes)
        d_window.hold(sequence,
                      pmt::cons(with_entry(facts, "sequence", pmt::from_long(sequence)),
                                pmt::init_u8vector(n, bytes)));
}

bool mobile_control::unpack(const mdpsm_frame_header& header,
                            const uint8_t* bytes,
                            const pmt::pmt_t& facts)
{
    std::array<mdpsm_bundled, BUNDLE_MOST_PACKETS> packets{};
    const size_t n = bytes && header.kind == MDPSM_FRAME_BUNDLE
                         ? mdpsm_parse_bundle(bytes, header.length, packets.data())
                         : 0;
    if (n == 0) {
        bytes = header.kind == MDPSM_FRAME_BUNDLE ? nullptr : bytes;
        hold(header.sequence, bytes, header.length, facts);
        return bytes;
    }
    for (size_t i = 0; i < n; i++)
        hold(oldest_packet(header) + packets[i].backlog,
             packets[i].bytes,
             packets[i].length,
             facts);
    return packets[n - 1].bytes;
}

bool mobile_control::take(const scheme& link,
                          const mdpsm_frame& frame,
                          uint16_t breaks,
                          const mdpsm_payload& payload)
{
    const mdpsm_frame_header& header = frame.header;
    const uint16_t id = mdpsm_frame_scheme_id(link.get());
    if (header.addressed
            ? d_socket && (header.scheme ^ id) != static_cast<uint16_t>(d_identity)
            : header.scheme != id) {
        d_statistics[header.addressed ? "overheard_frames" : "foreign_frames"]++;
        return false;
    }
    const pmt::pmt_t facts = describe(frame, payload);
    if (!d_identity)
        d_identity = mdpsm_mobile_identity(link.get(), d_format.carriers(), frame.h);
    const bool probe = header.kind == MDPSM_FRAME_PROBE; // Its numbers are not packets'.
    if (probe && !is_current(header.session))
        return false;
    // Any stations may sound. That must not cost the packets of those that send to
    // us.
    if (d_window.session() && !is_current(header.session) && !header.length) {
        if (d_socket)
            report(link, frame, breaks, false);
        return false;
    }
    if (!probe)
        d_window.follow(header);
    const bool whole = header.length && !probe && unpack(header, payload.bytes, facts);
    deliver();
    if (header.wants_channel && has_readers(d_block, d_channel_port) &&
        has_room(d_block, d_channel_port, most_queued))
        publish_channel(frame, payload.g, facts);
    if (d_socket)
        report(link, frame, breaks, true);
    return whole;
}

void mobile_control::deliver()
{
    while (d_window.has_next() && has_room(d_block, d_pdus_port, most_queued))
        d_window.advance();
}

pmt::pmt_t mobile_control::describe(const mdpsm_frame& frame,
                                    const mdpsm_payload& payload)
{
    d_statistics["frames"]++;
    pmt::pmt_t facts = pmt::dict_add(
        pmt::make_dict(), pmt::mp("sequence"), pmt::from_long(frame.header.sequence));
    const auto add = [&](const char* name, double value) {
        facts = pmt::dict_add(facts, pmt::mp(name), pmt::from_double(value));
        if (std::isfinite(value) &&
            (payload.g ||
             d_statistics["good_payloads"] + d_statistics["bad_payloads"] == 0)) {
            d_statistics[name] = value;
            d_measured = wall::now();
        }
    };
    if (frame.header.kind == MDPSM_FRAME_BUNDLE)
        add("mcs", frame.header.mcs);
    add("snr_db", 10 * std::log10(frame.snr));
    add("offset_hz", frame.offset * d_rate);
    if (payload.g)
        add("evm_db", 20 * std::log10(payload.evm + 1e-10));
    return facts;
}

void mobile_control::publish_channel(const mdpsm_frame& frame,
                                     const mdpsm_complex* g,
                                     pmt::pmt_t facts)
{
    if (g)
        facts = with_entry(facts, "g", complex_vector(g, d_format.g_size()));
    d_block.message_port_pub(
        d_channel_port, pmt::cons(facts, complex_vector(frame.h, d_format.h_size())));
}

void mobile_control::report(const scheme& link,
                            const mdpsm_frame& frame,
                            uint16_t breaks,
                            bool of_our_session)
{
    mdpsm_report answer{};
    answer.session = frame.header.session;
    answer.frame = frame.header.frame;
    answer.mobile = d_identity;
    if (of_our_session)
        d_window.acknowledge(answer);
    else
        answer.next = oldest_packet(frame.header);
    answer.noise_variance = frame.noise_variance;
    answer.has_channel = frame.header.wants_channel;
    answer.has_arrivals = frame.header.wants_arrivals;
    answer.has_note = d_note.has_value();
    if (d_note)
        std::copy(d_note->begin(), d_note->end(), answer.note);
    answer.gaps = breaks;
    answer.position = static_cast<uint32_t>(frame.position);
    std::copy_n(frame.arrivals, MDPSM_MAX_STATIONS, answer.arrivals);
    const size_t size = mdpsm_write_report(
        link.get(), d_format.carriers(), &answer, frame.h, d_message.data());
    d_is_heard = d_socket->send(d_message.data(), size);
    d_statistics[d_is_heard ? "reports" : "unsent_reports"]++;
}

} // namespace gr::mdpsm

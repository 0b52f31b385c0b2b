// SPDX-License-Identifier: GPL-3.0-or-later
#include "sender.h"

#include <algorithm>

namespace gr::mdpsm {
namespace {

constexpr size_t queue_limit = 512;
constexpr size_t remembered_frames = 1024;
constexpr double channel_lifetime = 0.5;  // Older knowledge is stale: sound first.
constexpr double refresh_interval = 0.02; // Between requests for the channel.
constexpr double most_unanswered = 0.1;   // Air time that may run ahead of the reports.
constexpr double patience = 0.03;         // Silence before a sounding frame.

} // namespace

void sender::forget_times()
{
    d_unanswered.clear();
    d_channel_time.reset();
    d_asked_time.reset();
}

bool sender::enqueue(std::vector<uint8_t> bytes)
{
    if (d_packets.size() >= queue_limit)
        return false;
    d_packets.push_back({ std::move(bytes), std::nullopt });
    return true;
}

std::optional<size_t> sender::due_packet() const
{
    for (size_t i = 0; i < std::min<size_t>(d_packets.size(), REPORT_WINDOW); i++)
        if (!d_packets[i].under_way && !d_packets[i].held)
            return i;
    return std::nullopt;
}

std::optional<sender::choice> sender::next(double slot, double idle)
{
    const bool informed = d_channel_time && slot - *d_channel_time < channel_lifetime;
    const bool answered =
        d_unanswered.empty() || slot - d_unanswered.front() < most_unanswered;
    const auto index = informed && answered ? due_packet() : std::nullopt;
    if (!index && ((informed && d_packets.empty()) || idle < patience))
        return std::nullopt;

    choice frame{};
    frame.header.session = d_session;
    frame.header.frame = static_cast<uint16_t>(d_counts.frames);
    frame.header.backlog = static_cast<uint8_t>(index.value_or(0));
    frame.header.sequence =
        static_cast<uint16_t>(d_first_sequence + frame.header.backlog);
    frame.header.wants_channel =
        !index || !d_asked_time || slot - *d_asked_time > refresh_interval;
    if (frame.header.wants_channel)
        d_asked_time = slot;
    if (index) {
        packet& chosen = d_packets[*index];
        chosen.under_way = d_counts.frames;
        frame.failures = chosen.tries;
        d_counts.resent += chosen.tries++ > 0;
        d_n_tried = std::max(d_n_tried, *index + 1);
        frame.header.length = static_cast<uint16_t>(chosen.bytes.size());
        frame.header.addressed = d_mobile && *d_mobile >> 16 == REPORT_TAKES_ADDRESSED;
        frame.header.scheme =
            frame.header.addressed ? static_cast<uint16_t>(*d_mobile) : 0;
        frame.payload = chosen.bytes.data();
    } else {
        d_counts.soundings++;
    }
    d_counts.frames++;
    d_unanswered.push_back(slot);
    if (d_unanswered.size() > remembered_frames)
        d_unanswered.pop_front();
    return frame;
}

sender::verdict sender::accept(const mdpsm_report& report)
{
    if (report.session != d_session)
        return verdict::foreign;
    const size_t later = static_cast<uint16_t>(d_counts.frames - 1 - report.frame);
    if (later >= d_unanswered.size())
        return verdict::stale;
    // A restarted mobile may begin at a packet that its forerunner has since
    // acknowledged.
    const auto advance = static_cast<int16_t>(report.next - d_first_sequence);
    if (advance > static_cast<int>(d_n_tried) || advance <= -REPORT_WINDOW)
        return verdict::foreign;

    const auto answered = d_unanswered.end() - static_cast<ptrdiff_t>(later);
    if (report.has_channel)
        d_channel_time = *(answered - 1);
    d_unanswered.erase(d_unanswered.begin(), answered);
    d_counts.mobile_restarts += d_mobile && *d_mobile != report.mobile;
    d_mobile = report.mobile;

    const size_t delivered = static_cast<size_t>(std::max<int>(advance, 0));
    d_packets.erase(d_packets.begin(),
                    d_packets.begin() + static_cast<ptrdiff_t>(delivered));
    d_first_sequence += delivered;
    d_n_tried -= delivered;
    d_counts.delivered += delivered;

    for (size_t i = 0; i < d_n_tried; i++) {
        packet& p = d_packets[i];
        const size_t bit = i + static_cast<uint16_t>(d_first_sequence - report.next);
        p.held = bit < REPORT_WINDOW && report.held[bit / 8] >> (bit % 8) & 1;
        if (p.under_way && *p.under_way + later < d_counts.frames) {
            p.under_way.reset();
            d_counts.first_try_failures += !p.held && p.tries == 1;
        }
    }
    return verdict::accepted;
}

} // namespace gr::mdpsm

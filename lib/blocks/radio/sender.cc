// SPDX-License-Identifier: GPL-3.0-or-later
#include "sender.h"
#include "core/frame/bundle.h"

#include <algorithm>

namespace gr::mdpsm {
namespace {

constexpr size_t queue_limit = 512;
constexpr size_t remembered_frames = 1024;
constexpr double channel_lifetime = 0.5;  // Older knowledge is stale: sound first.
constexpr double refresh_interval = 0.02; // Between requests for the channel.
constexpr double most_unanswered = 0.1;   // Air time that may run ahead of the reports.
constexpr size_t least_unanswered = 4; // Bundles that may do so, however long they are.
constexpr double patience = 0.03;      // Silence before a sounding frame.

} // namespace

void sender::forget_times()
{
    d_unanswered.clear();
    d_channel_time.reset();
    d_asked_time.reset();
}

bool sender::enqueue(std::vector<uint8_t> bytes, double arrival)
{
    if (d_packets.size() >= queue_limit)
        return false;
    d_packets.push_back({ std::move(bytes), arrival, std::nullopt });
    return true;
}

void sender::remove_leading(size_t n)
{
    d_packets.erase(d_packets.begin(), d_packets.begin() + static_cast<ptrdiff_t>(n));
    d_first_sequence += n;
    d_n_tried -= n;
}

void sender::expire(double arrival)
{
    size_t old = 0;
    for (; old < d_packets.size() && d_packets[old].arrival < arrival; old++)
        if (d_packets[old].is_due()) {
            d_packets[old].expired = true;
            d_counts.expired++;
        }
    // A packet gets its number with its first try. The mobile passes over the numbers
    // before the oldest one that a header names.
    if (old > d_n_tried)
        d_packets.erase(d_packets.begin() + static_cast<ptrdiff_t>(d_n_tried),
                        d_packets.begin() + static_cast<ptrdiff_t>(old));
    while (d_n_tried && d_packets.front().expired)
        remove_leading(1);
}

bool sender::starved() const
{
    if (!bundles())
        return d_n_tried == d_packets.size() && d_n_tried < REPORT_WINDOW;
    size_t bytes = 0;
    for (size_t i = d_n_tried; i < d_packets.size() && bytes < MDPSM_FRAME_MAX_BUNDLE;
         i++)
        bytes += d_packets[i].bytes.size();
    return d_packets.size() < REPORT_WINDOW && bytes < MDPSM_FRAME_MAX_BUNDLE;
}

std::vector<size_t> sender::due_packets(size_t most) const
{
    std::vector<size_t> due;
    for (size_t i = 0;
         i < std::min<size_t>(d_packets.size(), REPORT_WINDOW) && due.size() < most;
         i++)
        if (d_packets[i].is_due())
            due.push_back(i);
    return due;
}

bool sender::keeps_pace(double slot) const
{
    return d_unanswered.size() < (bundles() ? least_unanswered : 1) ||
           slot - d_unanswered.front().time < most_unanswered;
}

bool sender::may_send(double slot, double idle, bool after_reports) const
{
    return idle >= patience || (after_reports ? d_unanswered.empty() : keeps_pace(slot));
}

mdpsm_frame_header sender::number_frame(double slot, bool wants_channel)
{
    mdpsm_frame_header header{};
    header.session = d_session;
    header.frame = static_cast<uint16_t>(d_counts.frames++);
    header.sequence = d_first_sequence;
    header.wants_channel =
        wants_channel || !d_asked_time || slot - *d_asked_time > refresh_interval;
    if (header.wants_channel)
        d_asked_time = slot;
    d_unanswered.push_back({ slot, {}, 0, 0 });
    if (d_unanswered.size() > remembered_frames)
        d_unanswered.pop_front();
    return header;
}

void sender::launch(size_t index)
{
    d_packets[index].under_way = d_counts.frames - 1;
    d_counts.resent += d_packets[index].tries++ > 0;
    d_n_tried = std::max(d_n_tried, index + 1);
}

void sender::fill_bundle(const std::vector<size_t>& due, choice& frame)
{
    size_t longest = 0;
    for (const size_t index : due) {
        longest = std::max(longest, d_packets[index].bytes.size());
        frame.failures = std::max(frame.failures, d_packets[index].tries);
    }
    const mdpsm_rate rate = d_rates(longest, frame.failures);
    std::vector<mdpsm_bundled> taken;
    size_t size = BUNDLE_FIXED_BYTES;
    for (const size_t index : due) {
        const std::vector<uint8_t>& bytes = d_packets[index].bytes;
        if (size + BUNDLE_BYTES_A_PACKET + bytes.size() > rate.room)
            break;
        size += BUNDLE_BYTES_A_PACKET + bytes.size();
        taken.push_back({ bytes.data(),
                          static_cast<uint16_t>(bytes.size()),
                          static_cast<uint8_t>(index) });
        launch(index);
    }
    d_bundle.resize(size);
    mdpsm_write_bundle(taken.data(), taken.size(), d_bundle.data());
    frame.payload = d_bundle.data();
    frame.header.length = static_cast<uint16_t>(size);
    frame.header.kind = MDPSM_FRAME_BUNDLE;
    frame.header.mcs = static_cast<uint8_t>(rate.mcs);
    d_unanswered.back().rate = rate;
    d_unanswered.back().bundled = taken.size();
}

std::optional<sender::choice> sender::next(double slot, double idle)
{
    const bool informed = d_channel_time && slot - *d_channel_time < channel_lifetime;
    const std::vector<size_t> due = due_packets(!informed || !keeps_pace(slot) ? 0
                                                : bundles() ? BUNDLE_MOST_PACKETS
                                                            : 1);
    if (due.empty() && ((informed && d_packets.empty()) || idle < patience))
        return std::nullopt;

    choice frame{ number_frame(slot, due.empty() || bundles()), nullptr, 0 };
    if (due.empty()) {
        d_counts.soundings++;
        return frame;
    }
    frame.header.backlog = static_cast<uint8_t>(due[0]);
    frame.header.sequence += frame.header.backlog;
    frame.header.addressed = d_mobile && !mobile_is_old();
    frame.header.scheme = frame.header.addressed ? static_cast<uint16_t>(*d_mobile) : 0;
    if (bundles()) {
        fill_bundle(due, frame);
    } else {
        const packet& chosen = d_packets[due[0]];
        frame.failures = chosen.tries;
        frame.header.length = static_cast<uint16_t>(chosen.bytes.size());
        frame.payload = chosen.bytes.data();
        launch(due[0]);
    }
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
    if (advance > static_cast<int>(d_n_tried) || advance < -REPORT_WINDOW)
        return verdict::foreign;

    const auto answered = d_unanswered.end() - static_cast<ptrdiff_t>(later);
    d_answered = *(answered - 1);
    for (auto unheard = d_unanswered.begin(); unheard != answered - 1; ++unheard)
        d_answered.bundled += unheard->bundled;
    if (report.has_channel)
        d_channel_time = d_answered.time;
    d_unanswered.erase(d_unanswered.begin(), answered);
    d_counts.mobile_restarts += d_mobile && *d_mobile != report.mobile;
    d_mobile = report.mobile;

    const size_t passed = static_cast<size_t>(std::max<int>(advance, 0));
    for (size_t i = 0; i < passed; i++) {
        d_counts.delivered += !d_packets[i].expired;
        d_counts.bytes += d_packets[i].expired ? 0 : d_packets[i].bytes.size();
    }
    remove_leading(passed);

    for (size_t i = 0; i < d_n_tried; i++) {
        packet& p = d_packets[i];
        const size_t bit = i + static_cast<uint16_t>(d_first_sequence - report.next);
        p.held = bit < REPORT_WINDOW && report.held[bit / 8] >> (bit % 8) & 1;
        if (p.under_way && *p.under_way + later < d_counts.frames) {
            d_answered.lost += !p.held;
            p.under_way.reset();
            d_counts.first_try_failures += !p.held && p.tries == 1;
        }
    }
    return verdict::accepted;
}

} // namespace gr::mdpsm

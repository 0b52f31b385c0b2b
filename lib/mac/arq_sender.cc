// SPDX-License-Identifier: GPL-3.0-or-later
#include "arq_sender.h"

namespace gr::mdpsm::mac {

void arq_sender::enqueue(std::vector<uint8_t> bytes, std::any label)
{
    d_queue.push_back({ std::move(bytes), std::move(label) });
    d_untimed++;
}

void arq_sender::note_time(sample_time now)
{
    for (size_t n = std::min(std::exchange(d_untimed, 0), size()); n > 0; n--)
        d_queue[size() - n].arrival = now;
}

void arq_sender::forget_times() { d_untimed = size(); }

void arq_sender::remove_oldest()
{
    d_queue.pop_front();
    d_tx_next_ack++;
    d_numbered--;
}

/** The mobile passes over their numbers once a header names a later packet as the oldest.
 */
void arq_sender::remove_expired()
{
    while (d_numbered && d_queue.front().expired)
        remove_oldest();
}

void arq_sender::expire(sample_time arrival)
{
    size_t old = 0;
    for (; old < size() && d_queue[old].arrival < arrival; old++)
        if (packet& p = d_queue[old]; p.is_due()) {
            p.expired = true;
            d_counts.expired++;
            d_outcomes.push_back({ std::move(p.label), false });
        }
    if (old > d_numbered)
        d_queue.erase(d_queue.begin() + static_cast<ptrdiff_t>(d_numbered),
                      d_queue.begin() + static_cast<ptrdiff_t>(old));
    remove_expired();
}

std::vector<size_t> arq_sender::due(size_t window, size_t most) const
{
    std::vector<size_t> offsets;
    const size_t end = std::min(size(), window);
    auto p = d_queue.begin();
    for (size_t offset = 0; offset < end && offsets.size() < most; offset++, ++p)
        if (p->is_due())
            offsets.push_back(offset);
    return offsets;
}

std::optional<size_t> arq_sender::offset_if_due(uint16_t number) const
{
    const size_t offset = static_cast<uint16_t>(number - d_tx_next_ack);
    return offset < d_numbered && d_queue[offset].is_due() ? std::optional(offset)
                                                           : std::nullopt;
}

void arq_sender::give_up_waiting()
{
    for (size_t offset = 0; offset < d_numbered; offset++)
        d_queue[offset].under_way_in.reset();
}

void arq_sender::mark_sent(size_t offset, uint64_t frame)
{
    d_queue[offset].under_way_in = frame;
    d_counts.resent += d_queue[offset].tries++ > 0;
    d_numbered = std::max(d_numbered, offset + 1);
}

bool arq_sender::has_less_unsent_than(size_t bytes) const
{
    size_t unsent = 0;
    for (size_t offset = d_numbered; offset < size() && unsent < bytes; offset++)
        unsent += d_queue[offset].bytes.size();
    return unsent < bytes;
}

bool arq_sender::is_possible(const mdpsm_report& report) const
{
    // The mobile may still wait for packets that have expired. One that has restarted may
    // begin at a packet that the one before it has since acknowledged.
    const int advance = packets_between(d_tx_next_ack, report.next);
    return advance <= static_cast<int>(d_numbered) && advance >= -BUNDLE_WINDOW;
}

size_t arq_sender::acknowledge(const mdpsm_report& report, uint64_t frame)
{
    while (packets_between(d_tx_next_ack, report.next) > 0) {
        if (packet& p = d_queue.front(); !p.expired) {
            d_counts.delivered++;
            d_counts.bytes += p.bytes.size();
            d_outcomes.push_back({ std::move(p.label), true });
        }
        remove_oldest();
    }
    remove_expired();

    size_t lost = 0;
    auto bit = static_cast<size_t>(packets_between(report.next, d_tx_next_ack));
    const auto end = d_queue.begin() + static_cast<ptrdiff_t>(d_numbered);
    for (auto p = d_queue.begin(); p != end; ++p, bit++) {
        p->held = bit < BUNDLE_WINDOW && report.held[bit / 8] >> (bit % 8) & 1;
        if (p->under_way_in && *p->under_way_in <= frame) {
            p->under_way_in.reset();
            lost += !p->held;
            d_counts.first_try_failures += !p->held && p->tries == 1;
        }
    }
    return lost;
}

} // namespace gr::mdpsm::mac

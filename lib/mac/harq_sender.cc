// SPDX-License-Identifier: GPL-3.0-or-later
#include "harq_sender.h"

namespace gr::mdpsm::mac {
namespace {

/** Together they send as much again as the first transmission did, and gain about 3 dB.
 */
constexpr int most_retransmissions = 3;

/** Each version should begin where the earlier ones have not reached. From the rate 2/3
 * on, the first transmission ends before version 2 begins. */
uint8_t next_version(const harq_sender::bundle& sent)
{
    const code_rate rate = mdpsm_code_rate(sent.format.code);
    constexpr std::array<uint8_t, most_retransmissions> high{ 2, 3, 1 };
    constexpr std::array<uint8_t, most_retransmissions> low{ 3, 2, 1 };
    return (3 * rate.data >= 2 * rate.sent ? high : low).at(sent.retransmissions);
}

} // namespace

uint8_t harq_sender::add(bundle sent)
{
    // They take turns, so a packet that fails again is scrambled in another way.
    for (size_t tried = 0; tried < d_processes.size(); tried++) {
        const size_t i = d_next++ % d_processes.size();
        if (!d_processes[i]) {
            d_processes[i] = std::move(sent);
            return static_cast<uint8_t>(i + 1);
        }
    }
    return 0;
}

void harq_sender::on_answer(uint64_t frame,
                            const arq_sender& arq,
                            const judge& is_worth_it)
{
    for (std::optional<bundle>& sent : d_processes) {
        if (!sent || sent->is_due || sent->frame > frame)
            continue;
        std::vector<uint16_t> missing;
        size_t bytes = 0;
        size_t longest = 0;
        for (const uint16_t number : sent->missing)
            if (const auto offset = arq.offset_if_due(number)) {
                missing.push_back(number);
                bytes += arq.bytes(*offset).size();
                longest = std::max(longest, arq.bytes(*offset).size());
            }
        sent->missing = std::move(missing);
        // Only its own answer shows that the mobile has heard a bundle's header.
        sent->is_due = sent->frame == frame &&
                       sent->retransmissions < most_retransmissions &&
                       bytes * RETRANSMISSION_SHARE > sent->payload.size() &&
                       is_worth_it(sent->format, longest);
        if (!sent->is_due)
            sent.reset();
    }
}

uint8_t harq_sender::retransmit(uint64_t frame, arq_sender& arq)
{
    for (size_t age = 0; age < d_processes.size(); age++) {
        const size_t i = (d_next + age) % d_processes.size();
        std::optional<bundle>& sent = d_processes[i];
        if (!sent || !sent->is_due)
            continue;
        std::vector<size_t> offsets;
        for (const uint16_t number : sent->missing)
            if (const auto offset = arq.offset_if_due(number))
                offsets.push_back(*offset);
        // A packet that has expired meanwhile must not arrive after all.
        if (offsets.size() < sent->missing.size()) {
            sent.reset();
            continue;
        }
        for (const size_t offset : offsets)
            arq.mark_sent(offset, frame);
        sent->format.code.redundancy_version = next_version(*sent);
        sent->retransmissions++;
        sent->frame = frame;
        sent->is_due = false;
        return static_cast<uint8_t>(i + 1);
    }
    return 0;
}

} // namespace gr::mdpsm::mac

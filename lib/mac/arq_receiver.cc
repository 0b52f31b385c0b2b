// SPDX-License-Identifier: GPL-3.0-or-later
#include "arq_receiver.h"

#include <algorithm>

namespace gr::mdpsm::mac {

void arq_receiver::follow(const link_header& header)
{
    if (d_session != header.session) {
        std::fill(d_held.begin(), d_held.end(), std::nullopt);
        d_session = header.session;
        d_rx_next = header.oldest;
        d_span = 0;
    }
    // A mobile is ahead of the stations' oldest packet by a window at most, or a little
    // more in a frame that was overtaken. Any other distance means that it is behind.
    constexpr int most_ahead = BUNDLE_WINDOW * 3 / 2;
    const auto ahead = [&] { return packets_between(header.oldest, d_rx_next); };
    // Earlier versions give all 16 bits of a number, and their stations expect them back.
    const bool is_legacy = header.dialect == DIALECT_LEGACY;
    if (std::exchange(d_follows_legacy, is_legacy) && is_legacy)
        while (static_cast<uint16_t>(d_rx_next - header.oldest) > most_ahead)
            advance();
    while (ahead() < 0 || ahead() > most_ahead)
        advance();
    if (header.dialect != DIALECT_CURRENT)
        d_rx_next = static_cast<uint16_t>(header.oldest + ahead());
}

void arq_receiver::hold(uint16_t sequence,
                        const uint8_t* bytes,
                        size_t n,
                        const std::any& label)
{
    const int offset = packets_between(d_rx_next, sequence);
    if (offset < 0 || offset >= BUNDLE_WINDOW)
        return;
    d_held[sequence % BUNDLE_WINDOW] = { 0, { bytes, bytes + n }, label };
    d_span = std::max(d_span, offset + 1);
}

void arq_receiver::advance()
{
    const uint16_t sequence = d_rx_next++;
    d_span = std::max(d_span - 1, 0);
    if (auto packet = std::exchange(d_held[sequence % BUNDLE_WINDOW], std::nullopt)) {
        packet->sequence = sequence;
        d_deliver(*packet);
    }
}

void arq_receiver::acknowledge(mdpsm_report& report) const
{
    report.next = d_rx_next;
    for (int i = 0; i < d_span; i++)
        if (d_held[(d_rx_next + i) % BUNDLE_WINDOW])
            report.held[i / 8] |= 1 << (i % 8);
}

} // namespace gr::mdpsm::mac

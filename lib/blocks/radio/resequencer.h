// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_RESEQUENCER_H
#define GR_MDPSM_RADIO_RESEQUENCER_H

#include "core/frame/report.h"

#include <array>
#include <functional>
#include <optional>
#include <utility>

namespace gr::mdpsm {

/** The stations will not send again what is before it. */
inline uint16_t oldest_packet(const mdpsm_frame_header& header)
{
    return static_cast<uint16_t>(header.sequence - header.backlog);
}

/** The mobile's half of selective repeat, opposite `sender`: it holds packets until they
 * can leave once each, and in order. */
template <class Packet>
class resequencer
{
public:
    explicit resequencer(std::function<void(const Packet&)> deliver)
        : d_deliver(std::move(deliver))
    {
    }

    std::optional<uint16_t> session() const { return d_session; }

    /** Begins the header's session, or passes over what its stations have given up. */
    void follow(const mdpsm_frame_header& header)
    {
        const uint16_t oldest = oldest_packet(header);
        if (d_session != header.session) {
            d_held.fill(std::nullopt);
            d_session = header.session;
            d_next = oldest;
        }
        while (static_cast<uint16_t>(d_next - oldest) > REPORT_WINDOW)
            advance();
    }

    /** Drops a packet that has already left. */
    void hold(uint16_t sequence, Packet packet)
    {
        if (static_cast<uint16_t>(sequence - d_next) < REPORT_WINDOW)
            d_held[sequence % REPORT_WINDOW] = std::move(packet);
    }

    bool has_next() const { return d_held[d_next % REPORT_WINDOW].has_value(); }

    /** Delivers the next packet, or passes over it. */
    void advance()
    {
        if (const auto packet =
                std::exchange(d_held[d_next++ % REPORT_WINDOW], std::nullopt))
            d_deliver(*packet);
    }

    /** Fills `next`, and `held`, which is all zeros on entry. */
    void acknowledge(mdpsm_report& report) const
    {
        report.next = d_next;
        for (unsigned i = 0; i < REPORT_WINDOW; i++)
            report.held[i / 8] |= (d_held[(d_next + i) % REPORT_WINDOW] ? 1 : 0)
                                  << (i % 8);
    }

private:
    std::function<void(const Packet&)> d_deliver;
    std::optional<uint16_t> d_session;
    uint16_t d_next = 0;
    std::array<std::optional<Packet>, REPORT_WINDOW> d_held;
};

} // namespace gr::mdpsm

#endif

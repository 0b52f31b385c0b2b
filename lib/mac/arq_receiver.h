// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_ARQ_RECEIVER_H
#define GR_MDPSM_MAC_ARQ_RECEIVER_H

#include "report.h"

#include <any>
#include <functional>
#include <optional>
#include <utility>

namespace gr::mdpsm::mac {

struct received_packet {
    uint16_t sequence;
    std::vector<uint8_t> bytes;
    std::any label;
};

/** The mobile's half of selective-repeat ARQ. It holds packets until they can leave once
 *  each, and in order. */
class arq_receiver
{
public:
    using reader = std::function<void(const received_packet&)>;

    explicit arq_receiver(reader deliver) : d_deliver(std::move(deliver)) {}

    std::optional<uint16_t> session() const { return d_session; }

    /** Begins the header's session, or passes over what its stations have given up. */
    void follow(const link_header& header);
    /** Drops a packet that has already left. */
    void hold(uint16_t sequence, const uint8_t* bytes, size_t n, const std::any& label);

    bool has_next() const { return d_held[d_rx_next % BUNDLE_WINDOW].has_value(); }
    /** Delivers the next packet, or passes over it if it has not come. */
    void advance();

    uint16_t widened(uint16_t number) const
    {
        return static_cast<uint16_t>(d_rx_next + packets_between(d_rx_next, number));
    }

    /** Fills `next`, and `held`, which is all zeros on entry. */
    void acknowledge(mdpsm_report& report) const;

private:
    reader d_deliver;
    std::optional<uint16_t> d_session;
    uint16_t d_rx_next = 0;
    bool d_follows_legacy = false; /**< The last header had a number of 16 bits. */
    int d_span = 0; /**< from `d_rx_next` to just past the last packet that is held */
    std::vector<std::optional<received_packet>> d_held{ BUNDLE_WINDOW };
};

} // namespace gr::mdpsm::mac

#endif

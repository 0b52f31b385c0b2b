// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_HARQ_SENDER_H
#define GR_MDPSM_MAC_HARQ_SENDER_H

#include "arq_sender.h"

#include <array>
#include <functional>

namespace gr::mdpsm::mac {

/** The stations' half of hybrid ARQ. It keeps each bundle until it is answered. If the
 * mobile has heard the bundle but lost much of it, further redundancy costs less than
 * sending those packets afresh. Whatever it gives up is left to the plain ARQ. */
class harq_sender
{
public:
    struct bundle {
        payload_format format;
        uint16_t oldest; /**< Its packets' offsets count from this one. */
        std::vector<uint8_t> payload;
        std::vector<uint16_t>
            missing;    /**< the numbers of the packets that have not arrived */
        uint64_t frame; /**< the serial of its latest transmission */
        int retransmissions = 0;
        bool is_due = false;
    };

    /** Returns its process, or 0 if all are busy. */
    uint8_t add(bundle sent);

    /** Says whether a failed bundle is worth repeating, given its longest missing packet.
     */
    using judge = std::function<bool(const payload_format& format, size_t longest)>;

    /** Takes the news that this frame was answered, once `arq` has taken that report. */
    void on_answer(uint64_t frame, const arq_sender& arq, const judge& is_worth_it);

    /** Gives the process to send next, or 0. Its bundle then has the new redundancy
     * version, and its missing packets count as sent in that frame. */
    uint8_t retransmit(uint64_t frame, arq_sender& arq);
    const bundle& bundle_of(uint8_t process) const
    {
        return d_processes.at(process - 1).value();
    }

    /** The soft values that the mobile had are gone, or worthless. */
    void clear() { d_processes = {}; }

private:
    std::array<std::optional<bundle>, HARQ_PROCESSES> d_processes;
    size_t d_next = 0;
};

} // namespace gr::mdpsm::mac

#endif

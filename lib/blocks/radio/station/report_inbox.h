// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_REPORT_INBOX_H
#define GR_MDPSM_RADIO_REPORT_INBOX_H

#include "../report_socket.h"
#include "mac/report.h"

namespace gr::mdpsm {

/** Parses what comes to the stations' socket, and counts what it drops. */
class report_inbox
{
public:
    struct counters {
        uint64_t corrupt, oversized, foreign, newer;
    };

    explicit report_inbox(const std::string& address);

    /** The valid reports that are waiting. */
    std::vector<mac::parsed_report> receive(const report_context& context);
    void wait(int milliseconds) { d_socket->wait(milliseconds); }
    const std::string& address() const { return d_address; }
    const counters& counts() const { return d_counts; }

    /** Frees the port. receive() and wait() then need an open() that did not throw. */
    void close() { d_socket.reset(); }
    /** Listens at the same address again. Throws if another socket has taken it. */
    void open();
    bool is_open() const { return d_socket.has_value(); }

private:
    std::optional<report_socket> d_socket;
    const std::string d_address;
    std::vector<uint8_t> d_message;
    std::vector<mdpsm_complex> d_channel;
    counters d_counts{};
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_REPORT_INBOX_H
#define GR_MDPSM_RADIO_REPORT_INBOX_H

#include "report_gate.h"
#include "report_socket.h"
#include "tools.h"
#include <gnuradio/mdpsm/radio.h>

namespace gr::mdpsm {

/** Checks what comes to the stations' socket. */
class report_inbox
{
public:
    report_inbox(const frame_format& format, const std::string& address);

    /** Offers the valid reports to `gate`, and counts the others in `events`. True the
     * first time that it meets a newer version. */
    bool drain(const scheme& link, report_gate& gate, radio_statistics& events);

    void wait(int milliseconds) { d_socket->wait(milliseconds); }
    const std::string& address() const { return d_address; }

    /** Frees the port. drain() and wait() then need an open() that did not throw. */
    void close() { d_socket.reset(); }
    /** Listens at the same address again. Throws if another socket has taken it. */
    void open();
    bool is_open() const { return d_socket.has_value(); }

private:
    const int d_carriers;
    std::optional<report_socket> d_socket;
    const std::string d_address;
    std::vector<uint8_t> d_message;
    std::vector<mdpsm_complex> d_channel;
    bool d_met_newer = false;
};

} // namespace gr::mdpsm

#endif

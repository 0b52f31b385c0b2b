// SPDX-License-Identifier: GPL-3.0-or-later
#include "report_inbox.h"

namespace gr::mdpsm {

report_inbox::report_inbox(const frame_format& format, const std::string& address)
    : d_carriers(format.carriers()),
      d_socket(std::in_place, report_socket::role::stations, address),
      d_address(d_socket->address()),
      d_message(mdpsm_longest_report(d_carriers)),
      d_channel(format.h_size())
{
}

void report_inbox::open()
{
    if (!d_socket)
        d_socket.emplace(report_socket::role::stations, d_address);
}

bool report_inbox::drain(const scheme& link, report_gate& gate, radio_statistics& events)
{
    const bool before = d_met_newer;
    for (int i = 0; i < 256; i++) {
        const auto size = d_socket->receive(d_message);
        if (!size)
            break;
        mdpsm_report report{};
        const report_verdict verdict = mdpsm_parse_report(
            link.get(), d_carriers, d_message.data(), *size, &report, d_channel.data());
        d_met_newer = d_met_newer || verdict == REPORT_NEWER;
        if (verdict == REPORT_VALID)
            gate.offer({ report,
                         report.has_channel ? d_channel : std::vector<mdpsm_complex>() });
        else
            events[verdict == REPORT_CORRUPT     ? "corrupt_reports"
                   : verdict == REPORT_OVERSIZED ? "oversized_reports"
                                                 : "foreign_reports"]++;
    }
    return d_met_newer && !before;
}

} // namespace gr::mdpsm

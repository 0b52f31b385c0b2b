// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_REPORT_SOCKET_H
#define GR_MDPSM_RADIO_REPORT_SOCKET_H

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::mdpsm {

/** One end of the reports' ZeroMQ connection. It carries plain bytes: the stock message
 *  blocks would deserialise whatever arrives before anything could check it. */
class report_socket
{
public:
    enum class role { stations, mobile };
    report_socket(role end, const std::string& address);

    const std::string& address() const { return d_address; }

    /** Never waits; a report that nobody is there to take is dropped. */
    bool send(const uint8_t* bytes, size_t n);

    /** The next message's full size. Only what fits is copied to `buffer`. */
    std::optional<size_t> receive(std::vector<uint8_t>& buffer);
    /** Waits until the stations have a report, or the mobile can send one. */
    void wait(int milliseconds);

private:
    std::unique_ptr<void, int (*)(void*)> d_context, d_socket;
    std::string d_address;
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "report_socket.h"

#include <zmq.h>

#include <array>
#include <stdexcept>
#include <thread>

namespace gr::mdpsm {
namespace {

/** Gives 0, or the error's number. Waits up to 250 ms for a port that is in use, because
 * a flowgraph's stop() returns before its stations have closed theirs. */
int attach(void* socket, bool listens, const std::string& address)
{
    for (int tries = 0;; tries++) {
        if ((listens ? zmq_bind : zmq_connect)(socket, address.c_str()) == 0)
            return 0;
        if (zmq_errno() != EADDRINUSE || tries == 25)
            return zmq_errno();
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
}

} // namespace

report_socket::report_socket(role end, const std::string& address)
    : d_context(zmq_ctx_new(), zmq_ctx_term),
      d_socket(zmq_socket(d_context.get(), end == role::stations ? ZMQ_PULL : ZMQ_PUSH),
               zmq_close),
      d_address(address)
{
    const auto set = [this](int option, auto value) {
        zmq_setsockopt(d_socket.get(), option, &value, sizeof value);
    };
    set(ZMQ_LINGER, 100);
    set(ZMQ_SNDHWM, 256);
    set(ZMQ_RCVHWM, 256);
    set(ZMQ_MAXMSGSIZE, int64_t{ 1 } << 20);
    // Reports that were kept for stations that are not there yet would be stale.
    set(ZMQ_IMMEDIATE, 1);
    set(ZMQ_RECONNECT_IVL, 20);

    const bool listens = end == role::stations;
    if (const int cause = attach(d_socket.get(), listens, address)) {
        throw std::invalid_argument(
            "cannot use '" + address + "' for reports: " + zmq_strerror(cause) +
            (cause == EADDRINUSE ? "; stop the other stations, delete them if they never "
                                   "ran, or choose another port"
                                 : "; give an address of the stations' computer, such as "
                                   "tcp://127.0.0.1:5570"));
    }
    std::array<char, 256> bound{};
    size_t size = bound.size();
    if (listens &&
        zmq_getsockopt(d_socket.get(), ZMQ_LAST_ENDPOINT, bound.data(), &size) == 0)
        d_address = bound.data();
}

bool report_socket::send(const uint8_t* bytes, size_t n)
{
    return zmq_send(d_socket.get(), bytes, n, ZMQ_DONTWAIT) >= 0;
}

std::optional<size_t> report_socket::receive(std::vector<uint8_t>& buffer)
{
    const int size = zmq_recv(d_socket.get(), buffer.data(), buffer.size(), ZMQ_DONTWAIT);
    return size < 0 ? std::nullopt : std::optional(static_cast<size_t>(size));
}

void report_socket::wait(int milliseconds)
{
    zmq_pollitem_t item{ d_socket.get(), 0, ZMQ_POLLIN | ZMQ_POLLOUT, 0 };
    zmq_poll(&item, 1, milliseconds);
}

} // namespace gr::mdpsm

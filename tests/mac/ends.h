// SPDX-License-Identifier: GPL-3.0-or-later
/** The two ends of a link, and the wire formats between them. */
#ifndef MDPSM_TESTS_MAC_ENDS_H
#define MDPSM_TESTS_MAC_ENDS_H

#include "../core/support.h"
#include "mac/responder.h"
#include "mac/scheduler.h"

#include <cstring>
#include <numeric>

namespace mac = gr::mdpsm::mac;
using mac::sample_time;
using octets = std::vector<uint8_t>;
using header_bytes = std::array<uint8_t, MDPSM_FRAME_HEADER_BYTES>;

/** What both ends are set to. */
struct link_settings {
    explicit link_settings(double sample_rate = 1e6, int antennas = 1)
        : rate(sample_rate),
          scheme(make_scheme(config_of(antennas, antennas, "qpsk", "qpsk"))),
          sizes(scheme.get(), {})
    {
    }

    sample_time ms(int milliseconds) const
    {
        return mac::to_samples(1e-3 * milliseconds, rate);
    }
    /** Bursts are planned a millisecond before they start. */
    mac::air_timing at(int milliseconds) const { return { ms(milliseconds), ms(1), 0 }; }
    std::unique_ptr<mac::scheduler> stations(uint16_t session,
                                             bool precodes = false) const
    {
        return std::make_unique<mac::scheduler>(
            scheme.get(), sizes, rate, session, precodes);
    }

    double rate;
    handle<mdpsm_scheme> scheme;
    mac::frame_dimensions sizes;
};

/** A packet that begins with its own number. */
inline octets numbered(uint32_t number, size_t size = 4)
{
    octets bytes(size);
    std::memcpy(bytes.data(), &number, sizeof number);
    return bytes;
}

inline std::vector<uint32_t> numbers(uint32_t n)
{
    std::vector<uint32_t> all(n);
    std::iota(all.begin(), all.end(), 0);
    return all;
}

inline header_bytes packed(const link_header& header)
{
    header_bytes bytes{};
    mdpsm_pack_header(&header, bytes.data());
    return bytes;
}

inline mac::parsed_report parsed(const report_context& context, const octets& bytes)
{
    mac::parsed_report report{ {}, signal_t(context.channel_entries) };
    CPPUNIT_ASSERT_EQUAL(
        REPORT_VALID,
        mdpsm_parse_report(
            &context, bytes.data(), bytes.size(), &report.fields, report.channel.data()));
    if (!report.fields.has_channel)
        report.channel.clear();
    return report;
}

/** A responder that takes and gives bytes. The seed decides its channel, and so its
 * identity. */
class test_mobile
{
public:
    test_mobile(const link_settings& link, unsigned seed, bool passive = false)
        : h(dice(seed).gaussians(link.sizes.h_size())),
          responder(link.scheme.get(),
                    link.sizes,
                    link.rate,
                    passive,
                    [this](const mac::received_packet& packet) {
                        std::memcpy(&received.emplace_back(),
                                    packet.bytes.data(),
                                    sizeof(uint32_t));
                    }),
          d_buffer(responder.context().longest)
    {
    }

    /** Returns its report, if it makes one. An empty payload is one whose CRC failed. */
    std::optional<octets>
    hear(const header_bytes& header, const octets& payload, sample_time position)
    {
        if (header[0] > latest_version) {
            unreadable++;
            return std::nullopt;
        }
        link_frame frame{};
        CPPUNIT_ASSERT_EQUAL(HEADER_VALID,
                             mdpsm_unpack_header(header.data(), &frame.header));
        if (!responder.accepts(frame.header))
            return std::nullopt;
        frame.signal.format = frame.header.payload;
        frame.signal.position = position;
        frame.signal.noise_variance = noise_variance;
        frame.signal.h = h.data();
        const auto reception =
            responder.on_frame(frame, payload.empty() ? nullptr : payload.data(), {});
        responder.deliver(has_room);
        if (!reception.needs_answer)
            return std::nullopt;
        mdpsm_report report = responder.answer(frame, 0);
        report.frame_version = std::min(report.frame_version, latest_version);
        if (latest_version == 1)
            report.mobile &= 0xFFFF;
        return written(report);
    }

    std::optional<octets> hear(const mac::burst_plan& plan)
    {
        return hear(packed(plan.header), plan.payload, plan.stations[0].start);
    }

    /** The frame must draw a report. */
    mac::parsed_report answer(const mac::burst_plan& plan)
    {
        return parsed(responder.context(), hear(plan).value_or(octets()));
    }

    octets written(const mdpsm_report& report)
    {
        const size_t n =
            mdpsm_write_report(&responder.context(), &report, h.data(), d_buffer.data());
        return { d_buffer.data(), d_buffer.data() + n };
    }

    signal_t h;
    mac::responder responder;
    float noise_variance = 1e-4F;
    /** With 1 or 5, it reads and writes only what a mobile of that release does. */
    uint8_t latest_version = 6;
    std::function<bool()> has_room = [] { return true; };
    std::vector<uint32_t> received;
    int unreadable = 0;

private:
    octets d_buffer;
};

/** The source must have a burst to send. */
inline mac::burst_plan next_burst(mac::burst_source& source, const mac::air_timing& time)
{
    if (auto plan = source.poll(time))
        return std::move(*plan);
    throw std::runtime_error("no burst was planned");
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** liquid-dsp's OFDM receiver, on frames like the mobile's: 64 carriers, a prefix of 16,
 * and 500 bytes with a CRC-32. It has one antenna, and uncoded QPSK. */
#include "bench.h"

#include <liquid/liquid.h>

#include <array>
#include <chrono>
#include <cstring>
#include <numeric>

namespace {

constexpr unsigned carriers = 64;
constexpr unsigned prefix = 16;
constexpr unsigned taper = 4;
constexpr size_t n_frames = 300;

struct packets {
    std::array<unsigned char, 500> bytes;
    size_t received;
};

signal_t transmit(const packets& sent)
{
    ofdmflexframegenprops_s format{
        LIQUID_CRC_32, LIQUID_FEC_NONE, LIQUID_FEC_NONE, LIQUID_MODEM_QPSK
    };
    ofdmflexframegen generator =
        ofdmflexframegen_create(carriers, prefix, taper, nullptr, &format);
    const std::array<unsigned char, 8> header{};
    signal_t air;
    for (size_t frame = 0; frame < n_frames; frame++) {
        ofdmflexframegen_assemble(
            generator, header.data(), sent.bytes.data(), sent.bytes.size());
        for (bool last = false; !last;) {
            air.resize(air.size() + carriers + prefix);
            last = ofdmflexframegen_write(
                generator, &*(air.end() - carriers - prefix), carriers + prefix);
        }
        air.resize(air.size() + 128); // As much silence as between our bursts.
    }
    ofdmflexframegen_destroy(generator);
    const signal_t noise = gaussians(air.size(), 1);
    for (size_t t = 0; t < air.size(); t++)
        air[t] += 0.01F * noise[t];
    return air;
}

int count_packet(unsigned char* /*header*/,
                 int /*header_valid*/,
                 unsigned char* payload,
                 unsigned length,
                 int valid,
                 framesyncstats_s /*statistics*/,
                 void* context)
{
    auto* sent = static_cast<packets*>(context);
    sent->received += valid && length == sent->bytes.size() &&
                      std::memcmp(payload, sent->bytes.data(), length) == 0;
    return 0;
}

} // namespace

double liquid_nanoseconds_a_sample()
{
    packets sent{};
    std::iota(sent.bytes.begin(), sent.bytes.end(), 0);
    signal_t air = transmit(sent);
    ofdmflexframesync receiver =
        ofdmflexframesync_create(carriers, prefix, taper, nullptr, count_packet, &sent);
    const auto start = std::chrono::steady_clock::now();
    ofdmflexframesync_execute(receiver, air.data(), air.size());
    const std::chrono::duration<double, std::nano> elapsed =
        std::chrono::steady_clock::now() - start;
    ofdmflexframesync_destroy(receiver);
    require(sent.received >= n_frames * 98 / 100, "liquid-dsp's packets");
    return elapsed.count() / static_cast<double>(air.size());
}

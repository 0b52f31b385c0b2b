// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_loop.h"

#include <array>

/** The library's own decoder, against the textbook's algorithm given as a frame tool. */
class decoder_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(decoder_test);
    CPPUNIT_TEST(it_finds_the_likeliest_message_at_any_length);
    CPPUNIT_TEST_SUITE_END();

    /** Of two equal paths it keeps the one whose oldest bit is 0. */
    // NOLINTNEXTLINE(readability-non-const-parameter): the tool's signature is fixed.
    static void textbook(void* /*context*/, uint8_t* soft, size_t n, uint8_t* bits)
    {
        using metrics = std::array<int64_t, 64>;
        metrics now{};
        std::fill(now.begin() + 1, now.end(), INT32_MIN);
        std::vector<std::array<uint8_t, 64>> before(n + MDPSM_FRAME_CODE_TAIL);
        for (size_t t = 0; t < before.size(); t++) {
            metrics next{};
            next.fill(INT64_MIN);
            for (unsigned seven = 0; seven < 128; seven++) {
                const int64_t score =
                    now[seven >> 1] +
                    (__builtin_parity(seven & 109) ? 1L : -1L) * (soft[2 * t] - 128) +
                    (__builtin_parity(seven & 79) ? 1L : -1L) * (soft[2 * t + 1] - 128);
                if (score > next[seven & 63]) {
                    next[seven & 63] = score;
                    before[t][seven & 63] = static_cast<uint8_t>(seven >> 1);
                }
            }
            now = next;
        }
        for (size_t t = before.size(), state = 0; t-- > 0; state = before[t][state])
            if (t < n)
                bits[t] = state & 1;
    }

    /** A bundle's bytes come back unchecked, so even noise shows what was decoded. */
    static std::vector<uint8_t>
    decoded(bool own_decoder, int mcs, uint16_t length, float spread, float mean)
    {
        const auto scheme = make_scheme(config_of(2, 2, "qpsk", "qpsk"));
        plain_tools plain(-1, 64);
        mdpsm_frame_tools tools = plain.table();
        tools.decode = own_decoder ? nullptr : textbook;
        const auto reader = own(mdpsm_payload_reader_create,
                                mdpsm_payload_reader_destroy,
                                scheme.get(),
                                nullptr,
                                &tools);
        mdpsm_frame_header header{};
        header.kind = MDPSM_FRAME_BUNDLE;
        header.mcs = static_cast<uint8_t>(mcs);
        header.length = length;
        mdpsm_frame_shape shape{};
        checked(mdpsm_frame_describe_header, scheme.get(), nullptr, &header, &shape);
        dice random(length);
        std::vector<float> llrs(shape.bits);
        for (float& llr : llrs)
            llr = mean + spread * static_cast<float>(random.gaussian().real());
        const uint8_t* bytes = mdpsm_decode_payload(reader.get(), &header, llrs.data());
        return { bytes, bytes + length };
    }

    void it_finds_the_likeliest_message_at_any_length()
    {
        // Sure zeros make one metric climb as fast as any can.
        for (const auto& [spread, mean] :
             { std::pair(0.2F, 0.F), { 4, 0 }, { 99, 0 }, { 0, -99 } })
            for (const auto& [mcs, length] :
                 { std::pair<int, uint16_t>(0, 1), { 3, 7 }, { 5, 2000 }, { 8, 333 } })
                CPPUNIT_ASSERT(decoded(true, mcs, length, spread, mean) ==
                               decoded(false, mcs, length, spread, mean));
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(decoder_test);

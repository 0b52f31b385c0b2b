// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>

class mapping_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(mapping_test);
    CPPUNIT_TEST(bits_go_to_words_and_back);
    CPPUNIT_TEST(errors_land_in_their_class);
    CPPUNIT_TEST_SUITE_END();

    static std::vector<uint8_t> random_bytes(dice& random, size_t n)
    {
        std::vector<uint8_t> bytes(n);
        for (uint8_t& byte : bytes)
            byte = static_cast<uint8_t>(random.below(256));
        return bytes;
    }

    static int bit_at(const std::vector<uint8_t>& bytes, size_t i)
    {
        return i / 8 < bytes.size() ? bytes[i / 8] >> (7 - i % 8) & 1 : 0;
    }

    static void round_trip(const mdpsm_scheme* scheme, const std::vector<uint8_t>& bytes)
    {
        const auto& info = *mdpsm_scheme_describe(scheme);
        const size_t n_uses =
            (8 * bytes.size() + info.bits_per_use - 1) / info.bits_per_use;
        streams<uint16_t> words(info.n_stations, n_uses);
        mdpsm_carry carry{};
        size_t read = 0;
        in_pieces(n_uses, [&](size_t start, size_t n) {
            read += mdpsm_bytes_to_words(scheme,
                                         &carry,
                                         bytes.data() + read,
                                         bytes.size() - read,
                                         n,
                                         words.from(start).data());
        });

        size_t bit = 0;
        for (size_t t = 0; t < n_uses; t++)
            for (int s = 0; s < info.n_stations; s++) {
                int expected = 0;
                for (int i = 0; i < info.label_bits[s] + info.antenna_bits; i++)
                    expected = 2 * expected + bit_at(bytes, bit++);
                CPPUNIT_ASSERT_EQUAL(expected, int{ words.at(s, t) });
                uint8_t antenna = 0;
                mdpsm_complex symbol{};
                mdpsm_map(scheme, s, &words.at(s, t), 1, &antenna, &symbol);
                CPPUNIT_ASSERT_EQUAL(expected % info.n_rx, int{ antenna });
                CPPUNIT_ASSERT(wide(symbol) ==
                               wide(info.points[s][expected / info.n_rx]));
            }

        std::vector<uint8_t> back(bit / 8);
        size_t written = 0;
        carry = {};
        in_pieces(n_uses, [&](size_t start, size_t n) {
            written += mdpsm_words_to_bytes(
                scheme, &carry, words.from(start).data(), n, back.data() + written);
        });
        CPPUNIT_ASSERT_EQUAL(back.size(), written);
        CPPUNIT_ASSERT(std::equal(bytes.begin(), bytes.end(), back.begin()));
    }

    void bits_go_to_words_and_back()
    {
        dice random(2);
        for (int n_rx = 1; n_rx <= 32; n_rx *= 2)
            for (const char* first : modulations)
                for (const char* second :
                     { "qpsk", "64qam", static_cast<const char*>(nullptr) }) {
                    auto config = config_of(32, n_rx, first, second);
                    config.has_theta = true;
                    round_trip(make_scheme(config).get(), random_bytes(random, 211));
                }
    }

    void errors_land_in_their_class()
    {
        // Nine bits a use: 1 + 3 of station 0, then 2 + 3 of station 1.
        const auto scheme = make_scheme(config_of(12, 8, "bpsk", "qpsk"));
        const std::string classes = "abbbccddd";
        dice random(3);
        const auto sent = random_bytes(random, 1001);
        auto received = sent;
        for (int i = 0; i < 60; i++)
            received[random.below(1001)] ^= random.below(256);
        std::map<char, uint64_t> bits;
        std::map<char, uint64_t> errors;
        for (size_t i = 0; i < 8 * sent.size(); i++) {
            bits[classes[i % 9]]++;
            errors[classes[i % 9]] += bit_at(sent, i) != bit_at(received, i);
        }
        mdpsm_error_counts counts{};
        in_pieces(sent.size(), [&](size_t start, size_t n) {
            mdpsm_count_errors(
                scheme.get(), start, &sent[start], &received[start], n, &counts);
        });
        for (int s = 0; s < 2; s++) {
            CPPUNIT_ASSERT_EQUAL(bits["ac"[s]], counts.symbol_bits[s]);
            CPPUNIT_ASSERT_EQUAL(errors["ac"[s]], counts.symbol_errors[s]);
            CPPUNIT_ASSERT_EQUAL(bits["bd"[s]], counts.antenna_bits[s]);
            CPPUNIT_ASSERT_EQUAL(errors["bd"[s]], counts.antenna_errors[s]);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(mapping_test);

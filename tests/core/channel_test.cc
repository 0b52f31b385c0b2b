// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>
#include <array>
#include <cstring>

class channel_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(channel_test);
    CPPUNIT_TEST(samples_are_box_muller_of_threefry);
    CPPUNIT_TEST(gaussian_tails_are_right);
    CPPUNIT_TEST(fading_has_the_stated_moments);
    CPPUNIT_TEST(doppler_follows_the_bessel_function);
    CPPUNIT_TEST(knowledge_is_late_and_noisy);
    CPPUNIT_TEST(propagation_is_a_matrix_product_plus_noise);
    CPPUNIT_TEST_SUITE_END();

    using words = std::array<uint32_t, 4>;

    /** As Salmon et al. define it, with the permutation spelled out. */
    static words threefry(words x, const words& key)
    {
        const std::array<int, 16> bits = { 10, 26, 11, 21, 13, 27, 23, 5,
                                           6,  20, 17, 11, 25, 10, 18, 20 };
        const std::array<uint32_t, 5> k = {
            key[0], key[1], key[2], key[3], 0x1BD11BDA ^ key[0] ^ key[1] ^ key[2] ^ key[3]
        };
        const auto rotate = [](uint32_t v, int n) { return v << n | v >> (32 - n); };
        for (uint32_t round = 0; round < 13; round++) {
            for (uint32_t i = 0; i < 4 && round % 4 == 0; i++)
                x[i] += k[(round / 4 + i) % 5] + (i == 3 ? round / 4 : 0);
            const uint32_t a = x[0] + x[1];
            const uint32_t b = x[2] + x[3];
            x = { a,
                  rotate(x[3], bits[(2 * round + 1) % 16]) ^ b,
                  b,
                  rotate(x[1], bits[2 * round % 16]) ^ a };
        }
        std::swap(x[1], x[3]);
        return x;
    }

    void samples_are_box_muller_of_threefry()
    {
        // The known answer that Random123 publishes for 4x32 with 13 rounds.
        CPPUNIT_ASSERT((threefry({ 0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344 },
                                 { 0xa4093822, 0x299f31d0, 0x082efa98, 0xec4e6c89 }) ==
                        words{ 0x4aa71d8f, 0x734738c2, 0x431fc6a8, 0xae6debf1 }));
        const uint64_t first = (16ULL << 32) - 1003; // The position passes 2^32.
        signal_t z(5001);
        checked(mdpsm_gaussian, 0x500000007ULL, first, z.size(), z.data());
        for (size_t i = 0; i < z.size(); i++) {
            const uint64_t position = (first + i) / 16;
            const uint32_t index = (first + i) % 16;
            const words w = threefry({ static_cast<uint32_t>(position),
                                       static_cast<uint32_t>(position >> 32),
                                       index / 2,
                                       0 },
                                     { 7, 5, 0, 0 });
            const uint32_t a = w[index % 2 ? 2 : 0];
            const uint32_t b = w[index % 2 ? 3 : 1];
            const double uniform = ((a >> 1) + ((b & 255) + 0.5) / 256) / 0x1p31;
            const exact expected =
                std::polar(std::sqrt(-std::log(uniform)), 2 * M_PI * (b >> 8) / 0x1p24);
            CPPUNIT_ASSERT(std::abs(wide(z[i]) - expected) <
                           1e-6 + 1e-7 / std::abs(expected));
        }
    }

    void gaussian_tails_are_right()
    {
#ifdef __SANITIZE_ADDRESS__
        constexpr size_t parts = 200;
#else
        constexpr size_t parts = 100000; // 8e8 real values: 31 are due beyond 5.5 sigma.
#endif
        signal_t z(4096);
        std::vector<double> large;
        for (size_t part = 0; part < parts; part++) {
            checked(mdpsm_gaussian, 11, part * z.size(), z.size(), z.data());
            for (const mdpsm_complex& sample : z)
                for (const float x : { sample.re, sample.im })
                    if (std::abs(x) > 2.4F)
                        large.push_back(std::abs(x) * std::sqrt(2.0));
        }
        for (const double sigmas : { 3.5, 4.0, 4.5, 5.0, 5.5 }) {
            const double due = 2.0 * parts * 4096 * std::erfc(sigmas / std::sqrt(2.0));
            const auto seen = std::count_if(
                large.begin(), large.end(), [&](double x) { return x > sigmas; });
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                due, static_cast<double>(seen), 3.5 * std::sqrt(due) + 1);
        }
    }

    /** Matrices of 2 x 3. Drawing them in pieces must change nothing. */
    static signal_t draw(const mdpsm_fading_config& config,
                         size_t n,
                         int station = 0,
                         signal_t* known = nullptr)
    {
        const auto scheme = make_scheme(config_of(3, 2, "qpsk", "qpsk"));
        const auto fading = own(
            mdpsm_fading_create, mdpsm_fading_destroy, scheme.get(), station, &config, 5);
        signal_t h(6 * n);
        mdpsm_draw_fading(fading.get(), 0, n, h.data(), known ? known->data() : nullptr);
        in_pieces(300, [&](size_t start, size_t length) {
            signal_t piece(6 * length + 1);
            mdpsm_draw_fading(fading.get(), start, length, piece.data(), nullptr);
            CPPUNIT_ASSERT(std::memcmp(piece.data(),
                                       &h[6 * start],
                                       6 * length * sizeof(mdpsm_complex)) == 0);
        });
        return h;
    }

    /** The mean of a[i + 6 t] conj(b[j + 6 t]). */
    static exact moment(const signal_t& a, size_t i, const signal_t& b, size_t j)
    {
        exact sum = 0;
        double n = 0;
        for (; i < a.size() && j < b.size(); i += 6, j += 6, n++)
            sum += wide(a[i]) * std::conj(wide(b[j]));
        return sum / n;
    }

    void fading_has_the_stated_moments()
    {
        const signal_t plain = draw({}, 100000);
        CPPUNIT_ASSERT(std::abs(moment(plain, 0, plain, 6)) < 0.012);
        CPPUNIT_ASSERT(std::abs(moment(plain, 0, draw({}, 100000, 1), 0)) < 0.012);

        mdpsm_fading_config config{};
        config.rician_k = 1;
        config.rx_correlation = 0.3;
        config.tx_correlation = 0.7;
        config.path_loss_db = 10;
        const signal_t h = draw(config, 100000);
        for (int i = 0; i < 6; i++)
            for (int j = 0; j < 6; j++) {
                const double scattered = std::pow(0.3, std::abs(i / 3 - j / 3)) *
                                         std::pow(0.7, std::abs(i % 3 - j % 3));
                CPPUNIT_ASSERT(std::abs(moment(h, i, h, j) - 0.1 * (1 + scattered) / 2) <
                               0.0012);
                CPPUNIT_ASSERT(
                    std::abs(moment(plain, i, plain, j) - (i == j ? 1.0 : 0.0)) < 0.012);
            }
    }

    void doppler_follows_the_bessel_function()
    {
        mdpsm_fading_config config{};
        config.doppler = 0.1;
        const signal_t h = draw(config, 200000);
        for (size_t lag = 0; lag <= 12; lag++) {
            exact mean = 0;
            for (size_t e = 0; e < 6; e++)
                mean += moment(h, e, h, e + 6 * lag) / 6.0;
            CPPUNIT_ASSERT(
                std::abs(mean - std::cyl_bessel_j(
                                    0, 0.2 * M_PI * static_cast<double>(lag))) < 0.015);
        }
        const auto fades = std::count_if(
            h.begin(), h.end(), [](auto z) { return std::norm(wide(z)) < 0.01; });
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            1 - std::exp(-0.01), static_cast<double>(fades) / 1.2e6, 5e-4);
    }

    void knowledge_is_late_and_noisy()
    {
        const signal_t measured = dice(10).gaussians(size_t{ 6 } * 7);
        mdpsm_fading_config config{};
        config.replay = measured.data();
        config.n_replay = 7;
        config.delay = 2;
        signal_t known(size_t{ 6 } * 7000);
        const signal_t h = draw(config, 7000, 0, &known);
        double power = 0;
        for (size_t e = 0; e < h.size(); e++) {
            CPPUNIT_ASSERT(wide(h[e]) == wide(measured[e % 42]));
            CPPUNIT_ASSERT(wide(known[e]) == wide(measured[(e + 30) % 42]));
            power += std::norm(wide(h[e]));
        }
        config.delay = 0;
        config.error_variance = 0.04;
        draw(config, 7000, 0, &known);
        double error = 0;
        for (size_t e = 0; e < h.size(); e++)
            error += std::norm(wide(known[e]) - wide(h[e]));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.04, error / power, 1e-3);

        config = {};
        config.delay = 1;
        assert_refused("give a Doppler", [&] { draw(config, 300); });
    }

    void propagation_is_a_matrix_product_plus_noise()
    {
        constexpr size_t n = 9001;
        for (const size_t coherence : { 1, 5, 37 }) {
            auto config = config_of(5, 4, "qpsk", "qpsk");
            config.n_tx[1] = 7;
            config.coherence = static_cast<int64_t>(coherence);
            dice random(12);
            const size_t blocks = (n + coherence - 1) / coherence;
            std::array h = { random.gaussians(20 * blocks),
                             random.gaussians(28 * blocks) };
            h[0][21].im = NAN;
            streams<mdpsm_complex> x(12, n);
            for (size_t i = 0; i < 12 * n; i++)
                x.at(static_cast<int>(i % 12), i / 12) = single(random.gaussian());
            const mdpsm_channel_config settings = { 60, 90, 1, 0 };
            const auto channel = own(mdpsm_channel_create,
                                     mdpsm_channel_destroy,
                                     make_scheme(config).get(),
                                     &settings);
            const auto run = [&](streams<mdpsm_complex>& y, size_t start, size_t length) {
                const std::array both = { &h[0][start / coherence * 20],
                                          &h[1][start / coherence * 28] };
                mdpsm_propagate(channel.get(),
                                both.data(),
                                x.from(start).data(),
                                start,
                                length,
                                y.from(start).data());
            };
            streams<mdpsm_complex> whole(4, n);
            streams<mdpsm_complex> cut(4, n);
            run(whole, 0, n);
            in_pieces(n, [&](size_t start, size_t length) { run(cut, start, length); });

            double noise = 0;
            for (size_t t = 0; t < n; t++)
                for (int r = 0; r < 4; r++) {
                    const size_t row = t / coherence * 4 + r;
                    exact clean = 0;
                    for (int tx = 0; tx < 5 && t / coherence != 1; tx++)
                        clean += wide(h[0][row * 5 + tx]) * wide(x.at(tx, t));
                    for (int tx = 0; tx < 7; tx++)
                        clean += exact(0, 1) * wide(h[1][row * 7 + tx]) *
                                 wide(x.at(5 + tx, t));
                    noise += std::norm(wide(whole.at(r, t)) - clean) / (4 * n);
                    CPPUNIT_ASSERT(wide(whole.at(r, t)) == wide(cut.at(r, t)));
                }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1e-6 / 4, noise, 5e-9);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(channel_test);

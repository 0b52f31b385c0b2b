// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>
#include <iostream>

class precoding_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(precoding_test);
    CPPUNIT_TEST(a_million_channels_do_not_leak);
    CPPUNIT_TEST(weights_solve_the_normal_equations);
    CPPUNIT_TEST(bad_channels_give_zeros);
    CPPUNIT_TEST(normalisations_follow_their_formulas);
    CPPUNIT_TEST(precoding_picks_a_column);
    CPPUNIT_TEST(the_effective_channel_is_what_a_symbol_meets);
    CPPUNIT_TEST_SUITE_END();

    struct batch {
        batch(int rows, int columns, signal_t channels, double lambda = 0)
            : n_rx(rows),
              n_tx(columns),
              h(std::move(channels)),
              p(h.size()),
              beta(h.size() / rows / columns)
        {
            const auto weights =
                own(mdpsm_weights_create, mdpsm_weights_destroy, n_rx, n_tx, lambda);
            bad = mdpsm_compute_weights(
                weights.get(), h.data(), beta.size(), p.data(), beta.data());
        }
        exact h_at(size_t i, int r, int t) const
        {
            return wide(h[(i * n_rx + r) * n_tx + t]);
        }
        exact p_at(size_t i, int t, int r) const
        {
            return wide(p[(i * n_tx + t) * n_rx + r]);
        }
        exact product(size_t i, int r, int c) const
        {
            exact sum = 0;
            for (int t = 0; t < n_tx; t++)
                sum += h_at(i, r, t) * p_at(i, t, c);
            return sum;
        }
        /** The largest entry of H P - I. */
        double leak(size_t i) const
        {
            double worst = 0;
            for (int r = 0; r < n_rx; r++)
                for (int c = 0; c < n_rx; c++)
                    worst = std::max(worst,
                                     std::norm(product(i, r, c) - (r == c ? 1.0 : 0.0)));
            return std::sqrt(worst);
        }
        int n_rx, n_tx;
        signal_t h, p;
        std::vector<float> beta;
        size_t bad;
    };

    void a_million_channels_do_not_leak()
    {
        dice random(4);
        int leaking = 0;
        for (int part = 0; part < 100; part++) {
            const batch b(4, 4, random.gaussians(160000));
            for (size_t i = 0; i < b.beta.size(); i++)
                leaking += !(b.leak(i) <= 1e-3);
        }
        std::cout << " [" << leaking << " of a million channels leak over 1e-3] ";
        CPPUNIT_ASSERT(leaking <= 10);
    }

    /** H^H (H H^H + lambda I)^-1, by Gauss-Jordan elimination; indexed [r][t],
     * conjugated. */
    static std::vector<std::vector<exact>> solve(const batch& b, size_t i, double lambda)
    {
        std::vector<std::vector<exact>> rows(b.n_rx, std::vector<exact>(b.n_tx + b.n_rx));
        for (int r = 0; r < b.n_rx; r++) {
            rows[r][b.n_tx + r] = lambda;
            for (int t = 0; t < b.n_tx; t++) {
                rows[r][t] = b.h_at(i, r, t);
                for (int c = 0; c < b.n_rx; c++)
                    rows[r][b.n_tx + c] += b.h_at(i, r, t) * std::conj(b.h_at(i, c, t));
            }
        }
        for (int pivot = 0; pivot < b.n_rx; pivot++)
            for (int step = 0; step < b.n_rx; step++) {
                auto& row = rows[(pivot + step) % b.n_rx];
                const exact factor = row[b.n_tx + pivot];
                for (size_t c = 0; c < row.size(); c++)
                    row[c] = step ? row[c] - factor * rows[pivot][c] : row[c] / factor;
            }
        return rows;
    }

    void weights_solve_the_normal_equations()
    {
        dice random(5);
        const std::vector<std::pair<int, int>> sizes = {
            { 1, 1 }, { 1, 3 },  { 2, 2 },   { 3, 5 },   { 4, 4 },
            { 4, 8 }, { 8, 12 }, { 16, 16 }, { 32, 128 }
        };
        for (const auto& [n_rx, n_tx] : sizes)
            for (const double lambda : { 0.0, 0.01, 2.0 }) {
                const batch b(
                    n_rx, n_tx, random.gaussians(size_t{ 19 } * n_rx * n_tx), lambda);
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, b.bad);
                for (size_t i = 0; i < b.beta.size(); i += 3) {
                    const auto expected = solve(b, i, lambda);
                    double trace = 0;
                    double error = 0;
                    for (int r = 0; r < n_rx; r++)
                        for (int t = 0; t < n_tx; t++) {
                            trace += std::norm(expected[r][t]);
                            error +=
                                std::norm(b.p_at(i, t, r) - std::conj(expected[r][t]));
                        }
                    CPPUNIT_ASSERT(std::sqrt(error / trace) < 1e-4);
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(1, b.beta[i] * trace / n_rx, 2e-4);
                }
            }
    }

    void bad_channels_give_zeros()
    {
        signal_t h = dice(6).gaussians(size_t{ 16 } * 9);
        h[16 + 3].re = NAN;
        h[48].im = INFINITY;
        std::copy_n(&h[80], 4, &h[88]);
        std::fill_n(&h[112], 16, mdpsm_complex{});
        for (size_t e = 128; e < 144; e++) // A measured path loss is no singularity.
            h[e] = single(wide(h[e]) * 1e-7);
        const batch b(4, 4, h);
        CPPUNIT_ASSERT_EQUAL(size_t{ 4 }, b.bad);
        for (size_t i = 0; i < 9; i++) {
            CPPUNIT_ASSERT(i % 2 ? b.beta[i] == 0 : b.leak(i) < 1e-4);
            for (size_t e = 0; e < 16 && i % 2; e++)
                CPPUNIT_ASSERT(wide(b.p[16 * i + e]) == 0.0);
        }
    }

    void normalisations_follow_their_formulas()
    {
        using values = std::vector<float>;
        const std::vector<std::tuple<mdpsm_normalisation, values, values>> cases = {
            { MDPSM_NORM_MEAN, { 2, 5, 7, 0 }, { 2, 5, 7, 0 } },
            { MDPSM_NORM_HARMONIC, { 1.5, 5, 7, 0 }, { 1.5, 5, 7, 0 } },
            { MDPSM_NORM_OWN, { 1, 0, 7, 0 }, { 3, 5, 0, 0 } },
        };
        for (const auto& [normalisation, first, second] : cases) {
            auto config = config_of(4, 4, "qpsk", "qpsk");
            config.normalisation = normalisation;
            values a = { 1, 0, 7, INFINITY };
            values b = { 3, 5, NAN, -1 };
            const std::vector<float*> both = { a.data(), b.data() };
            mdpsm_normalise(
                make_scheme(config).get(), both.data(), a.size(), both.data());
            CPPUNIT_ASSERT(a == first && b == second);
        }
    }

    static void check_precoding(int n_rx, int n_tx, size_t coherence)
    {
        constexpr size_t n = 203;
        dice random(8);
        auto config = config_of(n_tx, n_rx, "16qam", nullptr);
        config.coherence = static_cast<int64_t>(coherence);
        const auto precoder = own(
            mdpsm_precoder_create, mdpsm_precoder_destroy, make_scheme(config).get(), 0);
        const size_t size = static_cast<size_t>(n_rx) * n_tx;
        batch b(n_rx, n_tx, random.gaussians((n + coherence - 1) / coherence * size));
        b.p[size].re = NAN;
        const signal_t symbols = random.gaussians(n);
        std::vector<uint8_t> antennas(n);
        for (uint8_t& antenna : antennas)
            antenna = static_cast<uint8_t>(random.below(256));

        streams<mdpsm_complex> x(n_tx, n);
        double energy = 0;
        in_pieces(n, [&](size_t start, size_t length) {
            const size_t block = start / coherence;
            energy += mdpsm_precode(precoder.get(),
                                    &b.p[block * size],
                                    &b.beta[block],
                                    &antennas[start],
                                    &symbols[start],
                                    start,
                                    length,
                                    x.from(start).data());
        });
        double expected_energy = 0;
        for (size_t t = 0; t < n; t++)
            for (int tx = 0; tx < n_tx; tx++) {
                const size_t block = t / coherence;
                const exact expected = block == 1
                                           ? 0.0
                                           : std::sqrt(double{ b.beta[block] }) *
                                                 b.p_at(block, tx, antennas[t] % n_rx) *
                                                 wide(symbols[t]);
                CPPUNIT_ASSERT(std::abs(wide(x.at(tx, t)) - expected) < 1e-5);
                expected_energy += std::norm(expected);
            }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, energy / expected_energy, 1e-5);
    }

    void precoding_picks_a_column()
    {
        for (const size_t coherence : { 1, 3, 15, 16, 100 })
            for (const int n_rx : { 1, 2, 4, 32 })
                check_precoding(n_rx, n_rx + 1, coherence);
    }

    void the_effective_channel_is_what_a_symbol_meets()
    {
        constexpr size_t n = 501;
        auto config = config_of(5, 4, "16qam", nullptr);
        config.peak_limit = 0.6;
        const auto precoder = own(
            mdpsm_precoder_create, mdpsm_precoder_destroy, make_scheme(config).get(), 0);
        const batch b(4, 5, dice(9).gaussians(20 * n), 2);
        const exact corner = exact(3, 3) / std::sqrt(10.0);
        const signal_t symbols(n, single(corner));
        const std::vector<uint8_t> antennas(n, 2);
        streams<mdpsm_complex> x(5, n);
        mdpsm_precode(precoder.get(),
                      b.p.data(),
                      b.beta.data(),
                      antennas.data(),
                      symbols.data(),
                      0,
                      n,
                      x.from(0).data());
        signal_t g(16 * n);
        signal_t estimate(16 * n);
        const mdpsm_estimation_error error = { 0.01, 3 };
        mdpsm_effective_channel(precoder.get(),
                                b.h.data(),
                                b.p.data(),
                                b.beta.data(),
                                nullptr,
                                0,
                                n,
                                g.data());
        mdpsm_effective_channel(precoder.get(),
                                b.h.data(),
                                b.p.data(),
                                b.beta.data(),
                                &error,
                                0,
                                n,
                                estimate.data());

        double peak = 0;
        for (size_t i = 0; i < n; i++)
            for (int r = 0; r < 4; r++) {
                exact y = 0;
                for (int t = 0; t < 5; t++) {
                    y += b.h_at(i, r, t) * wide(x.at(t, i));
                    peak = std::max(peak, std::abs(wide(x.at(t, i))));
                }
                CPPUNIT_ASSERT(std::abs(y - wide(g[(i * 4 + r) * 4 + 2]) * corner) <
                               1e-5);
            }
        CPPUNIT_ASSERT(peak <= 0.6 && peak > 0.5999);
        double power = 0;
        double error_power = 0;
        for (size_t e = 0; e < g.size(); e++) {
            power += std::norm(wide(g[e]));
            error_power += std::norm(wide(estimate[e]) - wide(g[e]));
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.01, error_power / power, 5e-4);
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(precoding_test);

// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/simulation/rivals.h"
#include "support.h"

#include <algorithm>
#include <array>
#include <cstring>

class joint_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(joint_test);
    CPPUNIT_TEST(every_size_keeps_its_power_and_its_peak);
    CPPUNIT_TEST(a_design_does_not_depend_on_its_neighbours);
    CPPUNIT_TEST(it_beats_rzf_at_any_phase);
    CPPUNIT_TEST(refining_follows_a_channel_that_moves);
    CPPUNIT_TEST(a_bad_channel_leaves_the_other_station_working);
    CPPUNIT_TEST(wrong_schemes_are_refused);
    CPPUNIT_TEST(rivals_keep_unit_power_and_are_right_without_noise);
    CPPUNIT_TEST_SUITE_END();

    using pair = std::array<signal_t, 2>;
    static constexpr double noise = 0.1;

    static mdpsm_scheme_config joint_config(int n_tx,
                                            int n_rx,
                                            const char* first = "qpsk",
                                            const char* second = "qpsk")
    {
        mdpsm_scheme_config config = config_of(n_tx, n_rx, first, second);
        config.precoder = MDPSM_PRECODER_JOINT;
        return config;
    }

    struct designs {
        designs(const mdpsm_scheme_config& config, size_t count)
            : scheme(make_scheme(config)),
              info(*mdpsm_scheme_describe(scheme.get())),
              n(count)
        {
            dice random(3);
            for (int s = 0; s < 2; s++) {
                h[s] = random.gaussians(n * size(s));
                p[s].resize(h[s].size());
                beta[s].resize(n);
            }
        }
        size_t size(int s) const { return static_cast<size_t>(info.n_rx) * info.n_tx[s]; }

        size_t compute(bool refine = false, size_t first = 0, size_t count = SIZE_MAX)
        {
            const std::array<const mdpsm_complex*, 2> from{ &h[0][first * size(0)],
                                                            &h[1][first * size(1)] };
            const std::array to{ &p[0][first * size(0)], &p[1][first * size(1)] };
            const std::array betas{ &beta[0][first], &beta[1][first] };
            joint = joint ? joint
                          : own(mdpsm_joint_create, mdpsm_joint_destroy, scheme.get());
            return mdpsm_compute_joint(joint.get(),
                                       from.data(),
                                       noise,
                                       refine,
                                       std::min(count, n),
                                       to.data(),
                                       betas.data());
        }

        double power(int s, size_t i) const
        {
            double sum = 0;
            for (size_t e = i * size(s); e < (i + 1) * size(s); e++)
                sum += std::norm(wide(p[s][e]));
            return sum / info.n_rx;
        }

        /** Every word of a station as it arrives. */
        std::vector<std::vector<exact>> arriving(int s, size_t i, double phase = 0) const
        {
            std::vector<std::vector<exact>> all;
            for (int word = 0; word < info.n_rx << info.label_bits[s]; word++) {
                auto& y = all.emplace_back(info.n_rx);
                for (int r = 0; r < info.n_rx; r++)
                    for (int t = 0; t < info.n_tx[s]; t++)
                        y[r] +=
                            wide(h[s][i * size(s) + r * info.n_tx[s] + t]) *
                            wide(p[s][i * size(s) + t * info.n_rx + word % info.n_rx]) *
                            wide(info.points[s][word / info.n_rx]) *
                            std::polar(std::sqrt(beta[s][i] * 1.0), phase);
            }
            return all;
        }

        /** Of the BER, by brute force, as a mean over the channels. */
        double union_bound(double phase = 0) const
        {
            double sum = 0;
            for (size_t i = 0; i < n; i++) {
                std::vector<std::vector<exact>> sums;
                const auto second = arriving(1, i, phase);
                for (const auto& a : arriving(0, i))
                    for (auto b : second) {
                        std::transform(
                            a.begin(), a.end(), b.begin(), b.begin(), std::plus());
                        sums.push_back(b);
                    }
                for (size_t a = 0; a < sums.size(); a++)
                    for (size_t b = 0; b < a; b++)
                        sum +=
                            __builtin_popcountl(a ^ b) *
                            std::erfc(std::sqrt(distance(sums[a], sums[b]) / noise) / 2);
            }
            return sum / static_cast<double>(n * info.bits_per_use << info.bits_per_use);
        }

        handle<mdpsm_scheme> scheme;
        mdpsm_scheme_info info;
        size_t n;
        handle<mdpsm_joint> joint;
        pair h, p;
        std::array<std::vector<float>, 2> beta;
    };

    static double distance(const std::vector<exact>& a, const std::vector<exact>& b)
    {
        double sum = 0;
        for (size_t r = 0; r < a.size(); r++)
            sum += std::norm(a[r] - b[r]);
        return sum;
    }

    void every_size_keeps_its_power_and_its_peak()
    {
        const signal_t lopsided = { { 1, 0 }, { 0, 0.7F }, { -1, 0.3F }, { 0.2F, -2 } };
        std::vector configs{ joint_config(2, 2),
                             joint_config(8, 8, "qpsk", "bpsk"),
                             joint_config(4, 4, "qpsk", "16qam"),
                             joint_config(33, 32, "bpsk", "bpsk"),
                             joint_config(128, 2, "8psk", "16psk"),
                             joint_config(5, 4) };
        configs.back().n_tx[1] = 4;
        configs.back().alphabet[1] = { nullptr, lopsided.data(), lopsided.size() };
        for (mdpsm_scheme_config config : configs)
            for (const double share : { 0.0, 1.3 }) {
                if (config.n_rx == 32 && share > 0)
                    continue; // Slow under the sanitizers, and nothing new.
                config.peak_limit = share / std::sqrt(config.n_tx[0]);
                designs d(config, 3);
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, d.compute());
                for (int s = 0; s < 2; s++) {
                    for (size_t i = 0; i < d.n; i++)
                        CPPUNIT_ASSERT(d.power(s, i) <= 1 &&
                                       d.power(s, i) > (share > 0 ? 0.4 : 0.9999));
                    for (const mdpsm_complex w : d.p[s])
                        for (const mdpsm_complex point : d.info.points[s])
                            CPPUNIT_ASSERT(share == 0 ||
                                           std::abs(wide(w) * wide(point)) <=
                                               config.peak_limit);
                }
            }
    }

    void a_design_does_not_depend_on_its_neighbours()
    {
        designs whole(joint_config(3, 2), 70);
        designs cut = whole;
        whole.compute();
        in_pieces(cut.n, [&](size_t start, size_t length) {
            cut.compute(false, start, length);
        });
        for (int s = 0; s < 2; s++)
            for (size_t e = 0; e < whole.p[s].size(); e++)
                CPPUNIT_ASSERT(wide(whole.p[s][e]) == wide(cut.p[s][e]));
    }

    void it_beats_rzf_at_any_phase()
    {
        designs joint(joint_config(4, 2), 30);
        designs rzf = joint;
        joint.compute();
        const auto weights = own(mdpsm_weights_create, mdpsm_weights_destroy, 2, 4, 0.5);
        for (int s = 0; s < 2; s++)
            mdpsm_compute_weights(weights.get(),
                                  rzf.h[s].data(),
                                  rzf.n,
                                  rzf.p[s].data(),
                                  rzf.beta[s].data());
        const double rival = rzf.union_bound();
        for (const double phase : { 0.0, 0.4, 0.8, 1.2 })
            CPPUNIT_ASSERT(joint.union_bound(phase) < rival / 4);
    }

    void refining_follows_a_channel_that_moves()
    {
        designs followed(joint_config(4, 2), 100);
        followed.compute();
        designs stale = followed;
        dice random(8);
        for (int frame = 0; frame < 30; frame++) {
            for (signal_t& h : followed.h)
                for (mdpsm_complex& entry : h)
                    entry = single(0.995 * wide(entry) + 0.1 * random.gaussian());
            followed.compute(true);
        }
        stale.h = followed.h;
        designs fresh = stale;
        fresh.compute();
        CPPUNIT_ASSERT(followed.union_bound() < 1.2 * fresh.union_bound());
        CPPUNIT_ASSERT(stale.union_bound() > 3 * fresh.union_bound());
    }

    void a_bad_channel_leaves_the_other_station_working()
    {
        for (const int bad : { 0, 1 })
            for (const bool refine : { false, true }) {
                designs d(joint_config(4, 4), 5);
                std::fill_n(&d.h[bad][0], 16, mdpsm_complex{ 0, 0 });
                d.h[bad][16].re = NAN;
                d.h[bad][32].im = INFINITY;
                std::fill_n(
                    &d.h[bad][48], 16, mdpsm_complex{ 1, 0 }); // Rank 1 is still of use.
                d.p[1 - bad][0].re = NAN;
                CPPUNIT_ASSERT_EQUAL(size_t{ 3 }, d.compute(refine));
                for (size_t i = 0; i < d.n; i++) {
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(i >= 3, d.power(bad, i), 1e-4);
                    CPPUNIT_ASSERT_EQUAL(i >= 3 ? 1.0F : 0.0F, d.beta[bad][i]);
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(1, d.power(1 - bad, i), 1e-4);
                    const auto words = d.arriving(1 - bad, i);
                    for (size_t a = 0; a < words.size(); a++)
                        for (size_t b = 0; b < a; b++)
                            CPPUNIT_ASSERT(distance(words[a], words[b]) > 1);
                }
            }
    }

    void wrong_schemes_are_refused()
    {
        assert_refused("needs two stations",
                       [] { make_scheme(joint_config(4, 4, "qpsk", nullptr)); });
        assert_refused("16 points on 8 receive",
                       [] { make_scheme(joint_config(8, 8, "qpsk", "16qam")); });
        assert_refused("1 receive antenna", [] { make_scheme(joint_config(4, 1)); });
        mdpsm_scheme_config config = joint_config(4, 4);
        config.receiver = MDPSM_RECEIVER_BETA;
        assert_refused("receiver beta", [&] { make_scheme(config); });
        config.normalisation = MDPSM_NORM_MEAN;
        assert_refused("normalisation mean", [&] { make_scheme(config); });
        const auto plain = make_scheme(config_of(4, 4, "qpsk", "qpsk"));
        assert_refused("not joint", [&] {
            own(mdpsm_joint_create, mdpsm_joint_destroy, plain.get());
        });
    }

    void rivals_keep_unit_power_and_are_right_without_noise()
    {
        for (mdpsm_scheme_config config : { config_of(3, 2, "bpsk", "qpsk"),
                                            config_of(4, 4, "qpsk", "16qam"),
                                            config_of(4, 4, "64qam", "bpsk") })
            for (const auto kind : { RIVAL_OPEN_LOOP,
                                     RIVAL_BEAMFORMING,
                                     RIVAL_SVD,
                                     RIVAL_JOINT_MULTIPLEXING }) {
                config.coherence = 200;
                const auto scheme = make_scheme(config);
                mdpsm_simulation_config settings{};
                settings.channel.ebn0_db = INFINITY;
                const auto simulator = own(mdpsm_simulator_create,
                                           mdpsm_simulator_destroy,
                                           scheme.get(),
                                           &settings);
                const auto become = [&] {
                    checked(mdpsm_simulate_rival, simulator.get(), kind);
                };
                if (kind == RIVAL_JOINT_MULTIPLEXING &&
                    std::strcmp(config.alphabet[0].name, "64qam") == 0) {
                    assert_refused("too many", become);
                    continue;
                }
                become();
                mdpsm_tally tally{};
                mdpsm_simulate(simulator.get(), 0, 7, &tally);
                CPPUNIT_ASSERT_EQUAL(0.0, tally.bit_errors);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1, tally.energy / (2 * 7 * 200), 0.05);
            }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(joint_test);

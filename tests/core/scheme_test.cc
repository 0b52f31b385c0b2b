// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>
#include <bitset>

class scheme_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(scheme_test);
    CPPUNIT_TEST(labels_follow_the_definition);
    CPPUNIT_TEST(default_angles_are_the_papers);
    CPPUNIT_TEST(distances_match_brute_force);
    CPPUNIT_TEST(ambiguous_angles_are_flagged);
    CPPUNIT_TEST(impossible_schemes_are_refused);
    CPPUNIT_TEST_SUITE_END();

    static double brute_distance(const mdpsm_scheme_info& info, double theta)
    {
        const exact turn = std::polar(1.0, (theta - info.theta_deg) * M_PI / 180);
        std::vector<exact> all;
        all.reserve(size_t{ 65 } * 65);
        for (int l = 0; l < 1 << info.label_bits[1]; l++)
            all.push_back(wide(info.points[1][l]) * turn);
        const std::vector<exact> second = all;
        for (int k = 0; k < 1 << info.label_bits[0]; k++) {
            all.push_back(wide(info.points[0][k]));
            for (const exact& b : second)
                all.push_back(wide(info.points[0][k]) + b);
        }
        double least = INFINITY;
        for (size_t i = 0; i < all.size(); i++)
            for (size_t j = 0; j < i; j++)
                least = std::min(least, std::norm(all[i] - all[j]));
        return std::sqrt(least);
    }

    void labels_follow_the_definition()
    {
        auto config = config_of(4, 4, "QPSK", "16-qam");
        config.has_theta = true;
        config.theta_deg = 90;
        const auto scheme = make_scheme(config);
        const auto& info = *mdpsm_scheme_describe(scheme.get());
        const std::vector<exact> qpsk = { { 1, 0 }, { 0, 1 }, { 0, -1 }, { -1, 0 } };
        const std::vector<double> level = { -3, -1, 3, 1 };
        for (int k = 0; k < 4; k++)
            CPPUNIT_ASSERT(wide(info.points[0][k]) == qpsk[k]);
        for (int k = 0; k < 16; k++) {
            const exact expected =
                exact(level[k / 4], level[k % 4]) * exact(0, 1) / std::sqrt(10.0);
            CPPUNIT_ASSERT(std::abs(wide(info.points[1][k]) - expected) < 1e-7);
        }
        CPPUNIT_ASSERT_EQUAL(10, info.bits_per_use);
        double variance = 0;
        checked(mdpsm_noise_variance, scheme.get(), 10.0, &variance);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1 / (5 * 10.0), variance, 1e-15);
    }

    void default_angles_are_the_papers()
    {
        const std::vector<std::tuple<const char*, const char*, double, double>> table = {
            { "bpsk", "bpsk", 90, 1 },         { "bpsk", "qpsk", 30, 0.5176 },
            { "qpsk", "qpsk", 30, 0.5176 },    { "bpsk", "8psk", 15, 0.2611 },
            { "qpsk", "8psk", 15, 0.2611 },    { "8psk", "8psk", 17.3, 0.2305 },
            { "bpsk", "16qam", 32.1, 0.2376 }, { "qpsk", "16qam", 32.1, 0.2376 },
            { "8psk", "16qam", 8.4, 0.1744 },  { "16qam", "16qam", 30, 0.1198 },
            { "16psk", "16psk", 9.7, 0.0659 },
        };
        for (const auto& [first, second, theta, distance] : table) {
            const auto scheme = make_scheme(config_of(4, 4, first, second));
            const auto& info = *mdpsm_scheme_describe(scheme.get());
            CPPUNIT_ASSERT_DOUBLES_EQUAL_MESSAGE(second, theta, info.theta_deg, 0.06);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                distance, brute_distance(info, info.theta_deg), 5e-4);
        }
    }

    void distances_match_brute_force()
    {
        dice random(1);
        const signal_t irregular = random.gaussians(8);
        std::vector<const char*> names = modulations;
        names.push_back(nullptr);
        for (const char* first : names)
            for (const char* second : modulations) {
                auto config = config_of(4, 4, first, second);
                config.alphabet[0].points = irregular.data();
                config.alphabet[0].n_points = irregular.size();
                const auto scheme = make_scheme(config);
                const auto& info = *mdpsm_scheme_describe(scheme.get());
                std::vector<double> theta(400);
                std::vector<double> distance(theta.size());
                std::generate(theta.begin(), theta.end(), [&] {
                    return random.below(90000) / 1e3;
                });
                theta[0] = info.theta_deg;
                checked(mdpsm_min_distance,
                        scheme.get(),
                        theta.data(),
                        theta.size(),
                        distance.data());
                for (size_t i = 0; i < 2; i++)
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        brute_distance(info, theta[i]), distance[i], 1e-6);
                CPPUNIT_ASSERT(*std::max_element(distance.begin(), distance.end()) <
                               distance[0] + 1e-5);
                CPPUNIT_ASSERT(!info.ambiguous);
            }
    }

    void ambiguous_angles_are_flagged()
    {
        const auto scheme = make_scheme(config_of(4, 4, "qpsk", "qpsk"));
        for (const double theta : { 0.0, 0.5, 45.0, 60.0, 90.0, -180.0 }) {
            const auto turned =
                own(mdpsm_scheme_rotate, mdpsm_scheme_destroy, scheme.get(), theta);
            CPPUNIT_ASSERT_EQUAL(std::fmod(theta, 90) == 0,
                                 mdpsm_scheme_describe(turned.get())->ambiguous);
        }
    }

    void impossible_schemes_are_refused()
    {
        assert_refused("3 receive", [] { make_scheme(config_of(4, 3, "qpsk", "qpsk")); });
        assert_refused("64 receive",
                       [] { make_scheme(config_of(64, 64, "qpsk", "qpsk")); });
        assert_refused("use 4 to 128",
                       [] { make_scheme(config_of(2, 4, "qpsk", "qpsk")); });
        assert_refused("129", [] { make_scheme(config_of(129, 4, "qpsk", "qpsk")); });
        assert_refused("'ook'", [] { make_scheme(config_of(4, 4, "qpsk", "ook")); });
        const auto with_points = [](const signal_t& points) {
            auto config = config_of(4, 4, nullptr, nullptr);
            config.alphabet[0] = { nullptr, points.data(), points.size() };
            make_scheme(config);
        };
        assert_refused("3 points", [&] {
            with_points({ { 1, 0 }, { 2, 0 }, { 3, 0 } });
        });
        assert_refused("repeats", [&] { with_points({ { 1, 0 }, { 1, 0 } }); });
        assert_refused("not finite", [&] { with_points({ { 1, 0 }, { NAN, 0 } }); });
        assert_refused("origin", [&] { with_points({ { 1, 0 }, { 0, 0 } }); });

        auto config = config_of(4, 4, "qpsk", "qpsk");
        config.precoder = MDPSM_PRECODER_RZF;
        config.has_lambda = true;
        config.lambda = -1;
        assert_refused("lambda is -1", [&] { make_scheme(config); });
        CPPUNIT_ASSERT(!mdpsm_scheme_create(&config, nullptr));
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(scheme_test);

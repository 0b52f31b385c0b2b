// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <algorithm>
#include <array>

/** Random words through a link, and the exhaustive search over all of them. */
class trial
{
public:
    trial(const mdpsm_scheme_config& config, bool aware, double variance, size_t n)
        : d_scheme(make_scheme(config)),
          d_info(*mdpsm_scheme_describe(d_scheme.get())),
          d_detector(own(mdpsm_detector_create, mdpsm_detector_destroy, d_scheme.get())),
          d_aware(aware),
          d_variance(variance),
          d_n(n),
          d_n_rx(d_info.n_rx),
          y(d_n_rx, n),
          words(d_info.n_stations, n),
          llrs(n * d_info.bits_per_use)
    {
        dice random(static_cast<unsigned>(d_info.bits_per_use));
        for (size_t block = 0; block <= block_of(n - 1); block++) {
            d_beta.push_back(static_cast<float>(0.5 + std::norm(random.gaussian())));
            for (signal_t& g : d_g)
                for (int e = 0; e < d_n_rx * d_n_rx; e++)
                    g.push_back(single(
                        aware ? random.gaussian() / std::sqrt(d_n_rx)
                              : exact(e % (d_n_rx + 1) ? 0 : std::sqrt(d_beta.back()))));
        }
        for (size_t t = 0; t < n; t++) {
            std::array sent = { random.below(n_words(0)), random.below(n_words(1)) };
            if (t % 3 == 0 &&
                d_info.n_stations == 2) // Shared antennas are the hard case.
                sent[1] += sent[0] % d_n_rx - sent[1] % d_n_rx;
            for (int a = 0; a < d_n_rx; a++)
                y.at(a, t) = single(part(0, sent[0], a, t) + part(1, sent[1], a, t) +
                                    std::sqrt(variance) * random.gaussian());
        }
    }

    void detect(size_t start, size_t n)
    {
        const size_t block = block_of(start);
        const std::array g = { &d_g[0][block * d_n_rx * d_n_rx],
                               &d_g[1][block * d_n_rx * d_n_rx] };
        float* soft = &llrs[start * d_info.bits_per_use];
        const auto in = y.from(start);
        if (d_aware) {
            mdpsm_detect_aware(d_detector.get(),
                               g.data(),
                               in.data(),
                               start,
                               n,
                               words.from(start).data());
            mdpsm_detect_aware_soft(
                d_detector.get(), g.data(), in.data(), d_variance, start, n, soft);
        } else {
            streams<mdpsm_complex> r(d_n_rx, n);
            mdpsm_equalise(d_scheme.get(),
                           &d_beta[block],
                           in.data(),
                           d_n_rx,
                           start,
                           n,
                           r.from(0).data());
            mdpsm_detect(d_detector.get(), r.from(0).data(), n, words.from(start).data());
            mdpsm_detect_soft(
                d_detector.get(), &d_beta[block], in.data(), d_variance, start, n, soft);
        }
    }

    int n_words(int station) const
    {
        return station < d_info.n_stations ? d_n_rx << d_info.label_bits[station] : 1;
    }

    void verify(size_t t)
    {
        const std::vector<double> distance = all_distances(t);
        const int second = d_info.n_stations == 2 ? words.at(1, t) : 0;
        const double chosen = distance.at(words.at(0, t) * n_words(1) + second);
        double energy = 4;
        for (int a = 0; a < d_n_rx; a++)
            energy += std::norm(wide(y.at(a, t)));
        const double rounding = 2e-6 * energy;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            *std::min_element(distance.begin(), distance.end()), chosen, rounding);

        // The least distance of each word of one station, whatever the other sends.
        std::array by_word = { std::vector<double>(n_words(0), INFINITY),
                               std::vector<double>(n_words(1), INFINITY) };
        for (int i = 0; i < n_words(0); i++)
            for (int j = 0; j < n_words(1); j++) {
                by_word[0][i] = std::min(by_word[0][i], distance[i * n_words(1) + j]);
                by_word[1][j] = std::min(by_word[1][j], distance[i * n_words(1) + j]);
            }
        const float* llr = &llrs[t * d_info.bits_per_use];
        for (const auto& least : by_word)
            for (size_t bit = least.size() / 2; bit > 0; bit /= 2) {
                std::array<double, 2> best = { INFINITY, INFINITY };
                for (size_t word = 0; word < least.size(); word++)
                    best[(word & bit) != 0] =
                        std::min(best[(word & bit) != 0], least[word]);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    best[0] - best[1], *llr++ * d_variance, 2 * rounding);
            }
    }

    void verify_all()
    {
        detect(0, d_n);
        const auto whole = llrs;
        auto whole_words = words;
        in_pieces(d_n, [&](size_t start, size_t n) { detect(start, n); });
        CPPUNIT_ASSERT(whole == llrs);
        // Large searches are checked on fewer uses, the last one included.
        const size_t step = 1 + d_n * n_words(0) * n_words(1) / 400000;
        for (size_t t = 0; t < d_n; t++) {
            CPPUNIT_ASSERT_EQUAL(whole_words.at(0, t), words.at(0, t));
            if ((d_n - 1 - t) % step == 0)
                verify(t);
        }
    }

private:
    size_t block_of(size_t t) const { return t / d_info.coherence; }

    /** What a station's word adds on antenna a. */
    exact part(int station, int word, int a, size_t t) const
    {
        const mdpsm_complex g =
            d_g[station][(block_of(t) * d_n_rx + a) * d_n_rx + word % d_n_rx];
        return wide(g) * wide(d_info.points[station][word / d_n_rx]);
    }

    /** |y - u - v|^2 for every u of station 0 and v of station 1. */
    std::vector<double> all_distances(size_t t)
    {
        std::vector<double> v_energy(n_words(1));
        for (int j = 0; j < n_words(1); j++)
            for (int a = 0; a < d_n_rx; a++)
                v_energy[j] += std::norm(part(1, j, a, t));
        std::vector<double> distance;
        distance.reserve(static_cast<size_t>(n_words(0)) * n_words(1));
        for (int i = 0; i < n_words(0); i++) {
            double rest_energy = 0;
            std::vector<exact> overlap(d_n_rx);
            for (int a = 0; a < d_n_rx; a++) {
                const exact rest = wide(y.at(a, t)) - part(0, i, a, t);
                rest_energy += std::norm(rest);
                for (int c = 0; c < d_n_rx; c++)
                    overlap[c] += std::conj(rest) *
                                  wide(d_g[1][(block_of(t) * d_n_rx + a) * d_n_rx + c]);
            }
            for (int j = 0; j < n_words(1); j++) {
                const exact cross = overlap[j & (d_n_rx - 1)] *
                                    wide(d_info.points[1][j >> d_info.antenna_bits]);
                distance.push_back(rest_energy + v_energy[j] - 2 * cross.real());
            }
        }
        return distance;
    }

    handle<mdpsm_scheme> d_scheme;
    const mdpsm_scheme_info& d_info;
    handle<mdpsm_detector> d_detector;
    bool d_aware;
    double d_variance;
    size_t d_n;
    int d_n_rx;
    std::vector<float> d_beta;
    std::array<signal_t, 2> d_g;

public:
    streams<mdpsm_complex> y;
    streams<uint16_t> words;
    std::vector<float> llrs;
};

class detection_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(detection_test);
    CPPUNIT_TEST(every_named_pair_is_exact);
    CPPUNIT_TEST(the_papers_scheme_is_exact_on_many_uses);
    CPPUNIT_TEST(qpsk_is_exact_at_any_angle_and_in_any_order);
    CPPUNIT_TEST(alphabets_without_symmetry_are_exact);
    CPPUNIT_TEST(bad_samples_spoil_no_neighbour);
    CPPUNIT_TEST(llrs_are_finite_without_noise);
    CPPUNIT_TEST_SUITE_END();

    static void check(mdpsm_scheme_config config, size_t n)
    {
        for (const bool aware : { false, true })
            for (const double variance : { 1.0, 0.05, 1e-3 }) {
                config.coherence = variance == 1 ? 1 : variance > 0.01 ? 5 : 23;
                trial(config, aware, variance, n).verify_all();
            }
    }

    void every_named_pair_is_exact()
    {
        std::vector<const char*> seconds = modulations;
        seconds.push_back(nullptr);
        for (const char* first : modulations)
            for (const char* second : seconds) {
                auto config = config_of(32, 1, first, second);
                config.theta_deg =
                    mdpsm_scheme_describe(make_scheme(config).get())->theta_deg;
                config.has_theta = true;
                for (; config.n_rx <= 32; config.n_rx *= 2)
                    check(config, config.n_rx <= 8 ? 67 : 19);
            }
    }

    void the_papers_scheme_is_exact_on_many_uses()
    {
        auto config = config_of(4, 4, "qpsk", "qpsk");
        config.has_theta = true;
        for (const double theta : { 0.0, 15.0, 33.0, 45.0 }) {
            config.theta_deg = theta;
            check(config, 1501);
        }
    }

    void qpsk_is_exact_at_any_angle_and_in_any_order()
    {
        dice random(5);
        for (int round = 0; round < 24; round++) {
            auto config = config_of(8, 1 << round % 4, "", "");
            std::array<signal_t, 2> points;
            for (int s = 0; s < 2; s++) {
                exact point = random.gaussian();
                for (int k = 0; k < 4; k++, point *= exact(0, 1))
                    points[s].insert(points[s].begin() + random.below(k + 1),
                                     single(point));
                config.alphabet[s] = { nullptr, points[s].data(), 4 };
            }
            config.has_theta = true;
            check(config, 99);
        }
    }

    void alphabets_without_symmetry_are_exact()
    {
        dice random(13);
        const signal_t irregular = random.gaussians(8);
        const signal_t two_fold = {
            { 1, 0.2F }, { -0.3F, 2 }, { -1, -0.2F }, { 0.3F, -2 }
        };
        const signal_t nearly_square = { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0.001F, -1 } };
        for (const signal_t* first : { &irregular, &two_fold, &nearly_square })
            for (const signal_t* second : { &irregular, &two_fold, &nearly_square }) {
                auto config = config_of(4, 4, "", "");
                config.alphabet[0] = { nullptr, first->data(), first->size() };
                config.alphabet[1] = { nullptr, second->data(), second->size() };
                check(config, 201);
            }
    }

    void bad_samples_spoil_no_neighbour()
    {
        for (const bool aware : { false, true })
            for (const char* second :
                 { "qpsk", "16qam", static_cast<const char*>(nullptr) }) {
                trial link(config_of(4, 4, "qpsk", second), aware, 0.1, 51);
                const std::array bad = { NAN, INFINITY, -INFINITY, 3e38F };
                for (size_t t = 1; t < 51; t += 2)
                    for (int a = 0; a < 4; a++)
                        if ((t / 2 + 1) >> a & 1 || t == 31)
                            link.y.at(a, t).re = bad[t / 2 % 4];
                link.detect(0, 51);
                for (size_t t = 0; t < 51; t++) {
                    if (t % 2 == 0)
                        link.verify(t);
                    CPPUNIT_ASSERT(link.words.at(0, t) < link.n_words(0));
                    CPPUNIT_ASSERT(!second || link.words.at(1, t) < link.n_words(1));
                }
                for (const float llr : link.llrs)
                    CPPUNIT_ASSERT(std::isfinite(llr));
            }
    }

    void llrs_are_finite_without_noise()
    {
        for (const bool aware : { false, true }) {
            trial link(config_of(4, 4, "qpsk", "qpsk"), aware, 0, 33);
            link.detect(0, 33);
            for (size_t i = 0; i < link.llrs.size(); i++) {
                const int byte = link.words.at(0, i / 8) << 4 | link.words.at(1, i / 8);
                CPPUNIT_ASSERT_EQUAL(byte >> (7 - i % 8) & 1 ? MDPSM_MAX_LLR
                                                             : -MDPSM_MAX_LLR,
                                     link.llrs[i]);
            }
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(detection_test);

// SPDX-License-Identifier: GPL-3.0-or-later
/** The waveform with a lost station, a moving channel and interference; and the forecast.
 */
#include "frame_loop.h"
#include "link/forecast.h"
#include "link/mcs.h"
#include "ofdm/alphabets.h"
#include "ofdm/wiener.h"

/** Clarke's model as a sum of rays, with a mean power of 1. */
class ray_fading
{
public:
    ray_fading(size_t paths, double doppler) : d_doppler(doppler)
    {
        dice random(8);
        for (size_t i = 0; i < paths * rays; i++)
            d_rays.push_back(
                { std::cos(std::arg(random.gaussian())), std::arg(random.gaussian()) });
    }

    exact at(size_t path, double time) const
    {
        exact sum = 0;
        for (size_t i = path * rays; i < (path + 1) * rays; i++)
            sum += std::polar(
                1.0, 2 * M_PI * d_doppler * d_rays[i].first * time + d_rays[i].second);
        return sum / std::sqrt(rays);
    }

private:
    static constexpr size_t rays = 8;
    double d_doppler;
    std::vector<std::pair<double, double>> d_rays;
};

class room_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(room_test);
    CPPUNIT_TEST(either_station_alone_carries_the_header);
    CPPUNIT_TEST(every_pair_of_modulations_and_every_pilot_pattern_carries_its_bytes);
    CPPUNIT_TEST(spread_training_follows_a_channel_whose_doppler_is_measured);
    CPPUNIT_TEST(tones_are_taken_out_at_any_frequency_and_level);
    CPPUNIT_TEST(a_burst_costs_only_its_symbols_wherever_it_falls);
    CPPUNIT_TEST(a_narrow_interferer_costs_only_its_carriers);
    CPPUNIT_TEST(the_wiener_filter_of_a_still_path_is_the_weighted_mean);
    CPPUNIT_TEST(the_forecast_beats_the_last_report_and_knows_its_error);
    CPPUNIT_TEST_SUITE_END();

    /** The loop's signal has this power on an antenna, to within its channel's draw. */
    static constexpr double signal_power = 0.1;

    static std::unique_ptr<loop> in_open_loop(double snr_db, int antennas = 2)
    {
        auto link = std::make_unique<loop>(config_of(antennas, antennas, "qpsk", "qpsk"),
                                           0.013,
                                           0.2,
                                           mdpsm_numerology{ 64, 0 },
                                           true);
        link->noise = std::sqrt(signal_power * std::pow(10, -snr_db / 10));
        link->open_the_loop();
        return link;
    }

    static bool carries(loop& link, int pair, int rate, int pilots, size_t n_bytes)
    {
        link_header header = mdpsm_new_header(FRAME_BUNDLE, 1);
        header.payload.code = { CODE_LDPC, static_cast<uint8_t>(rate), 0 };
        header.payload.pilots = static_cast<uint8_t>(pilots);
        mdpsm_apply_pair(pair, header.payload.modulation);
        dice random(2);
        std::vector<uint8_t> bytes(n_bytes);
        std::generate(bytes.begin(), bytes.end(), [&] { return random.below(256); });
        return link.exchange(header, bytes) == bytes;
    }

    void either_station_alone_carries_the_header()
    {
        for (const int heard : { 0, 1 }) {
            const auto link = in_open_loop(12);
            link->gain = [heard](int, int tx, size_t) { return tx / 2 == heard; };
            const int pair = pair_of_steps(2 * (1 - heard), 2 * heard);
            for (int frame = 0; frame < 5; frame++) {
                CPPUNIT_ASSERT(carries(*link, pair, RATE_1_2, PILOTS_BASIC, 200));
                CPPUNIT_ASSERT(link->room.snr[heard] > 2 &&
                               link->room.snr[1 - heard] == 0);
            }
        }
    }

    void every_pair_of_modulations_and_every_pilot_pattern_carries_its_bytes()
    {
        for (const int antennas : { 1, 2, 4 }) {
            const auto link = in_open_loop(70, antennas);
            for (int pair = 1; pair < ALPHABET_PAIRS; pair += antennas == 2 ? 1 : 5)
                CPPUNIT_ASSERT(
                    carries(*link, pair, RATE_2_3, pair % PILOT_PATTERNS, 301));
        }
    }

    void spread_training_follows_a_channel_whose_doppler_is_measured()
    {
        for (const double doppler : { 2e-5, 1e-4 }) {
            const auto link = in_open_loop(30);
            const ray_fading fading(8, doppler);
            link->gain = [&fading](int rx, int tx, size_t t) {
                return fading.at(4 * rx + tx, static_cast<double>(t));
            };
            CPPUNIT_ASSERT(
                carries(*link, pair_of_steps(3, 3), RATE_3_4, PILOT_PATTERNS - 2, 6000));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, link->room.doppler / doppler, 0.3);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                1, link->noise_variance / (64 * std::pow(link->noise, 2)), 0.3);
        }
    }

    void tones_are_taken_out_at_any_frequency_and_level()
    {
        // These lie on a carrier, between two, on a pilot, and beside the DC.
        for (const double frequency :
             { 0.013 + 9 / 64., -0.3171, 0.013 - 11 / 64., 0.006 })
            for (const double level_db : { -10, 20 }) {
                const auto link = in_open_loop(28);
                const double size = std::sqrt(signal_power * std::pow(10, level_db / 10));
                link->interference = [=](int rx, size_t t) {
                    return std::polar(size,
                                      2 * M_PI * frequency * static_cast<double>(t) + rx);
                };
                CPPUNIT_ASSERT_MESSAGE(
                    std::to_string(frequency) + " at " + std::to_string(level_db),
                    carries(*link, pair_of_steps(3, 3), RATE_3_4, PILOTS_SPREAD, 3000));
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    28 + level_db, 10 * std::log10(link->room.tone_level), 1.5);
            }
    }

    void a_burst_costs_only_its_symbols_wherever_it_falls()
    {
        // In turn it hits a third of the preamble, the header, the training, and the
        // payload.
        for (const auto& [first, length] :
             { std::pair(60, 90), { 600, 240 }, { 850, 300 }, { 3000, 400 } }) {
            const auto link = in_open_loop(28);
            const signal_t burst = dice(6).gaussians(length);
            link->interference = [&burst, first = first](int rx, size_t t) {
                const size_t i = t - first;
                return i < burst.size() ? wide(burst[i]) * std::polar(1.0, 2.0 * rx) : 0;
            };
            CPPUNIT_ASSERT_MESSAGE(
                std::to_string(first),
                carries(*link, pair_of_steps(3, 3), RATE_2_3, PILOTS_SPREAD, 3000));
            if (first < 3000)
                continue;
            const double symbols =
                link->shape().payload_symbols + link->shape().training_symbols + 7;
            CPPUNIT_ASSERT_DOUBLES_EQUAL(5.5, link->room.burst_share * symbols, 1);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(38, 10 * std::log10(link->room.burst_level), 2);
        }
    }

    void a_narrow_interferer_costs_only_its_carriers()
    {
        // It fades so fast that it is two carriers wide, and no tone.
        const auto link = in_open_loop(28);
        dice random(9);
        std::vector<exact> narrow(20000);
        for (int line = -100; line < 100; line++) {
            const exact size = 0.01 * random.gaussian();
            for (size_t t = 0; t < narrow.size(); t++)
                narrow[t] += size * std::polar(1.0,
                                               2 * M_PI * (0.2 + line / 6400.) *
                                                   static_cast<double>(t));
        }
        link->interference = [&narrow](int rx, size_t t) {
            return narrow[t] * std::polar(1.0, 2.0 * rx);
        };
        CPPUNIT_ASSERT(
            carries(*link, pair_of_steps(3, 3), RATE_3_5, PILOTS_SPREAD + 1, 4000));
        CPPUNIT_ASSERT(link->detail().interference && link->detail().erased < 0.15);
    }

    void the_wiener_filter_of_a_still_path_is_the_weighted_mean()
    {
        const path_samples samples{ 3, { 0, 5, 7 }, { 0.1, 0.2, 0.4 } };
        std::array<float, WIENER_TAPS> taps{};
        const double error = 1 / (1 + 10 + 5 + 2.5);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            error, mdpsm_wiener_taps(&samples, 0, 3, taps.data()), 1e-9);
        for (size_t i = 0; i < 3; i++)
            CPPUNIT_ASSERT_DOUBLES_EQUAL(error / samples.noise[i], taps[i], 1e-6);
    }

    /** Each report has a phase and a delay of its own, as the oscillators give it. */
    void the_forecast_beats_the_last_report_and_knows_its_error()
    {
        const auto scheme = make_scheme(config_of(2, 2, "qpsk", "qpsk"));
        std::array<int, 48> carriers{};
        mdpsm_data_carriers(64, carriers.data());
        const ray_fading fading(size_t{ 8 } * 3, 2e-6);
        const auto channel = [&](double time, double phase, double delay) {
            signal_t h(size_t{ 48 } * 8);
            for (size_t e = 0; e < h.size(); e++) {
                exact sum = 0;
                for (int tap = 0; tap < 3; tap++)
                    sum +=
                        fading.at(e % 8 * 3 + tap, time) *
                        std::polar(
                            1.0, phase - 2 * M_PI * carriers[e / 8] * (tap + delay) / 64);
                h[e] = single(sum / std::sqrt(3));
            }
            return h;
        };
        // This is the share of `truth` that `guess` misses, beyond each station's phase.
        const auto miss = [](const mdpsm_complex* guess, const signal_t& truth) {
            std::array<exact, 2> overlaps{};
            double energy = 0;
            for (size_t e = 0; e < truth.size(); e++) {
                overlaps[e / 2 % 2] += wide(guess[e]) * std::conj(wide(truth[e]));
                energy += std::norm(wide(guess[e])) + std::norm(wide(truth[e]));
            }
            return (energy - 2 * std::abs(overlaps[0]) - 2 * std::abs(overlaps[1])) / 384;
        };
        const auto forecast = own(mdpsm_forecast_create,
                                  mdpsm_forecast_destroy,
                                  mdpsm_scheme_describe(scheme.get()),
                                  nullptr);
        double held = 0;
        double predicted = 0;
        double expected = 0;
        for (int report = 0; report < 45; report++) {
            const double time = 25e3 * report;
            const signal_t h = channel(time, 1.7 * report, report % 3);
            mdpsm_forecast_observe(forecast.get(), h.data(), 1e-3, 2e-6, time);
            const channel_outlook outlook = mdpsm_forecast(forecast.get(), time + 6e4);
            const signal_t truth = channel(time + 6e4, 1.7 * report, report % 3);
            held += report < 5 ? 0 : miss(h.data(), truth) / 40;
            predicted += report < 5 ? 0 : miss(outlook.expected, truth) / 40;
            expected += report < 5 ? 0 : outlook.error / 40;
        }
        // Clarke's model gives the held channel 2 - 2 J0(2 pi 0.12) = 0.27.
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.27, held, 0.08);
        CPPUNIT_ASSERT(predicted < held / 4 && predicted < 2 * expected &&
                       expected < 0.1);
        CPPUNIT_ASSERT(mdpsm_forecast(forecast.get(), 2e6).error > 0.6);
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(room_test);

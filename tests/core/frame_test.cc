// SPDX-License-Identifier: GPL-3.0-or-later
#include "../fuzz/parsers.h"
#include "core/frame/report.h"
#include "support.h"

#include <array>
#include <numeric>

/** A plain DFT and a repetition code, in place of GNU Radio's. */
class plain_tools
{
public:
    explicit plain_tools(double sign)
    {
        for (int k = 0; k < FRAME_FFT; k++)
            d_turns[k] = std::polar(1.0, sign * 2 * M_PI * k / FRAME_FFT);
    }

    mdpsm_frame_tools table()
    {
        return { this,
                 [](void* self) { static_cast<plain_tools*>(self)->transform(); },
                 d_in.data(),
                 d_out.data(),
                 [](void*, uint8_t* bits, size_t n, uint8_t* coded) {
                     for (size_t i = 0; i < 2 * (n + FRAME_CODE_TAIL); i++)
                         coded[i] = i / 2 < n ? bits[i / 2] : 0;
                 },
                 [](void*, uint8_t* soft, size_t n, uint8_t* bits) {
                     for (size_t i = 0; i < n; i++)
                         bits[i] = soft[2 * i] + soft[2 * i + 1] > 256;
                 } };
    }

private:
    void transform()
    {
        for (int k = 0; k < FRAME_FFT; k++) {
            exact sum = 0;
            for (int n = 0; n < FRAME_FFT; n++)
                sum += wide(d_in[n]) * d_turns[k * n % FRAME_FFT];
            d_out[k] = single(sum);
        }
    }

    std::array<exact, FRAME_FFT> d_turns;
    std::array<mdpsm_complex, FRAME_FFT> d_in{}, d_out{};
};

/** Both ends, joined by two paths, a carrier offset, DC and a little noise. */
class loop
{
public:
    loop(mdpsm_scheme_config config, double offset, double amplitude = 0.2)
        : d_offset(offset)
    {
        config.precoder = MDPSM_PRECODER_RZF;
        config.has_lambda = true;
        config.lambda = 0.1;
        d_scheme = make_scheme(config);
        d_n_rx = config.n_rx;
        d_n_tx = config.n_tx[0] * config.n_stations;
        d_taps = d_random.gaussians(size_t{ 2 } * d_n_rx * d_n_tx);
        const auto sending = d_inverse.table();
        const auto hearing = d_forward.table();
        d_modulator = own(mdpsm_modulator_create,
                          mdpsm_modulator_destroy,
                          d_scheme.get(),
                          &sending,
                          amplitude);
        d_demodulator = own(mdpsm_demodulator_create,
                            mdpsm_demodulator_destroy,
                            d_scheme.get(),
                            &hearing,
                            false);
    }

    /** Returns the payloads that came out whole. Each frame's estimate aims the next. */
    std::vector<std::vector<uint8_t>>
    send(const std::vector<uint8_t>& payload, bool coded, int spoiled = -1)
    {
        mdpsm_frame_header header{};
        header.coded = coded;
        header.scheme = mdpsm_scheme_id(d_scheme.get());
        header.frame = d_frames++;
        header.length = static_cast<uint16_t>(payload.size());
        const size_t n = mdpsm_burst_length(d_scheme.get(), payload.size(), coded);
        streams<mdpsm_complex> x(d_n_tx, n);
        backed_off +=
            mdpsm_modulate(d_modulator.get(), &header, payload.data(), x.from(0).data());

        if (!payload.empty())
            training = wide(x.at(d_n_tx - 1, 96 + 176 + 80 * (d_n_tx + 3) + 20));

        streams<mdpsm_complex> y(d_n_rx, n);
        for (size_t t = 0; t < n; t++)
            for (int rx = 0; rx < d_n_rx; rx++) {
                exact sum = 0;
                for (int tx = 0; tx < d_n_tx; tx++) {
                    const mdpsm_complex* taps = &d_taps[2 * (rx * d_n_tx + tx)];
                    sum += wide(taps[0]) * wide(x.at(tx, t)) +
                           (t > 2 ? 0.5 * wide(taps[1]) * wide(x.at(tx, t - 3)) : 0);
                    peak = std::max(peak, std::abs(wide(x.at(tx, t))));
                }
                y.at(rx, t) = single(
                    sum * std::polar(1.0, 2 * M_PI * d_offset * static_cast<double>(t)) +
                    0.3 + 1e-4 * d_random.gaussian());
            }
        if (spoiled >= 0)
            y.at(0, spoiled).re = spoiled % 2 ? NAN : INFINITY;

        std::vector<std::vector<uint8_t>> whole;
        for (size_t done = 0; done < n;) {
            done += mdpsm_demodulator_feed(d_demodulator.get(),
                                           y.from(done).data(),
                                           std::min<size_t>(n - done, 777));
            for (mdpsm_frame frame{}; mdpsm_next_frame(d_demodulator.get(), &frame);) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(d_offset, frame.offset, 2e-5);
                mdpsm_modulator_aim(d_modulator.get(), frame.h, frame.noise_variance);
                if (frame.payload)
                    whole.emplace_back(frame.payload,
                                       frame.payload + frame.header.length);
            }
        }
        return whole;
    }

    void vary(unsigned variant) { mdpsm_modulator_vary(d_modulator.get(), variant); }

    /** A sample of the last antenna's first training symbol, in the latest burst. */
    exact training;
    int backed_off = 0;
    double peak = 0;

private:
    dice d_random{ 15 };
    plain_tools d_inverse{ 1 }, d_forward{ -1 };
    handle<mdpsm_scheme> d_scheme;
    handle<mdpsm_modulator> d_modulator;
    handle<mdpsm_demodulator> d_demodulator;
    signal_t d_taps;
    double d_offset;
    int d_n_rx, d_n_tx;
    uint16_t d_frames = 0;
};

class frame_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(frame_test);
    CPPUNIT_TEST(payloads_of_every_size_and_scheme_arrive);
    CPPUNIT_TEST(loud_bursts_are_scaled_not_clipped);
    CPPUNIT_TEST(each_variant_is_another_precoder_that_the_mobile_follows);
    CPPUNIT_TEST(a_bad_sample_costs_one_frame_at_most);
    CPPUNIT_TEST(the_parsers_survive_damage);
    CPPUNIT_TEST_SUITE_END();

    static std::vector<uint8_t> counting(size_t n)
    {
        std::vector<uint8_t> bytes(n);
        std::iota(bytes.begin(), bytes.end(), 0);
        return bytes;
    }

    void payloads_of_every_size_and_scheme_arrive()
    {
        const std::vector<std::pair<mdpsm_scheme_config, double>> cases = {
            { config_of(2, 2, "qpsk", "qpsk"), 0.012 },
            { config_of(1, 1, "bpsk", nullptr), -0.08 },
            { config_of(4, 4, "bpsk", "16qam"), 0.05 },
            { config_of(8, 8, "qpsk", "qpsk"), 0 },
            { config_of(3, 2, "64qam", nullptr), 0.031 },
        };
        for (const auto& [config, offset] : cases) {
            loop link(config, offset);
            link.send({}, false);
            for (const size_t size : { 1, 2048, 33 })
                for (const bool coded : { false, true })
                    CPPUNIT_ASSERT(link.send(counting(size), coded) ==
                                   std::vector(1, counting(size)));
        }
    }

    void loud_bursts_are_scaled_not_clipped()
    {
        loop link(config_of(2, 2, "qpsk", "qpsk"), 0.01, 1);
        link.send({}, false);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, link.send(counting(500), false).size());
        CPPUNIT_ASSERT(link.backed_off == 2 && link.peak > 0.98 && link.peak < 1);
    }

    void each_variant_is_another_precoder_that_the_mobile_follows()
    {
        loop link(config_of(2, 2, "qpsk", "qpsk"), 0.01);
        std::vector<exact> sent;
        for (const unsigned variant : { 0, 2, 3, 4, 5, 0 }) {
            link.vary(variant);
            link.send({}, false);
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, link.send(counting(100), true).size());
            sent.push_back(link.training);
        }
        for (size_t i = 1; i < sent.size(); i++)
            for (size_t j = 0; j < i; j++)
                CPPUNIT_ASSERT_EQUAL(i == 5 && j == 0,
                                     std::abs(sent[i] - sent[j]) <
                                         0.05 * std::abs(sent[0]));
    }

    void a_bad_sample_costs_one_frame_at_most()
    {
        loop link(config_of(2, 2, "qpsk", "qpsk"), 0.01);
        link.send({}, false);
        for (int spoiled = 0; spoiled < 1900; spoiled += 61) {
            link.send(counting(30), true, spoiled);
            link.send({}, false);
            link.send({}, false);
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, link.send(counting(30), true).size());
        }
    }

    void the_parsers_survive_damage()
    {
        const auto scheme = make_scheme(config_of(1, 1, "bpsk", nullptr));
        dice random(16);
        std::vector<uint8_t> header(1 + FRAME_HEADER_BYTES);
        const mdpsm_frame_header fields = { true, false, true, 1, 2, 3, 4, 5, 600, true };
        mdpsm_write_header(&fields, &header[1]);
        std::vector<uint8_t> report(1 + REPORT_MAX_BYTES);
        mdpsm_report answer{};
        answer.has_channel = true;
        report.resize(1 + mdpsm_write_report(scheme.get(),
                                             &answer,
                                             random.gaussians(FRAME_CARRIERS).data(),
                                             &report[1]));

        for (const auto& [parse, valid] :
             { std::pair(&fuzz_header, header), std::pair(&fuzz_report, report) }) {
            CPPUNIT_ASSERT(parse(valid.data(), valid.size()));
            int accepted = 0;
            for (int round = 0; round < 20000; round++) {
                std::vector<uint8_t> bytes = valid;
                bytes[0] = round % 2;
                bytes[1 + random.below(static_cast<int>(bytes.size()) - 1)] ^=
                    1 + random.below(255);
                if (round % 5 == 0)
                    bytes.resize(random.below(600));
                const bool passed = parse(bytes.data(), bytes.size());
                CPPUNIT_ASSERT(!passed || round % 2);
                accepted += passed;
            }
            CPPUNIT_ASSERT(accepted > 1000);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(frame_test);

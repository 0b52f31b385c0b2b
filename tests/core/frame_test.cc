// SPDX-License-Identifier: GPL-3.0-or-later
#include "../fuzz/parsers.h"
#include "frame_loop.h"
#include "link/bundle.h"

#include <algorithm>
#include <numeric>

class frame_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(frame_test);
    CPPUNIT_TEST(payloads_of_every_size_and_scheme_arrive);
    CPPUNIT_TEST(every_numerology_carries_its_echoes_and_offsets);
    CPPUNIT_TEST(wrong_numerologies_are_refused);
    CPPUNIT_TEST(smoothing_takes_off_noise_and_spares_a_clean_estimate);
    CPPUNIT_TEST(arrivals_show_what_steering_did);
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

    void every_numerology_carries_its_echoes_and_offsets()
    {
        const std::vector<std::tuple<mdpsm_numerology, int, double>> cases = {
            { { 64, 8 }, 2, 0.0 },      { { 64, 32 }, 12, 0.02 },
            { { 128, 0 }, 12, -0.085 }, { { 256, 0 }, 24, 0.085 },
            { { 512, 21 }, 8, -0.013 }, { { 1024, 0 }, 100, 0.088 }
        };
        for (const auto& [numerology, echo, offset] : cases) {
            loop link(config_of(2, 2, "qpsk", "bpsk"), offset, 0.2, numerology);
            link.echo = echo;
            link.send({}, false);
            CPPUNIT_ASSERT(link.send(counting(2048), true) ==
                           std::vector(1, counting(2048)));
            CPPUNIT_ASSERT(link.send(counting(5), false) == std::vector(1, counting(5)));
        }
    }

    void wrong_numerologies_are_refused()
    {
        const auto scheme = make_scheme(config_of(2, 2, "qpsk", "qpsk"));
        const auto describe = [&](mdpsm_numerology numerology, size_t payload) {
            mdpsm_frame_shape shape{};
            checked(
                mdpsm_frame_describe, scheme.get(), &numerology, payload, true, &shape);
        };
        assert_refused("96 carriers", [&] { describe({ 96, 0 }, 1); });
        assert_refused("2048 carriers", [&] { describe({ 2048, 0 }, 1); });
        assert_refused("use 8 to 64", [&] { describe({ 128, 65 }, 1); });
        assert_refused("2049 bytes", [&] { describe({}, 2049); });
    }

    /** Unsmoothed, the error would be 1: the noise of one carrier. */
    void smoothing_takes_off_noise_and_spares_a_clean_estimate()
    {
        for (const auto& [echo, noise, most] :
             { std::tuple(1, 0.05, 0.35), std::tuple(6, 1e-3, 1.2) }) {
            loop link(config_of(2, 2, "qpsk", "qpsk"), 0.01);
            link.echo = echo;
            link.noise = noise;
            link.send({}, false);
            CPPUNIT_ASSERT(link.estimate_error() < most);
        }
    }

    void arrivals_show_what_steering_did()
    {
        loop link(config_of(2, 2, "qpsk", "qpsk"), 0.01);
        link.send({}, false);
        link.steering.spread = 2e-4;
        link.noise = 2e-4;
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, link.send(counting(500), true).size());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.0101, link.last.arrivals[0].offset, 2e-6);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.0099, link.last.arrivals[1].offset, 2e-6);
        for (const int solo : { 1, 2 }) {
            link.steering = { solo, 0, 0 };
            const int frame = link.last.header.frame;
            link.send({}, false);
            CPPUNIT_ASSERT_EQUAL(frame + 1, +link.last.header.frame);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                link.last.arrivals[0].delay, link.last.arrivals[1].delay, 0.01);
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
        std::vector<uint8_t> header(1 + MDPSM_FRAME_HEADER_BYTES);
        const mdpsm_frame_header fields = { true, false, true, true, 1, 2,
                                            3,    4,     5,    600,  0, 0 };
        mdpsm_write_header(&fields, &header[1]);
        std::vector<uint8_t> bundled_header(header.size());
        const mdpsm_frame_header more = {
            true, true, true, true, 1, 2, 3, 4, 5, 9000, MDPSM_FRAME_BUNDLE, 15
        };
        mdpsm_write_header(&more, &bundled_header[1]);
        std::vector<uint8_t> bundle(1 + BUNDLE_FIXED_BYTES + 2 * BUNDLE_BYTES_A_PACKET +
                                    12);
        const std::array<mdpsm_bundled, 2> packets{ { { header.data(), 9, 0 },
                                                      { header.data(), 3, 7 } } };
        mdpsm_write_bundle(packets.data(), packets.size(), &bundle[1]);
        std::vector samples = { std::pair(&fuzz_header, header),
                                std::pair(&fuzz_header, bundled_header),
                                std::pair(&fuzz_bundle, bundle) };
        for (int kind = 0; kind < FRAME_KINDS; kind++) {
            link_header current = mdpsm_new_header(kind, 700);
            current.payload.length = 600;
            current.payload.agreed_bits = 6;
            mdpsm_pack_header(&current, &header[1]);
            samples.emplace_back(&fuzz_header, header);
        }
        const report_context context = mdpsm_report_context(scheme.get(), 48);
        for (const uint8_t frame_version : { 5, 6 }) {
            std::vector<uint8_t> report(1 + context.longest);
            mdpsm_report answer{};
            answer.frame_version = frame_version;
            answer.has_answer = answer.has_progress = true;
            answer.has_channel = answer.has_arrivals = answer.has_note = true;
            answer.held[2] = 1;
            report.resize(
                1 + mdpsm_write_report(
                        &context, &answer, random.gaussians(48).data(), &report[1]));
            samples.emplace_back(&fuzz_report, report);
        }

        for (const auto& [parse, valid] : samples) {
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

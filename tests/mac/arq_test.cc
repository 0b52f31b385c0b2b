// SPDX-License-Identifier: GPL-3.0-or-later
/** Delivery through loss, delay, expiry and restarts. */
#include "conversation.h"

class arq_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(arq_test);
    CPPUNIT_TEST(packets_arrive_once_and_in_order_whatever_is_lost_or_late);
    CPPUNIT_TEST(lost_and_late_reports_cause_no_resend);
    CPPUNIT_TEST(the_counters_wrap_around);
    CPPUNIT_TEST(packets_that_wait_too_long_are_counted_and_the_rest_stay_in_order);
    CPPUNIT_TEST(a_restarted_mobile_misses_no_packet);
    CPPUNIT_TEST(a_million_packets_survive_loss_reordering_restarts_and_wrap_around);
    CPPUNIT_TEST(no_outcome_claims_a_delivery_that_did_not_happen);
    CPPUNIT_TEST(after_a_long_outage_the_link_carries_on);
    CPPUNIT_TEST(the_window_grows_with_the_rate);
    CPPUNIT_TEST_SUITE_END();

    void packets_arrive_once_and_in_order_whatever_is_lost_or_late()
    {
        for (unsigned seed = 0; seed < 20; seed++) {
            conversation talk(seed % 2, storm, seed);
            talk.finish(1000);
            CPPUNIT_ASSERT(talk.received() == numbers(1000));
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1000 },
                                 talk.stations->arq().counts().delivered);
            CPPUNIT_ASSERT(talk.stations->arq().counts().resent > 200);
        }
    }

    void lost_and_late_reports_cause_no_resend()
    {
        for (unsigned seed = 0; seed < 10; seed++) {
            conversation talk(seed % 2, { 0, 0, 70, 20, 0, 40 }, seed);
            talk.finish(1000);
            CPPUNIT_ASSERT(talk.received() == numbers(1000));
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, talk.stations->arq().counts().resent);
        }
    }

    void the_counters_wrap_around()
    {
        for (const bool bundles : { false, true }) {
            const uint32_t n = bundles ? 140000 : 70000;
            conversation talk(bundles, storm, 1);
            talk.finish(n);
            CPPUNIT_ASSERT(talk.received() == numbers(n));
            CPPUNIT_ASSERT(bundles || talk.stations->counts().frames > 65536);
        }
    }

    void packets_that_wait_too_long_are_counted_and_the_rest_stay_in_order()
    {
        for (unsigned seed = 0; seed < 10; seed++) {
            conversation talk(seed % 2, storm, seed);
            talk.stations->set_max_delay(seed % 2 ? 0.025 : 0.15);
            talk.finish(5000);
            const mac::arq_sender::counters& counts = talk.stations->arq().counts();
            const std::vector<uint32_t>& received = talk.received();
            CPPUNIT_ASSERT(std::adjacent_find(received.begin(),
                                              received.end(),
                                              std::greater_equal()) == received.end());
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 5000 }, counts.delivered + counts.expired);
            CPPUNIT_ASSERT(counts.expired > 100 && counts.delivered > 100);
            CPPUNIT_ASSERT(received.size() >= counts.delivered);
            CPPUNIT_ASSERT(talk.delivered == counts.delivered &&
                           talk.expired == counts.expired);
        }
    }

    /** The new one may repeat what the old one had not yet reported. */
    void a_restarted_mobile_misses_no_packet()
    {
        for (unsigned seed = 0; seed < 20; seed++) {
            conversation talk(seed % 2, storm, seed);
            talk.total = 6000;
            talk.run_for(250 + static_cast<int>(seed));
            talk.restart_mobile();
            talk.finish(6000);
            CPPUNIT_ASSERT_EQUAL(6000U, talk.arrived());
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, talk.stations->counts().mobile_restarts);
        }
    }

    void a_million_packets_survive_loss_reordering_restarts_and_wrap_around()
    {
        conversation talk(true, storm, 2);
        talk.air.reader_stalls = 0; // They would let only ten packets leave a frame.
        talk.total = 1100000;
        talk.queue = 2500;
        int frame_wraps = 0;
        int packet_wraps = 0;
        link_header last{};
        talk.watch = [&](const mac::burst_plan& plan) {
            if (plan.header.session == last.session) {
                frame_wraps += plan.header.frame < last.frame;
                packet_wraps += plan.header.oldest < last.oldest;
            }
            last = plan.header;
        };
        uint64_t mobile_restarts = 0;
        uint64_t resent = 0;
        int station_restarts = 0;
        for (int round = 1; talk.offered < 1050000; round++) {
            CPPUNIT_ASSERT_MESSAGE("the protocol is stuck", round < 1000);
            talk.run_for(2000 + round);
            if (round % 8) {
                talk.restart_mobile();
                continue;
            }
            mobile_restarts += talk.stations->counts().mobile_restarts;
            resent += talk.stations->arq().counts().resent;
            station_restarts++;
            talk.restart_stations();
        }
        talk.finish(talk.total);
        CPPUNIT_ASSERT_EQUAL(talk.total, talk.delivered + talk.abandoned);
        CPPUNIT_ASSERT(talk.delivered >= 1000000 && resent > 200000);
        CPPUNIT_ASSERT(talk.overtaken_frames > 100 && talk.overtaken_reports > 100);
        CPPUNIT_ASSERT(mobile_restarts >= 20 && station_restarts >= 3);
        CPPUNIT_ASSERT(frame_wraps >= 10 && packet_wraps >= 3);
    }

    /** The conversation compares every outcome with what the mobiles have delivered. */
    void no_outcome_claims_a_delivery_that_did_not_happen()
    {
        for (unsigned seed = 0; seed < 6; seed++) {
            conversation talk(seed % 2, storm, seed);
            dice random(seed);
            for (int round = 0; round < 60; round++) {
                talk.air = storm;
                if (round % 5 == 0)
                    talk.air.frame_loss = 100;
                if (round % 7 == 0)
                    talk.air.report_loss = 100;
                if (round % 9 == 0)
                    talk.air.packet_loss = 100;
                if (round % 4 == 3)
                    talk.restart_mobile();
                if (round % 13 == 12)
                    talk.restart_stations();
                talk.stations->set_max_delay(1e-3 * (10 + random.below(200)));
                talk.run_for(1 + random.below(700));
            }
            talk.finish(talk.offered);
            CPPUNIT_ASSERT_EQUAL(talk.offered,
                                 talk.delivered + talk.expired + talk.abandoned);
            CPPUNIT_ASSERT(talk.delivered > 1000 && talk.offered - talk.arrived() > 1000);
        }
    }

    void after_a_long_outage_the_link_carries_on()
    {
        for (const bool bundles : { false, true }) {
            conversation talk(bundles, {}, 1);
            talk.run_for(200);
            talk.air.frame_loss = 100;
            talk.run_for(1000);
            const uint32_t before = talk.delivered;
            int soundings = 0;
            talk.watch = [&soundings](const mac::burst_plan& plan) {
                CPPUNIT_ASSERT_EQUAL(+FRAME_SOUNDING, +plan.header.kind);
                soundings++;
            };
            talk.run_for(600000);
            // They come after pauses of 30 ms, and the frames' numbers wrap many times.
            CPPUNIT_ASSERT(soundings > 600000 / 35 && soundings < 600000 / 30);
            CPPUNIT_ASSERT(before > 0 && talk.delivered == before);

            talk.watch = nullptr;
            talk.air.frame_loss = 0;
            talk.run_for(60);
            CPPUNIT_ASSERT(talk.delivered > before);
            talk.finish(talk.offered);
            CPPUNIT_ASSERT(talk.received() == numbers(talk.offered));
        }
    }

    /** In bits a sample, with a round trip of 50 ms. */
    static double goodput(double rate, uint8_t mobile_version)
    {
        weather slow;
        slow.report_delay = 50;
        conversation talk(link_settings(rate, 2), 15, slow, 1);
        talk.mobiles[0]->latest_version = mobile_version;
        talk.packet_size = 500;
        talk.queue = static_cast<uint32_t>(talk.stations->queue_limit());
        talk.run_for(400);
        const uint32_t before = talk.delivered;
        constexpr double samples = 5e6;
        talk.run_for(static_cast<int>(1e3 * samples / rate));
        return 8 * 502.0 * (talk.delivered - before) / samples;
    }

    void the_window_grows_with_the_rate()
    {
        // The payload carries 35/3 bits on 48 carriers in 80 samples. A full bundle has
        // 233 such symbols and 36 others, and 7 bytes beside each packet.
        const double slow = goodput(1e6, 6);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(7 * 233 / 269. * 502 / 509, slow, 0.1);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(slow, goodput(1e7, 6), 0.1 * slow);
        // An earlier mobile allows only 256 packets in a round trip.
        CPPUNIT_ASSERT(goodput(1e7, 5) < 1.05 * 256 * 8 * 502 / (0.05 * 1e7));
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(arq_test);

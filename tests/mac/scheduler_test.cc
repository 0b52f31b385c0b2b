// SPDX-License-Identifier: GPL-3.0-or-later
/** The stations' decisions, one frame at a time. */
#include "ends.h"

class scheduler_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(scheduler_test);
    CPPUNIT_TEST(a_packet_that_keeps_failing_gets_the_code_and_then_other_precoders);
    CPPUNIT_TEST(stale_and_foreign_reports_are_counted_and_change_nothing);
    CPPUNIT_TEST(a_full_queue_refuses_packets_until_one_has_left);
    CPPUNIT_TEST(without_a_mobile_every_packet_expires_at_its_time);
    CPPUNIT_TEST_SUITE_END();

    static bool same(const signal_t& a, const signal_t& b)
    {
        return std::equal(a.begin(), a.end(), b.begin(), b.end(), [](auto x, auto y) {
            return wide(x) == wide(y);
        });
    }

    void a_packet_that_keeps_failing_gets_the_code_and_then_other_precoders()
    {
        const link_settings link(1e6, 2);
        test_mobile mobile(link, 1);
        const auto stations = link.stations(1, true);
        stations->set_coded(false);
        stations->on_report(mobile.answer(next_burst(*stations, link.at(0))));
        stations->on_packet(numbered(0));
        // The usual precoder has every other try, since noise may be the cause after all.
        const std::array<int, 9> precoder = { 0, 0, 0, 0, 1, 0, 2, 0, 3 };
        std::vector<signal_t> weights;
        for (int tries = 0; tries < 9; tries++) {
            mac::burst_plan plan = next_burst(*stations, link.at(5 + 5 * tries));
            CPPUNIT_ASSERT_EQUAL(tries >= 2,
                                 plan.header.payload.code.family != CODE_NONE);
            const signal_t w = mac::joined_weights(link.sizes, plan);
            weights.push_back(w.empty() ? weights.at(tries - 1) : w);
            for (int earlier = 0; earlier < tries; earlier++)
                CPPUNIT_ASSERT_EQUAL(precoder[earlier] == precoder[tries],
                                     same(weights[earlier], weights[tries]));
            if (tries < 8)
                plan.payload.clear();
            stations->on_report(mobile.answer(plan));
        }
        CPPUNIT_ASSERT(mobile.received == numbers(1) && !stations->has_work());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 7 }, stations->counts().fallbacks);

        stations->on_packet(numbered(1));
        const mac::burst_plan next = next_burst(*stations, link.at(60));
        CPPUNIT_ASSERT(next.header.payload.code.family == CODE_NONE);
        CPPUNIT_ASSERT(same(weights[0], mac::joined_weights(link.sizes, next)));
    }

    void stale_and_foreign_reports_are_counted_and_change_nothing()
    {
        const link_settings link;
        test_mobile mobile(link, 1);
        const auto stations = link.stations(1);
        const mac::parsed_report first = mobile.answer(next_burst(*stations, link.at(0)));
        stations->on_report(first);
        stations->on_packet(numbered(0));
        stations->on_packet(numbered(1));
        const mac::parsed_report good = mobile.answer(next_burst(*stations, link.at(5)));

        std::vector<mac::parsed_report> bad(5, good);
        bad[0].fields.frame = first.fields.frame; // It has been answered.
        bad[1].fields.frame++;                    // It has not been sent.
        bad[2].fields.session++;
        bad[3].fields.next = 2; // The second packet has not been sent.
        bad[4].fields.has_answer = false;
        for (const mac::parsed_report& report : bad)
            stations->on_report(report);
        const mac::scheduler::counters& counts = stations->counts();
        CPPUNIT_ASSERT(counts.reports == 1 && counts.stale_reports == 2 &&
                       counts.foreign_reports == 2);
        CPPUNIT_ASSERT(stations->take_outcomes().empty());

        stations->on_report(good);
        stations->on_report(good);
        CPPUNIT_ASSERT(counts.reports == 2 && counts.stale_reports == 3);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, stations->take_outcomes().size());
    }

    void a_full_queue_refuses_packets_until_one_has_left()
    {
        const link_settings link;
        test_mobile mobile(link, 1);
        const auto stations = link.stations(1);
        for (uint32_t i = 0; i < 512; i++)
            CPPUNIT_ASSERT(stations->on_packet(numbered(i), i));
        CPPUNIT_ASSERT(!stations->on_packet(numbered(512)));
        CPPUNIT_ASSERT(stations->take_outcomes().empty());
        for (const int now : { 0, 5 })
            stations->on_report(mobile.answer(next_burst(*stations, link.at(now))));
        const std::vector<mac::packet_outcome> outcomes = stations->take_outcomes();
        CPPUNIT_ASSERT(outcomes.size() == 1 && outcomes[0].delivered);
        CPPUNIT_ASSERT_EQUAL(0U, std::any_cast<uint32_t>(outcomes[0].label));
        CPPUNIT_ASSERT(stations->on_packet(numbered(512)));
        CPPUNIT_ASSERT(!stations->on_packet(numbered(513)));
    }

    void without_a_mobile_every_packet_expires_at_its_time()
    {
        const link_settings link;
        const auto stations = link.stations(1);
        stations->set_max_delay(0.1);
        for (int now = 0; now < 200; now++) {
            if (now < 50)
                stations->on_packet(numbered(now), now);
            stations->poll(link.at(now));
            const std::vector<mac::packet_outcome> outcomes = stations->take_outcomes();
            CPPUNIT_ASSERT_EQUAL(size_t{ now > 100 && now <= 150 }, outcomes.size());
            for (const mac::packet_outcome& outcome : outcomes)
                CPPUNIT_ASSERT(!outcome.delivered &&
                               std::any_cast<int>(outcome.label) == now - 101);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(scheduler_test);

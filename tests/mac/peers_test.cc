// SPDX-License-Identifier: GPL-3.0-or-later
/** Ends of earlier releases, and more than one end of a kind. */
#include "conversation.h"

class peers_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(peers_test);
    CPPUNIT_TEST(earlier_mobiles_get_only_frames_that_they_can_read);
    CPPUNIT_TEST(the_stations_follow_a_change_of_the_mobiles_release);
    CPPUNIT_TEST(earlier_stations_get_earlier_reports);
    CPPUNIT_TEST(of_two_mobiles_one_is_served);
    CPPUNIT_TEST(two_mobiles_that_take_turns_miss_no_packet_between_them);
    CPPUNIT_TEST(a_mobile_that_returns_is_not_credited_with_anothers_packets);
    CPPUNIT_TEST(a_passive_mobile_takes_every_packet_and_says_nothing);
    CPPUNIT_TEST(soundings_of_foreign_stations_leave_the_held_packets_alone);
    CPPUNIT_TEST_SUITE_END();

    /** It must get packets as frames of `version`, and past the wrap of their numbers. */
    static void serve_earlier_mobile(uint8_t latest_version, int version, uint32_t n)
    {
        conversation talk(true, storm, 1);
        talk.mobiles[0]->latest_version = latest_version;
        talk.queue = 1000;
        talk.watch = [version, &talk](const mac::burst_plan& plan) {
            // Until any mobile has answered, some soundings are for one that hears one
            // station.
            if (plan.header.dialect == DIALECT_CURRENT &&
                talk.stations->counts().reports == 0)
                return;
            CPPUNIT_ASSERT_EQUAL(plan.payload.empty() ? 1 : version,
                                 +packed(plan.header)[0]);
            if (plan.header.kind != FRAME_BUNDLE)
                return;
            std::array<mdpsm_bundled, BUNDLE_MOST_PACKETS> packets{};
            const size_t count = mdpsm_parse_bundle(
                plan.payload.data(), plan.payload.size(), packets.data());
            CPPUNIT_ASSERT(count > 0 && packets[count - 1].offset < 256);
        };
        talk.finish(n);
        CPPUNIT_ASSERT(talk.received() == numbers(n));
        CPPUNIT_ASSERT_EQUAL(latest_version == 1,
                             talk.stations->mobile_is_too_old_to_adapt());
    }

    void earlier_mobiles_get_only_frames_that_they_can_read()
    {
        serve_earlier_mobile(1, 1, 9000);
        serve_earlier_mobile(5, 4, 70000);
    }

    void the_stations_follow_a_change_of_the_mobiles_release()
    {
        conversation talk(true, {}, 1);
        int version = 0;
        talk.watch = [&version](const mac::burst_plan& plan) {
            version = plan.payload.empty() ? version : packed(plan.header)[0];
        };
        // The last one joins in on frames of version 1, and so passes for an earlier
        // mobile.
        for (const auto& [latest, expected] :
             { std::pair<uint8_t, int>(6, 6), { 5, 4 }, { 6, 6 }, { 1, 1 }, { 6, 4 } }) {
            talk.restart_mobile().latest_version = latest;
            talk.run_for(800);
            CPPUNIT_ASSERT(talk.received().size() > 300);
            CPPUNIT_ASSERT_EQUAL(expected, version);
        }
        talk.finish(talk.offered);
        CPPUNIT_ASSERT_EQUAL(talk.offered, talk.arrived());
    }

    /** They expect all 16 bits of their numbers back. */
    void earlier_stations_get_earlier_reports()
    {
        const link_settings link;
        test_mobile mobile(link, 1);
        CPPUNIT_ASSERT(!mobile.responder.on_progress(0, 0));
        mdpsm_frame_header old{};
        old.scheme = mdpsm_frame_scheme_id(link.scheme.get());
        old.session = 9;
        for (uint32_t i = 0; i < 6; i++) {
            old.frame = static_cast<uint16_t>(40000 + i);
            old.sequence = static_cast<uint16_t>(65533 + i);
            old.length = 4;
            old.wants_arrivals = i == 5;
            header_bytes header{};
            mdpsm_write_header(&old, header.data());
            const octets bytes = mobile.hear(header, numbered(i), 0).value_or(octets());
            const mdpsm_report report = parsed(mobile.responder.context(), bytes).fields;
            CPPUNIT_ASSERT_EQUAL(old.wants_arrivals ? 2 : 1, +bytes[4]);
            CPPUNIT_ASSERT_EQUAL(old.frame, report.frame);
            CPPUNIT_ASSERT_EQUAL(static_cast<uint16_t>(65534 + i), report.next);
        }
        CPPUNIT_ASSERT(mobile.received == numbers(6));
        CPPUNIT_ASSERT(!mobile.responder.on_progress(1000000, 0));

        // After so many packets to another mobile, 13 bits would put this one ahead.
        old.sequence = 8100;
        header_bytes header{};
        mdpsm_write_header(&old, header.data());
        const octets bytes = mobile.hear(header, numbered(6), 0).value_or(octets());
        CPPUNIT_ASSERT_EQUAL(8101,
                             +parsed(mobile.responder.context(), bytes).fields.next);
        CPPUNIT_ASSERT(mobile.received == numbers(7));
    }

    void of_two_mobiles_one_is_served()
    {
        for (const bool bundles : { false, true }) {
            conversation talk(bundles, {}, 1);
            const test_mobile& other = talk.add_mobile();
            talk.finish(1000);
            CPPUNIT_ASSERT(talk.received() == numbers(1000));
            CPPUNIT_ASSERT(other.received.empty() &&
                           other.responder.counts().overheard_frames > 0);
        }
    }

    void two_mobiles_that_take_turns_miss_no_packet_between_them()
    {
        for (unsigned seed = 0; seed < 6; seed++) {
            conversation talk(seed % 2, storm, seed);
            talk.add_mobile();
            const auto both = talk.mobiles;
            for (int turn = 0; turn < 20; turn++) {
                talk.mobiles = { both[turn % 2] };
                talk.run_for(300);
            }
            talk.finish(talk.offered);
            CPPUNIT_ASSERT_EQUAL(talk.offered, talk.arrived());
            CPPUNIT_ASSERT(talk.stations->counts().mobile_restarts >= 10);
        }
    }

    /** While it was away the numbers have wrapped, so it may seem to be ahead. */
    void a_mobile_that_returns_is_not_credited_with_anothers_packets()
    {
        for (const uint32_t missed : { 8100, 100, 4000, 6000, 7800, 8192, 16300 }) {
            conversation talk(true, {}, 1);
            talk.finish(500);
            const auto first = talk.mobiles;
            talk.restart_mobile();
            talk.finish(500 + missed);
            talk.mobiles = first;
            talk.finish(1500 + missed);
            CPPUNIT_ASSERT_EQUAL(size_t{ 1500 }, talk.received().size());
        }
    }

    void a_passive_mobile_takes_every_packet_and_says_nothing()
    {
        for (const bool bundles : { false, true }) {
            conversation talk(bundles, {}, 1);
            const test_mobile& listener = talk.add_mobile(true);
            talk.finish(1000);
            CPPUNIT_ASSERT(talk.received() == numbers(1000) &&
                           listener.received == numbers(1000));
            talk.mobiles.erase(talk.mobiles.begin());
            talk.run_for(10);
            const uint64_t reports = talk.stations->counts().reports;
            talk.total = 1001;
            talk.run_for(500);
            CPPUNIT_ASSERT(listener.received == numbers(1001) && talk.delivered == 1000);
            CPPUNIT_ASSERT_EQUAL(reports, talk.stations->counts().reports);
        }
    }

    void soundings_of_foreign_stations_leave_the_held_packets_alone()
    {
        const link_settings link;
        test_mobile mobile(link, 1);
        const auto ours = link.stations(1);
        ours->on_report(mobile.answer(next_burst(*ours, link.at(0))));
        ours->on_packet(numbered(0));
        ours->on_packet(numbered(1));
        const mac::burst_plan first = next_burst(*ours, link.at(5));
        mobile.hear(next_burst(*ours, link.at(5)));

        const mdpsm_report answer =
            mobile.answer(next_burst(*link.stations(2), link.at(9))).fields;
        CPPUNIT_ASSERT(answer.session == 2 && answer.next == 0 && answer.held[0] == 0);
        CPPUNIT_ASSERT(
            !mobile.hear(next_burst(*link_settings(1e6, 2).stations(3), link.at(9))));
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, mobile.responder.counts().foreign_frames);

        CPPUNIT_ASSERT(mobile.received.empty());
        mobile.hear(first);
        CPPUNIT_ASSERT(mobile.received == numbers(2));
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(peers_test);

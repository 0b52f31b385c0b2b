// SPDX-License-Identifier: GPL-3.0-or-later
/** When the stations send further redundancy, the LDPC code, and the long head. */
#include "conversation.h"

class harq_sender_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(harq_sender_test);
    CPPUNIT_TEST(a_failed_bundle_is_repeated_three_times_and_then_sent_afresh);
    CPPUNIT_TEST(a_small_loss_or_an_unheard_header_is_left_to_the_plain_arq);
    CPPUNIT_TEST(a_bundle_that_met_a_deep_fade_is_not_repeated);
    CPPUNIT_TEST(a_bundle_with_an_expired_packet_is_not_repeated);
    CPPUNIT_TEST(a_fixed_scheme_has_the_code_if_the_mobile_reads_it);
    CPPUNIT_TEST(
        the_head_is_long_on_a_weak_channel_and_in_every_other_unanswered_sounding);
    CPPUNIT_TEST(every_packet_arrives_once_through_loss_and_restarts);
    CPPUNIT_TEST_SUITE_END();

    /** The stations hold an MCS, know the channel, and have six packets. */
    struct ends {
        explicit ends(int mcs, uint8_t latest_version = 6)
        {
            mobile.latest_version = latest_version;
            stations->set_adapt(mcs >= 0);
            stations->set_mcs(mcs);
            stations->on_report(mobile.answer(next()));
            for (uint32_t i = 0; i < 6; i++)
                stations->on_packet(numbered(i, 40));
        }

        mac::burst_plan next(int pause = 8)
        {
            return next_burst(*stations, link.at(now += pause));
        }

        /** The mobile hears the header, and loses the bundle's last packets. */
        void answer(mac::burst_plan plan, size_t lost)
        {
            for (size_t i = 0; i < lost; i++)
                plan.payload.at(plan.payload.size() - 1 - 44 * i) ^= 1;
            stations->on_report(mobile.answer(plan));
        }

        const link_settings link{ 1e6, 2 };
        test_mobile mobile{ link, 1 };
        const std::unique_ptr<mac::scheduler> stations = link.stations(1);
        int now = 0;
    };

    static int version_of(const mac::burst_plan& plan)
    {
        return plan.header.payload.code.redundancy_version;
    }

    void a_failed_bundle_is_repeated_three_times_and_then_sent_afresh()
    {
        for (const auto& [mcs, versions] :
             { std::pair(48, std::array{ 2, 3, 1 }), { 32, { 3, 2, 1 } } }) {
            ends e(mcs);
            const mac::burst_plan first = e.next();
            CPPUNIT_ASSERT(version_of(first) == 0 && first.header.harq_process);
            e.answer(first, 4);
            for (const int version : versions) {
                const mac::burst_plan again = e.next();
                CPPUNIT_ASSERT_EQUAL(version, version_of(again));
                CPPUNIT_ASSERT(again.payload == first.payload &&
                               again.samples < first.samples);
                // Two packets have left the queue, but the offsets in the bundle still
                // count them.
                CPPUNIT_ASSERT(again.header.oldest == 0 &&
                               e.stations->arq().tx_next_ack() == 2);
                CPPUNIT_ASSERT(again.header.harq_process == first.header.harq_process &&
                               again.header.payload.seed == first.header.payload.seed);
                e.answer(again, 4);
            }
            const mac::burst_plan afresh = e.next();
            CPPUNIT_ASSERT(version_of(afresh) == 0 && afresh.header.oldest == 2);
            CPPUNIT_ASSERT(afresh.header.payload.seed != first.header.payload.seed);
            e.answer(afresh, 4);
            e.answer(e.next(), 0);
            CPPUNIT_ASSERT(e.mobile.received == numbers(6) && !e.stations->has_work());
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 4 }, e.stations->counts().retransmissions);
        }
    }

    void a_small_loss_or_an_unheard_header_is_left_to_the_plain_arq()
    {
        ends small(48);
        small.answer(small.next(), 2);
        CPPUNIT_ASSERT_EQUAL(0, version_of(small.next()));

        ends unheard(48);
        unheard.next();
        const mac::burst_plan sounding = unheard.next(50);
        CPPUNIT_ASSERT(sounding.header.kind == FRAME_SOUNDING);
        unheard.answer(sounding, 0);
        CPPUNIT_ASSERT_EQUAL(0, version_of(unheard.next()));
    }

    void a_bundle_that_met_a_deep_fade_is_not_repeated()
    {
        for (const float noise_variance : { 1e-4F, 0.1F }) {
            ends e(48);
            e.stations->set_mcs(-1);
            const mac::burst_plan first = e.next();
            e.mobile.noise_variance = noise_variance;
            e.answer(first, 6);
            CPPUNIT_ASSERT_EQUAL(noise_variance < 0.01F, version_of(e.next()) != 0);
        }
    }

    void a_bundle_with_an_expired_packet_is_not_repeated()
    {
        ends e(48);
        e.stations->set_max_delay(0.05);
        e.answer(e.next(), 6);
        e.now += 60;
        e.stations->on_packet(numbered(6, 40));
        e.answer(e.next(), 0);
        CPPUNIT_ASSERT(e.mobile.received == std::vector<uint32_t>{ 6 });
    }

    void a_fixed_scheme_has_the_code_if_the_mobile_reads_it()
    {
        for (const uint8_t version : { 1, 5, 6 }) {
            ends e(-1, version);
            e.stations->set_ldpc(true);
            const mac::burst_plan plan = e.next();
            const payload_format& format = plan.header.payload;
            CPPUNIT_ASSERT_EQUAL(version == 6 ? +CODE_LDPC : +CODE_CONVOLUTIONAL,
                                 +format.code.family);
            CPPUNIT_ASSERT(format.modulation[0] == MODULATION_OF_SCHEME &&
                           format.length < 80);
            CPPUNIT_ASSERT_EQUAL(version < 6, e.stations->mobile_is_too_old_for_ldpc());
            e.answer(plan, 1 * (version == 6));
            CPPUNIT_ASSERT_EQUAL(version == 6 ? 3 : 0, version_of(e.next()));
        }
        ends old(48, 5);
        old.answer(old.next(), 0);
        CPPUNIT_ASSERT(old.stations->rates().rate().value_or(mdpsm_rate{}).pilots ==
                           PILOTS_BY_LENGTH &&
                       old.stations->rates().rate().value_or(mdpsm_rate{}).mcs < 16 &&
                       old.mobile.unreadable == 0);
        CPPUNIT_ASSERT(old.mobile.received == numbers(6));
    }

    void the_head_is_long_on_a_weak_channel_and_in_every_other_unanswered_sounding()
    {
        for (const int mcs : { 5, 32 }) {
            ends e(mcs);
            e.mobile.noise_variance = 1;
            const mac::burst_plan strong = e.next();
            CPPUNIT_ASSERT(!strong.header.payload.long_head);
            e.answer(strong, 6);
            CPPUNIT_ASSERT_EQUAL(mcs == 32, e.next().header.payload.long_head);
            for (int i = 0; i < 6; i++) {
                const link_header sounding = e.next(50).header;
                CPPUNIT_ASSERT_EQUAL(mcs == 32 && i % 2 == 0, sounding.payload.long_head);
                CPPUNIT_ASSERT_EQUAL(i % 2 ? +DIALECT_GREETING : +DIALECT_CURRENT,
                                     +sounding.dialect);
            }
        }
    }

    void every_packet_arrives_once_through_loss_and_restarts()
    {
        for (unsigned seed = 0; seed < 6; seed++) {
            conversation talk(link_settings(1e7), 24, storm, seed);
            talk.air.packet_loss = 60;
            talk.packet_size = 60;
            talk.total = 12000;
            talk.run_for(300);
            if (seed % 2)
                talk.restart_mobile();
            talk.finish(12000);
            CPPUNIT_ASSERT_EQUAL(12000U, talk.arrived());
            CPPUNIT_ASSERT(talk.stations->counts().retransmissions > 100);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(harq_sender_test);

// SPDX-License-Identifier: GPL-3.0-or-later
/** The stations' part in a trial. */
#include "ends.h"
#include "mac/probe_sweep.h"

class probe_sweep_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(probe_sweep_test);
    CPPUNIT_TEST(a_point_sounds_and_then_sends_each_probe_once);
    CPPUNIT_TEST(a_point_ends_even_if_the_mobile_hears_nothing);
    CPPUNIT_TEST(between_points_only_messages_are_sent_and_with_their_own_weights);
    CPPUNIT_TEST(probes_need_a_channel_and_a_length_that_fits);
    CPPUNIT_TEST_SUITE_END();

    /** Its probes have MD-PSM with 6 bits a use, and PSM with 5, in turn. */
    struct trial {
        /** Returns the bursts until the sweep has no work. */
        std::vector<mac::burst_plan> run(bool mobile_hears)
        {
            std::vector<mac::burst_plan> bursts;
            for (size_t heard = 0; sweep.has_work(); now++) {
                CPPUNIT_ASSERT_MESSAGE("the sweep is stuck", now < 20000);
                while (auto plan = sweep.poll(link.at(now)))
                    bursts.push_back(std::move(*plan));
                for (; mobile_hears && heard < bursts.size() &&
                       bursts[heard].end <= link.ms(now);
                     heard++)
                    stations->on_report(mobile.answer(bursts[heard]));
            }
            return bursts;
        }

        std::vector<mac::burst_plan> send_message()
        {
            stations->on_packet(numbered(static_cast<uint32_t>(mobile.received.size())));
            return run(true);
        }

        link_settings link{ 1e6, 2 };
        handle<mdpsm_scheme> psm = make_scheme(config_of(2, 2, "16qam", nullptr));
        std::unique_ptr<mac::scheduler> stations = link.stations(1, true);
        test_mobile mobile{ link, 1 };
        mac::probe_sweep sweep{
            *stations, link.scheme.get(), { link.scheme.get(), psm.get() }, 5
        };
        int now = 0;
    };

    static double energy(const signal_t& weights)
    {
        double sum = 0;
        for (const mdpsm_complex w : weights)
            sum += std::norm(wide(w));
        return sum;
    }

    static void assert_point(const std::vector<mac::burst_plan>& bursts,
                             size_t soundings,
                             size_t probes)
    {
        CPPUNIT_ASSERT_EQUAL(soundings + probes, bursts.size());
        for (size_t i = 0; i < bursts.size(); i++) {
            const mac::burst_plan& plan = bursts[i];
            link_header header{};
            CPPUNIT_ASSERT_EQUAL(
                HEADER_VALID, mdpsm_unpack_header(packed(plan.header).data(), &header));
            CPPUNIT_ASSERT_EQUAL(i < soundings ? +FRAME_SOUNDING : +FRAME_PROBE,
                                 +header.kind);
            CPPUNIT_ASSERT(i == 0 || plan.stations[0].start >= bursts[i - 1].end);
            if (i < soundings)
                continue;
            const size_t number = i - soundings;
            CPPUNIT_ASSERT(header.probe_point == 3 && header.probe_number == number);
            CPPUNIT_ASSERT(header.payload.length == 100 && plan.payload.size() == 100);
            CPPUNIT_ASSERT(plan.payload != bursts[i - 1].payload);
            CPPUNIT_ASSERT_EQUAL(number % 2, plan.agreed_scheme);
            CPPUNIT_ASSERT_EQUAL(number % 2 ? 5 : 6, +header.payload.agreed_bits);
            CPPUNIT_ASSERT(energy(plan.stations[0].weights) > 0);
            CPPUNIT_ASSERT_EQUAL(number % 2 == 0, energy(plan.stations[1].weights) > 0);
        }
    }

    void a_point_sounds_and_then_sends_each_probe_once()
    {
        trial t;
        t.send_message();
        t.sweep.begin(3, 200, 100);
        const auto bursts = t.run(true);
        assert_point(bursts, 1, 200);
        CPPUNIT_ASSERT(bursts.back().header.payload.code.family == CODE_CONVOLUTIONAL);
    }

    void a_point_ends_even_if_the_mobile_hears_nothing()
    {
        trial t;
        t.send_message();
        t.stations->set_coded(false);
        t.sweep.begin(3, 200, 100);
        const auto bursts = t.run(false);
        assert_point(bursts, 6, 200);
        CPPUNIT_ASSERT(bursts.back().header.payload.code.family == CODE_NONE);
    }

    void between_points_only_messages_are_sent_and_with_their_own_weights()
    {
        trial t;
        CPPUNIT_ASSERT(!t.sweep.poll(t.link.at(0)));
        t.send_message();
        t.sweep.begin(3, 2, 100);
        t.run(false);
        const mac::burst_plan message = t.send_message().back();
        CPPUNIT_ASSERT(t.mobile.received == numbers(2));
        CPPUNIT_ASSERT(energy(message.stations[1].weights) > 0);
        CPPUNIT_ASSERT(!t.sweep.poll(t.link.at(t.now + 5000)));
    }

    void probes_need_a_channel_and_a_length_that_fits()
    {
        trial t;
        assert_refused("reported channel", [&t] { t.sweep.begin(0, 1, 100); });
        t.send_message();
        assert_refused("1 to 2048 bytes", [&t] { t.sweep.begin(0, 1, 0); });
        assert_refused("1 to 2048 bytes", [&t] { t.sweep.begin(0, 1, 2049); });
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(probe_sweep_test);

// SPDX-License-Identifier: GPL-3.0-or-later
/** The gate that makes a run on a simulated air repeatable. */
#include "ends.h"
#include "mac/report_gate.h"

class report_gate_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(report_gate_test);
    CPPUNIT_TEST(a_run_is_the_same_however_late_or_bunched_the_reports_come);
    CPPUNIT_TEST(a_report_takes_effect_at_a_fixed_time_after_its_frame);
    CPPUNIT_TEST(a_later_answer_shows_that_a_frame_is_lost);
    CPPUNIT_TEST(a_lost_frame_is_decided_by_the_mobiles_progress_and_not_by_waiting);
    CPPUNIT_TEST(positions_after_a_break_decide_nothing);
    CPPUNIT_TEST(without_progress_it_gives_up_after_a_wait);
    CPPUNIT_TEST(one_wait_serves_for_all_frames_but_the_last);
    CPPUNIT_TEST(after_four_waits_in_vain_it_stops_waiting_until_an_answer_comes);
    CPPUNIT_TEST_SUITE_END();

    static constexpr sample_time delay = 20000;

    /** It has frames of 1000 samples, and the mobile's positions wrap soon after the
     * first. */
    struct gate_with_frames {
        explicit gate_with_frames(uint16_t n)
        {
            for (uint16_t frame = 0; frame < n; frame++)
                send(frame);
        }

        static uint32_t position(sample_time time)
        {
            return static_cast<uint32_t>(time - 5000);
        }

        void send(uint16_t frame)
        {
            mac::burst_plan plan;
            plan.header.frame = frame;
            plan.stations[0].start = 1000L * frame;
            plan.end = 1000L * (frame + 1);
            gate.expect(plan);
        }

        void answer(uint16_t frame, bool has_progress)
        {
            mac::parsed_report report;
            report.fields.has_answer = true;
            report.fields.has_progress = has_progress;
            report.fields.frame = frame;
            report.fields.position = report.fields.progress = position(1000L * frame);
            gate.offer(report);
        }

        void progress(sample_time time, uint32_t mobile = 0, uint16_t breaks = 0)
        {
            mac::parsed_report report;
            report.fields.has_progress = true;
            report.fields.mobile = mobile;
            report.fields.breaks = breaks;
            report.fields.progress = position(time);
            gate.offer(report);
        }

        bool release(sample_time now = 10000000)
        {
            return gate.release(now, [this](const mac::parsed_report& report) {
                taken.push_back(report.fields.frame);
            });
        }

        mac::report_gate gate{ delay };
        std::vector<uint32_t> taken;
    };

    using trace = std::vector<std::pair<sample_time, header_bytes>>;

    /** The bursts of a transfer in which a third of the frames are lost. In each
     *  millisecond the network passes its reports on with the given chance, in percent.
     */
    static trace transfer(int chance, bool gated)
    {
        const link_settings link;
        const auto stations = link.stations(1);
        test_mobile mobile(link, 1);
        mac::report_gate gate(mac::report_delay(link.rate, 64));
        const auto take = [&](const mac::parsed_report& report) {
            stations->on_report(report);
        };
        for (uint32_t i = 0; i < 500; i++)
            stations->on_packet(numbered(i));
        dice air(1);
        dice computer(chance);
        std::deque<mac::burst_plan> on_air;
        std::deque<octets> network;
        const auto pass_one = [&] {
            CPPUNIT_ASSERT_MESSAGE("the gate waits for nothing", !network.empty());
            const mac::parsed_report report =
                parsed(stations->context(), network.front());
            gated ? gate.offer(report) : take(report);
            network.pop_front();
        };
        trace bursts;
        for (int now = 0; stations->has_work(); now++) {
            CPPUNIT_ASSERT_MESSAGE("the protocol is stuck", now < 20000);
            for (; !on_air.empty() && on_air.front().end <= link.ms(now);
                 on_air.pop_front())
                network.push_back(mobile.hear(on_air.front()).value_or(octets()));
            const sample_time searched =
                on_air.empty() ? link.ms(now)
                               : std::min(link.ms(now), on_air.front().stations[0].start);
            if (const auto report = mobile.responder.on_progress(searched, 0))
                network.push_back(mobile.written(*report));
            for (const bool passes = computer.below(100) < chance;
                 passes && !network.empty();)
                pass_one();
            while (gated && !gate.release(link.ms(now), take))
                pass_one();
            while (const auto plan = stations->poll(link.at(now))) {
                gate.expect(*plan);
                if (bursts.empty() || air.below(3))
                    on_air.push_back(*plan);
                bursts.emplace_back(plan->stations[0].start, packed(plan->header));
            }
        }
        CPPUNIT_ASSERT(mobile.received == numbers(500));
        return bursts;
    }

    /** None of these runs tells the gate that it has waited. */
    void a_run_is_the_same_however_late_or_bunched_the_reports_come()
    {
        const trace prompt = transfer(100, true);
        for (const int chance : { 0, 2, 10, 50 })
            CPPUNIT_ASSERT(prompt == transfer(chance, true));
        CPPUNIT_ASSERT(transfer(100, false) != transfer(10, false));
    }

    void a_report_takes_effect_at_a_fixed_time_after_its_frame()
    {
        gate_with_frames g(2);
        g.answer(0, true);
        CPPUNIT_ASSERT(g.release(1000 + delay - 1) && g.taken.empty());
        CPPUNIT_ASSERT(g.release(1000 + delay) && g.taken == numbers(1));
        CPPUNIT_ASSERT(!g.release(2000 + delay));
        g.answer(1, true);
        CPPUNIT_ASSERT(g.release(2000 + delay) && g.taken == numbers(2) &&
                       g.gate.is_empty());
    }

    void a_later_answer_shows_that_a_frame_is_lost()
    {
        gate_with_frames g(2);
        CPPUNIT_ASSERT(!g.release(1000 + delay));
        g.answer(1, false);
        CPPUNIT_ASSERT(g.release(1000 + delay) && g.taken.empty());
        CPPUNIT_ASSERT(g.release(2000 + delay) && g.taken == std::vector{ 1U });
    }

    void a_lost_frame_is_decided_by_the_mobiles_progress_and_not_by_waiting()
    {
        gate_with_frames g(2);
        g.answer(0, true);
        // The mobile is slow, but it shows that it lives.
        for (sample_time searched = 0; searched <= 1000; searched += 10) {
            g.progress(searched);
            g.gate.waited(1.5);
            CPPUNIT_ASSERT(!g.release());
        }
        g.progress(delay, 77);
        CPPUNIT_ASSERT_MESSAGE("another mobile's progress counted", !g.release());
        g.progress(delay);
        CPPUNIT_ASSERT(g.release() && g.gate.is_empty() && g.taken == numbers(1));
    }

    void positions_after_a_break_decide_nothing()
    {
        gate_with_frames g(2);
        g.answer(0, true);
        g.progress(delay, 0, 1);
        CPPUNIT_ASSERT(!g.release());
    }

    /** It waits half a second, or two for a mobile that has reported its progress. */
    void without_progress_it_gives_up_after_a_wait()
    {
        for (const bool has_progress : { false, true }) {
            gate_with_frames g(2);
            g.answer(0, has_progress);
            g.gate.waited(has_progress ? 1.9 : 0.4);
            CPPUNIT_ASSERT(!g.release());
            g.gate.waited(0.2);
            CPPUNIT_ASSERT(g.release() && g.gate.is_empty());
        }
    }

    void one_wait_serves_for_all_frames_but_the_last()
    {
        gate_with_frames g(10);
        g.gate.waited(0.6);
        CPPUNIT_ASSERT(g.release(9000 + delay));
        CPPUNIT_ASSERT(!g.release(10000 + delay));
    }

    void after_four_waits_in_vain_it_stops_waiting_until_an_answer_comes()
    {
        gate_with_frames g(0);
        for (uint16_t frame = 0; frame < 4; frame++) {
            g.send(frame);
            CPPUNIT_ASSERT(g.gate.has_listener() && !g.release());
            g.gate.waited(0.6);
            CPPUNIT_ASSERT(g.release());
        }
        g.send(4);
        CPPUNIT_ASSERT(!g.gate.has_listener() && g.release());
        g.answer(4, false);
        g.send(5);
        CPPUNIT_ASSERT(g.gate.has_listener() && !g.release());
        CPPUNIT_ASSERT(g.taken == std::vector{ 4U });
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(report_gate_test);

// SPDX-License-Identifier: GPL-3.0-or-later
/** Both halves of the ARQ protocol, joined by seeded loss and delay in place of a radio.
 */
#include "../core/support.h"
#include "blocks/radio/resequencer.h"
#include "blocks/radio/sender.h"
#include "core/frame/bundle.h"

#include <algorithm>
#include <cstring>
#include <map>
#include <numeric>

using gr::mdpsm::resequencer;
using gr::mdpsm::sender;

namespace {

/** Chances are in percent, and times in slots of a millisecond. */
struct weather {
    bool bundles = false;
    int frame_loss = 0, packet_loss = 0, report_loss = 0, reader_stalls = 0;
    /** Each frame or report takes up to so many slots more, and may be overtaken. */
    int frame_jitter = 0, report_jitter = 0;
    int longest_wait = 0; /**< 0 for ever */
    int restart_at = 0;   /**< the mobile does; 0 for never */
};

/** Sends packets that hold their own numbers, until the stations have none left. */
class conversation
{
public:
    conversation(const weather& given, uint32_t n, unsigned seed)
        : d_weather(given),
          d_random(seed)
    {
        if (given.bundles)
            stations.set_rates([](size_t, unsigned) {
                return mdpsm_rate{ 3, 400, 0, 0 };
            });
        for (uint32_t offered = 0; offered < n || stations.waiting(); d_slot++) {
            CPPUNIT_ASSERT_MESSAGE("the protocol is stuck", d_slot < 5000 + 50L * n);
            for (; offered < n && stations.waiting() < 300; offered++) {
                std::vector<uint8_t> bytes(sizeof offered + offered % 5);
                std::memcpy(bytes.data(), &offered, sizeof offered);
                CPPUNIT_ASSERT(stations.enqueue(bytes, now()));
            }
            if (given.longest_wait)
                stations.expire(now() - 1e-3 * given.longest_wait);
            if (given.restart_at && d_slot == given.restart_at) {
                d_mobile = new_mobile();
                d_identity++;
                d_reports.clear();
            }
            transmit();
            for (; is_due(d_frames); d_frames.erase(d_frames.begin()))
                receive(d_frames.begin()->second);
            for (; is_due(d_reports); d_reports.erase(d_reports.begin()))
                stations.accept(d_reports.begin()->second);
        }
    }

    sender stations{ 7 };
    std::vector<uint32_t> received;

private:
    struct frame {
        mdpsm_frame_header header;
        std::vector<uint8_t> payload;
    };

    double now() const { return 1e-3 * d_slot; }
    bool happens(int percent) { return d_random.below(100) < percent; }
    template <class Queue>
    bool is_due(const Queue& queue) const
    {
        return !queue.empty() && queue.begin()->first <= d_slot;
    }

    resequencer<uint32_t> new_mobile()
    {
        return resequencer<uint32_t>(
            [this](uint32_t number) { received.push_back(number); });
    }

    void transmit()
    {
        const auto chosen = stations.next(now(), now() - d_last_sent);
        if (!chosen)
            return;
        d_last_sent = now();
        if (!happens(d_weather.frame_loss))
            d_frames.emplace(
                d_slot + d_random.below(d_weather.frame_jitter + 1),
                frame{ chosen->header,
                       { chosen->payload, chosen->payload + chosen->header.length } });
    }

    void hold(uint16_t sequence, const uint8_t* bytes)
    {
        uint32_t number = 0;
        std::memcpy(&number, bytes, sizeof number);
        if (!happens(d_weather.packet_loss))
            d_mobile.hold(sequence, number);
    }

    void receive(const frame& heard)
    {
        const mdpsm_frame_header& header = heard.header;
        d_mobile.follow(header);
        if (header.kind == MDPSM_FRAME_BUNDLE) {
            std::array<mdpsm_bundled, BUNDLE_MOST_PACKETS> packets{};
            const size_t n =
                mdpsm_parse_bundle(heard.payload.data(), header.length, packets.data());
            for (size_t i = 0; i < n; i++)
                hold(gr::mdpsm::oldest_packet(header) + packets[i].backlog,
                     packets[i].bytes);
        } else if (header.length) {
            hold(header.sequence, heard.payload.data());
        }
        while (d_mobile.has_next() && !happens(d_weather.reader_stalls))
            d_mobile.advance();

        mdpsm_report report{};
        report.session = header.session;
        report.frame = header.frame;
        report.mobile = d_identity;
        report.has_channel = header.wants_channel;
        d_mobile.acknowledge(report);
        if (!happens(d_weather.report_loss))
            d_reports.emplace(d_slot + 2 + d_random.below(d_weather.report_jitter + 1),
                              report);
    }

    weather d_weather;
    dice d_random;
    int d_slot = 0;
    double d_last_sent = -1;
    uint32_t d_identity = uint32_t{ REPORT_TAKES_ADDRESSED } << 16 | 1;
    resequencer<uint32_t> d_mobile = new_mobile();
    std::multimap<int, frame> d_frames;
    std::multimap<int, mdpsm_report> d_reports;
};

} // namespace

class protocol_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(protocol_test);
    CPPUNIT_TEST(packets_arrive_once_and_in_order_whatever_is_lost_or_late);
    CPPUNIT_TEST(lost_and_late_reports_cause_no_resend);
    CPPUNIT_TEST(the_counters_wrap_around);
    CPPUNIT_TEST(packets_that_wait_too_long_are_counted_and_the_rest_stay_in_order);
    CPPUNIT_TEST(a_restarted_mobile_misses_no_packet);
    CPPUNIT_TEST_SUITE_END();

    static std::vector<uint32_t> numbers(uint32_t n)
    {
        std::vector<uint32_t> all(n);
        std::iota(all.begin(), all.end(), 0);
        return all;
    }

    static weather stormy(bool bundles)
    {
        weather storm{ bundles, 20, 20, 30, 10 };
        storm.frame_jitter = 3;
        storm.report_jitter = 12;
        return storm;
    }

    void packets_arrive_once_and_in_order_whatever_is_lost_or_late()
    {
        for (unsigned seed = 0; seed < 20; seed++) {
            const conversation talk(stormy(seed % 2), 1000, seed);
            CPPUNIT_ASSERT(talk.received == numbers(1000));
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1000 }, talk.stations.counts().delivered);
            CPPUNIT_ASSERT(talk.stations.counts().resent > 200);
        }
    }

    void lost_and_late_reports_cause_no_resend()
    {
        for (unsigned seed = 0; seed < 10; seed++) {
            weather calm{ seed % 2 == 1, 0, 0, 70, 20 };
            calm.report_jitter = 40;
            const conversation talk(calm, 1000, seed);
            CPPUNIT_ASSERT(talk.received == numbers(1000));
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, talk.stations.counts().resent);
        }
    }

    void the_counters_wrap_around()
    {
        for (const bool bundles : { false, true }) {
            const uint32_t n = bundles ? 140000 : 70000;
            const conversation talk(stormy(bundles), n, 1);
            CPPUNIT_ASSERT(talk.received == numbers(n));
            CPPUNIT_ASSERT(bundles || talk.stations.counts().frames > 65536);
        }
    }

    void packets_that_wait_too_long_are_counted_and_the_rest_stay_in_order()
    {
        for (unsigned seed = 0; seed < 10; seed++) {
            weather hurried = stormy(seed % 2);
            hurried.longest_wait = hurried.bundles ? 25 : 150;
            const conversation talk(hurried, 5000, seed);
            const sender::counters& counts = talk.stations.counts();
            CPPUNIT_ASSERT(std::adjacent_find(talk.received.begin(),
                                              talk.received.end(),
                                              std::greater_equal()) ==
                           talk.received.end());
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 5000 }, counts.delivered + counts.expired);
            CPPUNIT_ASSERT(counts.expired > 100 && counts.delivered > 100);
            CPPUNIT_ASSERT(talk.received.size() >= counts.delivered);
        }
    }

    /** The new one may repeat what the old one had not yet reported. */
    void a_restarted_mobile_misses_no_packet()
    {
        for (unsigned seed = 0; seed < 20; seed++) {
            weather broken = stormy(seed % 2);
            broken.frame_jitter = 0;
            broken.restart_at = 250 + static_cast<int>(seed);
            conversation talk(broken, 6000, seed);
            std::sort(talk.received.begin(), talk.received.end());
            talk.received.erase(std::unique(talk.received.begin(), talk.received.end()),
                                talk.received.end());
            CPPUNIT_ASSERT(talk.received == numbers(6000));
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, talk.stations.counts().mobile_restarts);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(protocol_test);

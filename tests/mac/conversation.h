// SPDX-License-Identifier: GPL-3.0-or-later
/** Stations and mobiles on a made-up clock, with seeded loss and delay in place of a
 * radio. */
#ifndef MDPSM_TESTS_MAC_CONVERSATION_H
#define MDPSM_TESTS_MAC_CONVERSATION_H

#include "ends.h"
#include "link/bundle.h"

#include <map>

/** Chances are in percent, and times in milliseconds. */
struct weather {
    int frame_loss = 0, packet_loss = 0, report_loss = 0, reader_stalls = 0;
    /** Each frame or report takes up to so much longer, and may be overtaken. */
    int frame_jitter = 0, report_jitter = 0;
    int report_delay = 2;
};

inline constexpr weather storm{ 20, 20, 30, 10, 3, 12 };

/** It sends packets that hold their own numbers. In every run, it checks that each packet
 *  has one outcome at most, that none is called delivered before a mobile has delivered
 *  it, and that each mobile delivers in order. */
class conversation
{
public:
    /** Bundles are sent at 10 Msample/s, where they last about as long as single packets
     * do at 1. */
    conversation(bool bundles, const weather& given, unsigned seed)
        : conversation(link_settings(bundles ? 1e7 : 1e6), bundles ? 0 : -1, given, seed)
    {
    }

    /** With an MCS of -1, each packet has a frame of its own. */
    conversation(link_settings settings, int mcs, const weather& given, unsigned seed)
        : link(std::move(settings)),
          air(given),
          d_mcs(mcs),
          d_random(seed)
    {
        start_stations();
        add_mobile();
    }

    test_mobile& add_mobile(bool passive = false)
    {
        auto& made = mobiles.emplace_back(
            std::make_shared<test_mobile>(link, ++d_mobiles_made, passive));
        made->has_room = [this] { return !happens(air.reader_stalls); };
        return *made;
    }

    /** The last reports of the old one may still arrive. */
    test_mobile& restart_mobile()
    {
        mobiles.clear();
        return add_mobile();
    }

    /** They lose their queue and the bursts that have not ended, and are silent for 10
     * ms. */
    void restart_stations()
    {
        abandoned += offered - delivered - expired - abandoned;
        d_frames.erase(d_frames.upper_bound(link.ms(now)), d_frames.end());
        d_silent_until = now + 10;
        start_stations();
    }

    void run_for(int milliseconds)
    {
        for (const int end = now + milliseconds; now < end;)
            step();
    }

    /** Runs until the stations have finished with this many packets in all. */
    void finish(uint32_t n)
    {
        total = n;
        for (const int64_t limit = now + 5000 + 50L * (n - offered + queue); !is_done();
             step())
            CPPUNIT_ASSERT_MESSAGE("the protocol is stuck", now < limit);
    }

    bool is_done() const { return offered == total && !stations->has_work(); }
    const std::vector<uint32_t>& received() const { return mobiles[0]->received; }
    /** The packets that at least one mobile has delivered. */
    uint32_t arrived() const
    {
        return static_cast<uint32_t>(
            std::count(d_arrived.begin(), d_arrived.end(), true));
    }

    const link_settings link;
    weather air;
    std::unique_ptr<mac::scheduler> stations;
    /** Those that are in range. */
    std::vector<std::shared_ptr<test_mobile>> mobiles;
    std::function<void(const mac::burst_plan&)> watch;
    /** The source stops at `total` packets, and keeps up to `queue` with the stations. */
    uint32_t total = UINT32_MAX, queue = 300;
    size_t packet_size = 4; /**< Some have up to four bytes more. */
    int now = 0;
    uint32_t offered = 0, delivered = 0, expired = 0, abandoned = 0;
    int overtaken_frames = 0, overtaken_reports = 0;

private:
    struct burst {
        header_bytes header;
        octets payload;
        bool is_bundle;
        sample_time start;
    };

    bool happens(int percent) { return percent && d_random.below(100) < percent; }
    sample_time jitter(int most) { return link.ms(d_random.below(most + 1)); }

    void start_stations()
    {
        stations = link.stations(++d_session);
        stations->set_adapt(d_mcs >= 0);
        stations->set_mcs(d_mcs);
    }

    void step()
    {
        for (; offered < total && stations->arq().size() < queue; offered++)
            CPPUNIT_ASSERT(stations->on_packet(
                numbered(offered, packet_size + offered % 5), offered));
        d_arrived.resize(offered);
        d_has_outcome.resize(offered);
        if (now >= d_silent_until)
            while (auto plan = stations->poll(link.at(now)))
                transmit(*plan);
        const sample_time time = link.ms(now++);
        for (auto f = d_frames.begin(); f != d_frames.end() && f->first <= time;
             f = d_frames.erase(f))
            receive(f->second, time);
        for (auto r = d_reports.begin(); r != d_reports.end() && r->first <= time;
             r = d_reports.erase(r))
            stations->on_report(parsed(stations->context(), r->second));
        for (const mac::packet_outcome& outcome : stations->take_outcomes())
            check(outcome);
    }

    void transmit(mac::burst_plan& plan)
    {
        if (watch)
            watch(plan);
        if (happens(air.frame_loss))
            return;
        const auto place = d_frames.emplace(plan.end + jitter(air.frame_jitter),
                                            burst{ packed(plan.header),
                                                   std::move(plan.payload),
                                                   plan.header.kind == FRAME_BUNDLE,
                                                   plan.stations[0].start });
        overtaken_frames += std::next(place) != d_frames.end();
    }

    void damage(burst& heard)
    {
        if (!heard.is_bundle) {
            if (happens(air.packet_loss))
                heard.payload.clear();
            return;
        }
        std::array<mdpsm_bundled, BUNDLE_MOST_PACKETS> packets{};
        const size_t n = mdpsm_parse_bundle(
            heard.payload.data(), heard.payload.size(), packets.data());
        for (size_t i = 0; i < n; i++)
            heard.payload[packets[i].bytes - heard.payload.data()] ^=
                happens(air.packet_loss);
    }

    void receive(burst& heard, sample_time time)
    {
        damage(heard);
        for (const auto& mobile : mobiles) {
            const std::vector<uint32_t>& got = mobile->received;
            const size_t before = got.size();
            auto report = mobile->hear(heard.header, heard.payload, heard.start);
            for (size_t i = before; i < got.size(); i++) {
                if (i > 0 && got[i] <= got[i - 1])
                    CPPUNIT_FAIL("a packet came twice, or out of order");
                d_arrived.at(got[i]) = true;
            }
            if (!report || happens(air.report_loss))
                continue;
            const auto place = d_reports.emplace(time + link.ms(air.report_delay) +
                                                     jitter(air.report_jitter),
                                                 std::move(*report));
            overtaken_reports += std::next(place) != d_reports.end();
        }
    }

    void check(const mac::packet_outcome& outcome)
    {
        const auto number = std::any_cast<uint32_t>(outcome.label);
        if (d_has_outcome.at(number))
            CPPUNIT_FAIL("a packet has two outcomes");
        if (outcome.delivered && !d_arrived[number])
            CPPUNIT_FAIL("the stations claim a delivery that did not happen");
        d_has_outcome[number] = true;
        (outcome.delivered ? delivered : expired)++;
    }

    int d_mcs;
    dice d_random;
    uint16_t d_session = 0;
    unsigned d_mobiles_made = 0;
    int d_silent_until = 0;
    std::vector<bool> d_arrived, d_has_outcome;
    std::multimap<sample_time, burst> d_frames;
    std::multimap<sample_time, octets> d_reports;
};

#endif

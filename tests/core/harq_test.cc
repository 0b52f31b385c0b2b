// SPDX-License-Identifier: GPL-3.0-or-later
/** Frames with the LDPC code: every rate, retransmissions, and the long head. */
#include "frame_loop.h"
#include "link/mcs.h"

class harq_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(harq_test);
    CPPUNIT_TEST(every_ldpc_mcs_carries_short_and_long_bundles_at_its_rate);
    CPPUNIT_TEST(a_third_more_bits_mend_a_bundle_that_has_just_failed);
    CPPUNIT_TEST(soft_values_never_meet_another_bundle);
    CPPUNIT_TEST(no_headers_make_the_soft_values_take_over_22_mb);
    CPPUNIT_TEST(the_long_head_is_heard_5_db_below_the_short_one);
    CPPUNIT_TEST_SUITE_END();

    using octets = std::vector<uint8_t>;

    struct link : loop {
        link() : loop(config_of(2, 2, "qpsk", "qpsk"), 0.01, 0.2, { 64, 0 }, true)
        {
            noise = 1e-5;
            send({}, false);
        }

        /** Of a frame that is not precoded. */
        void set_snr(double snr_db)
        {
            noise = 0.01;
            exchange(mdpsm_new_header(FRAME_SOUNDING, 0), {});
            noise *= std::sqrt(last.snr / std::pow(10, snr_db / 10));
        }
    };

    static octets random_bytes(size_t n, unsigned seed = 1)
    {
        dice random(seed);
        octets bytes(n);
        std::generate(bytes.begin(), bytes.end(), [&] { return random.below(256); });
        return bytes;
    }

    static link_header bundle(int mcs, uint8_t version = 0, uint8_t process = 7)
    {
        link_header header = mdpsm_new_header(FRAME_BUNDLE, 100 + version);
        mdpsm_apply_mcs(mcs, &header.payload);
        header.payload.code.redundancy_version = version;
        header.harq_process = process;
        return header;
    }

    void every_ldpc_mcs_carries_short_and_long_bundles_at_its_rate()
    {
        // These are the table of docs/adaptation.md.
        const std::array<double, 16> rates = { 1 / 10., 1 / 6.,   1 / 5., 1 / 4.,
                                               2 / 7.,  1 / 3.,   2 / 5., 9 / 20.,
                                               1 / 2.,  11 / 20., 3 / 5., 2 / 3.,
                                               3 / 4.,  5 / 6.,   7 / 8., 11 / 12. };
        const std::array<std::array<int, 3>, 4> ranges{
            { { 4, 0, 12 }, { 6, 5, 15 }, { 10, 6, 15 }, { 14, 10, 15 } }
        };
        link air;
        int mcs = 16;
        for (const auto& [bits_per_use, first, last] : ranges)
            for (int rate = first; rate <= last; rate++, mcs++) {
                for (const size_t n : { 13 + mcs % 7 * 11,
                                        mcs == 55  ? 16384
                                        : mcs < 20 ? 470
                                                   : 1050 }) {
                    const octets bytes = random_bytes(n);
                    CPPUNIT_ASSERT(air.exchange(bundle(mcs), bytes) == bytes);
                }
                const double symbols = 8 *
                                       (mcs == 55  ? 16384
                                        : mcs < 20 ? 470
                                                   : 1050) /
                                       rates.at(rate) / bits_per_use / 48;
                CPPUNIT_ASSERT(air.shape().payload_symbols >= symbols &&
                               air.shape().payload_symbols < 1.01 * symbols + 1);
            }
        CPPUNIT_ASSERT_EQUAL(mcs, mdpsm_mcs_count());
    }

    /** Lowers the SNR until a first transmission fails twice in a row. */
    static void fail(link& air, int mcs, const octets& bytes)
    {
        air.set_snr(mcs < 36 ? 14 : 30);
        while (air.exchange(bundle(mcs), bytes) == bytes ||
               air.exchange(bundle(mcs), bytes) == bytes)
            air.noise *= 1.06;
    }

    void a_third_more_bits_mend_a_bundle_that_has_just_failed()
    {
        const octets bytes = random_bytes(2500);
        for (const auto& [mcs, version] : { std::pair(32, 3), { 48, 2 } }) {
            link air;
            fail(air, mcs, bytes);
            const int symbols = air.shape().payload_symbols;
            CPPUNIT_ASSERT(air.exchange(bundle(mcs, version), bytes) == bytes);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(symbols / 3.0, air.shape().payload_symbols, 1);
            // The values are gone now, and a third of the bits is nothing by itself.
            CPPUNIT_ASSERT(air.exchange(bundle(mcs, version), bytes) != bytes);
        }
    }

    void soft_values_never_meet_another_bundle()
    {
        const octets bytes = random_bytes(2500);
        link air;
        fail(air, 48, bytes);
        const double noise = air.noise;
        for (int change = 0; change < 4; change++) {
            air.noise = noise * 1.06;
            CPPUNIT_ASSERT(air.exchange(bundle(48), bytes) != bytes);
            link_header next = bundle(48, 2);
            next.session += change == 1;
            next.oldest += change == 2;
            next.harq_process += change == 3;
            air.noise = noise / 2;
            CPPUNIT_ASSERT_EQUAL(change == 0, air.exchange(next, bytes) == bytes);
        }
        // A first transmission begins afresh, even if its header is the same.
        air.noise = noise * 1.06;
        air.exchange(bundle(48), bytes);
        air.noise = noise / 2;
        CPPUNIT_ASSERT(air.exchange(bundle(48), random_bytes(2500, 2)) ==
                       random_bytes(2500, 2));
    }

    /** The longest message at the lowest rate that a retransmission fits has the most. */
    void no_headers_make_the_soft_values_take_over_22_mb()
    {
        link air;
        link_header header = bundle(55, 1, HARQ_PROCESSES);
        header.payload.code.rate = RATE_1_6;
        for (int round = 0; round < 2; round++, header.oldest++)
            air.exchange(header, random_bytes(MDPSM_FRAME_MAX_BUNDLE));
        const size_t room = mdpsm_harq_buffer(air.harq.get(), &header)->room;
        CPPUNIT_ASSERT(room > 600000 && room * HARQ_PROCESSES < 22000000);
        for (const int process : { 0, HARQ_PROCESSES + 1, 255 }) {
            header.harq_process = static_cast<uint8_t>(process);
            CPPUNIT_ASSERT(!mdpsm_harq_buffer(air.harq.get(), &header));
        }
    }

    void the_long_head_is_heard_5_db_below_the_short_one()
    {
        link air;
        const auto heard = [&air](bool long_head, double snr_db) {
            air.set_snr(snr_db);
            link_header header = mdpsm_new_header(FRAME_SOUNDING, 0);
            header.payload.long_head = long_head;
            int count = 0;
            for (; header.frame < 40; header.frame++)
                count += air.exchange(header, {}).has_value();
            return count;
        };
        CPPUNIT_ASSERT(heard(false, -3) < 4);
        CPPUNIT_ASSERT(heard(true, -3) >= std::max(heard(false, 2), 36));
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(harq_test);

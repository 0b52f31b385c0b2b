// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC code against the standard's definitions, and its decoder against plain ones.
 */
#include "fec/ldpc_message.h"
#include "plain_ldpc.h"
#include "support.h"
#include <mdpsm/ldpc.h>

#include <array>
#include <map>
#include <utility>

class ldpc_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(ldpc_test);
    CPPUNIT_TEST(the_versions_of_every_lifting_size_form_a_word_that_meets_every_check);
    CPPUNIT_TEST(the_shifts_are_those_that_matched_an_independent_encoder);
    CPPUNIT_TEST(every_lifting_size_decodes_to_the_bits_of_a_scalar_decoder);
    CPPUNIT_TEST(bytes_lose_under_a_tenth_of_a_db_against_floats);
    CPPUNIT_TEST(saturated_llrs_leave_no_error_floor);
    CPPUNIT_TEST(long_data_is_segmented_with_the_standards_crc);
    CPPUNIT_TEST(versions_that_fail_alone_decode_together);
    CPPUNIT_TEST(llrs_that_are_no_numbers_spoil_one_block_at_most);
    CPPUNIT_TEST(sizes_that_the_standard_lacks_are_refused_with_the_nearest);
    CPPUNIT_TEST_SUITE_END();

    using bits = std::vector<uint8_t>;

    struct code {
        code(size_t data, size_t sent, bool segment = false)
            : k(data),
              n(sent),
              it(own(mdpsm_ldpc_create, mdpsm_ldpc_destroy, k, n, segment))
        {
        }

        bits encode(const bits& data, int version = 0) const
        {
            bits sent(n);
            mdpsm_ldpc_encode(it.get(), data.data(), version, sent.data());
            return sent;
        }

        bits decode(const std::vector<float>& llrs,
                    const std::vector<int>& versions = { 0 },
                    int iterations = MDPSM_LDPC_ITERATIONS)
        {
            bits data(k);
            holds = mdpsm_ldpc_decode(it.get(),
                                      llrs.data(),
                                      versions.data(),
                                      versions.size(),
                                      iterations,
                                      data.data());
            return data;
        }

        ldpc_block block() const
        {
            return mdpsm_ldpc_message(k, static_cast<double>(k) / static_cast<double>(n))
                .block;
        }

        size_t k, n;
        handle<mdpsm_ldpc> it;
        bool holds = false;
    };

    dice d_random{ 1 };

    bits random_bits(size_t n)
    {
        bits drawn(n);
        std::generate(drawn.begin(), drawn.end(), [this] { return d_random.below(2); });
        return drawn;
    }

    /** Of BPSK in white noise. */
    std::vector<float> received(const bits& sent, double variance)
    {
        std::vector<float> llrs;
        for (const uint8_t bit : sent)
            llrs.push_back(static_cast<float>(
                2 * (2 * bit - 1 + std::sqrt(2 * variance) * d_random.gaussian().real()) /
                variance));
        return llrs;
    }

    /** TS 38.212, section 5.2.2. It gives the lifting size and its set. */
    static std::pair<int, int> lifting_for(int graph, int k)
    {
        const int columns = graph == 1 ? 22
                            : k > 640  ? 10
                            : k > 560  ? 9
                            : k > 192  ? 8
                                       : 6;
        for (int z = std::max(2, (k + columns - 1) / columns);; z++)
            if (const int odd = z / (z & -z); odd <= 15)
                return { z, odd / 2 };
    }

    /** For each graph and lifting size that the standard can choose: its least and its
     *  greatest k, at a rate that chooses that graph. */
    static std::vector<std::pair<size_t, size_t>> all_sizes()
    {
        std::map<std::pair<int, int>, std::pair<size_t, size_t>> ranges;
        for (const int graph : { 1, 2 })
            for (int k = graph == 1 ? 293 : 12; k <= (graph == 1 ? 8448 : 3840); k++)
                ranges.try_emplace({ graph, lifting_for(graph, k).first }, k, k)
                    .first->second.second = k;
        // Graph 2 has all 51 sizes. Graph 1 lacks the 12 below 14.
        CPPUNIT_ASSERT_EQUAL(size_t{ 51 + 39 }, ranges.size());
        std::vector<std::pair<size_t, size_t>> sizes;
        for (const auto& [key, range] : ranges)
            for (const size_t k : { range.first, range.second })
                sizes.emplace_back(k, key.first == 1 ? k * 148 / 100 : 5 * k);
        return sizes;
    }

    /** Section 5.4.2.1: the places in the codeword of a version's bits. */
    static std::vector<size_t> places_of(const code& c, int version)
    {
        const ldpc_block block = c.block();
        const bool first = block.graph->number == 1;
        const size_t z = block.z;
        const size_t ring = (first ? 66 : 50) * z;
        const std::array<size_t, 4> starts = first
                                                 ? std::array<size_t, 4>{ 0, 17, 33, 56 }
                                                 : std::array<size_t, 4>{ 0, 13, 25, 43 };
        std::vector<size_t> places;
        for (size_t i = starts.at(version) * z; places.size() < c.n; i++)
            if (const size_t place = 2 * z + i % ring;
                place < c.k || place >= (first ? 22 : 10) * z)
                places.push_back(place);
        return places;
    }

    /** The codeword's bits that check `i` of a row joins, without its own parity. */
    static std::vector<size_t> joined_by(const base_graph& graph, int k, int row, int i)
    {
        const auto [z, set] = lifting_for(graph.number, k);
        std::vector<size_t> places;
        for (int e = graph.row_starts[row]; e < graph.row_starts[row + 1]; e++)
            places.push_back(graph.entries[e].column * z +
                             (i + graph.entries[e].shifts[set]) % z);
        return places;
    }

    void the_versions_of_every_lifting_size_form_a_word_that_meets_every_check()
    {
        for (const auto& [k, n] : all_sizes()) {
            const code c(k, n);
            const base_graph& graph = *c.block().graph;
            const int z = lifting_for(n > 2 * k ? 2 : 1, static_cast<int>(k)).first;
            CPPUNIT_ASSERT_EQUAL(z, mdpsm_ldpc_describe(c.it.get())->lifting);
            CPPUNIT_ASSERT_EQUAL(n > 2 * k ? 2 : 1,
                                 mdpsm_ldpc_describe(c.it.get())->base_graph);

            const bits data = random_bits(k);
            const uint8_t unknown = 2;
            bits word = data;
            word.resize(static_cast<size_t>(graph.data_columns) * z, 0);
            word.resize(static_cast<size_t>(graph.data_columns + graph.rows) * z,
                        unknown);
            for (int version = 0; version < 4; version++) {
                const bits sent = c.encode(data, version);
                const std::vector<size_t> places = places_of(c, version);
                for (size_t i = 0; i < n; i++)
                    if (std::exchange(word[places[i]], sent[i]) == 1 - sent[i])
                        CPPUNIT_FAIL("two versions disagree, with k = " +
                                     std::to_string(k));
            }
            for (int row = 0; row < graph.rows; row++)
                for (int i = 0; i < z; i++) {
                    int sum =
                        row < CORE_ROWS ? 0 : word[(graph.data_columns + row) * z + i];
                    for (const size_t place :
                         joined_by(graph, static_cast<int>(k), row, i))
                        sum ^= word[place];
                    if (sum)
                        CPPUNIT_FAIL("a check fails, with k = " + std::to_string(k));
                }
        }
    }

    /** The digest is of the standard's two tables, row by row. */
    void the_shifts_are_those_that_matched_an_independent_encoder()
    {
        uint64_t digest = 0;
        for (const double rate : { 0.9, 0.2 }) {
            const base_graph& graph = *mdpsm_ldpc_message(1000, rate).block.graph;
            for (int row = 0; row < graph.rows; row++)
                for (int e = graph.row_starts[row]; e < graph.row_starts[row + 1]; e++)
                    for (const uint16_t shift : graph.entries[e].shifts)
                        digest = (digest * 1000003 +
                                  (row * 100 + graph.entries[e].column) * 1000 + shift) %
                                 1000000007;
        }
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 911273185 }, digest);
    }

    /** One check's step, as fec/ldpc_decoder.h describes it. `own` is its own parity's
     * value. */
    static void update_check(const std::vector<size_t>& places,
                             int own,
                             std::vector<int>& totals,
                             int* messages)
    {
        std::vector<int> sizes{ std::abs(own),
                                SUREST_MESSAGE + MESSAGE_OFFSET,
                                SUREST_MESSAGE + MESSAGE_OFFSET };
        bool is_odd = own < 0;
        for (size_t e = 0; e < places.size(); e++) {
            totals[places[e]] -= messages[e];
            sizes.push_back(std::abs(totals[places[e]]));
            is_odd ^= totals[places[e]] < 0;
        }
        std::partial_sort(sizes.begin(), sizes.begin() + 2, sizes.end());
        const int closeness = (std::max(CLOSE_MINIMA - (sizes[1] - sizes[0]), 0) + 1) / 2;
        for (size_t e = 0; e < places.size(); e++) {
            const int rest = totals[places[e]];
            const int size =
                std::max((std::abs(rest) == sizes[0] ? sizes[1] : sizes[0] - closeness) -
                             MESSAGE_OFFSET,
                         0);
            const int total =
                std::min<int>(std::abs(rest) + (is_odd ? -size : size), SUREST_TOTAL);
            totals[places[e]] = rest < 0 ? -total : total;
            messages[e] = totals[places[e]] - rest;
        }
    }

    static bits
    decode_in_scalars(const code& c, const std::vector<int>& soft, int iterations)
    {
        const ldpc_block block = c.block();
        const base_graph& graph = *block.graph;
        const size_t z = block.z;
        std::vector<int> totals(codeword_bits(&block));
        const std::vector<size_t> sent = places_of(c, 0);
        for (size_t i = 0; i < c.n; i++)
            totals[sent[i]] = std::clamp(totals[sent[i]] + soft[i], -127, 127);
        for (size_t i = 0; i < totals.size(); i++)
            totals[i] = i >= c.k && i < graph.data_columns * z
                            ? SUREST_TOTAL
                            : std::clamp<int>(totals[i], -SUREST_MESSAGE, SUREST_MESSAGE);
        std::vector<int> messages(graph.row_starts[graph.rows] * z);
        for (int iteration = 0; iteration < iterations; iteration++)
            for (int row = graph.rows - 1; row >= 0; row--)
                for (size_t i = 0; i < z; i++) {
                    auto places = joined_by(graph, block.k, row, static_cast<int>(i));
                    int* kept = &messages[graph.row_starts[row] * z + i * places.size()];
                    // A column that is all filling takes no part.
                    const auto is_filling = [&](size_t place) {
                        return place / z * z >= c.k && place < graph.data_columns * z;
                    };
                    places.erase(std::remove_if(places.begin(), places.end(), is_filling),
                                 places.end());
                    const int own = row < CORE_ROWS
                                        ? INT8_MAX
                                        : totals[(graph.data_columns + row) * z + i];
                    update_check(places, own, totals, kept);
                }
        bits data(c.k);
        std::transform(totals.begin(), totals.begin() + block.k, data.begin(), [](int x) {
            return x < 0;
        });
        return data;
    }

    /** No block can be decoded, so every rounding shows. Some values are past saturation.
     */
    void every_lifting_size_decodes_to_the_bits_of_a_scalar_decoder()
    {
        for (const auto& [k, n] : all_sizes()) {
            code c(k, n);
            std::vector<int> soft(n);
            std::vector<float> llrs(n);
            for (size_t i = 0; i < n; i++) {
                const int size =
                    d_random.below(12) ? 5 + d_random.below(25) : d_random.below(128);
                soft[i] = d_random.below(6) ? size : -size;
                llrs[i] = static_cast<float>(-soft[i]) / STEPS_IN_AN_LLR;
            }
            // A block may stop early only after its second iteration.
            const int iterations = k > 1000 && n < 2 * k ? 4 : 2;
            CPPUNIT_ASSERT_MESSAGE("k = " + std::to_string(k),
                                   c.decode(llrs, { 0 }, iterations) ==
                                       decode_in_scalars(c, soft, iterations));
        }
    }

    void bytes_lose_under_a_tenth_of_a_db_against_floats()
    {
        code c(4224, 8448);
        const ldpc_block block = c.block();
        const auto plain = std::make_unique<plain_decoder>();
        int ours = 0;
        int floats = 0;
        for (int i = 0; i < 100; i++) {
            const bits data = random_bits(c.k);
            ours += c.decode(received(c.encode(data), std::pow(10, -0.105))) != data;
            const std::vector<float> llrs =
                received(c.encode(data), std::pow(10, -0.095));
            std::fill_n(plain->totals, 2 * block.z, 0);
            std::transform(
                llrs.begin(), llrs.end(), &plain->totals[2L * block.z], std::negate());
            plain_ldpc_decode(&block, 24, MDPSM_LDPC_ITERATIONS, plain.get());
            floats += !std::equal(
                data.begin(), data.end(), plain->totals, [](uint8_t bit, float total) {
                    return bit == (total < 0);
                });
        }
        CPPUNIT_ASSERT_MESSAGE(std::to_string(ours) + " against " +
                                   std::to_string(floats),
                               ours <= floats && floats > 10 && floats < 70);
    }

    /** Every value is at its limit, and a few are wrong. That is the worst case for
     * bytes. */
    void saturated_llrs_leave_no_error_floor()
    {
        for (const auto& [k, n] :
             { std::pair<size_t, size_t>(8448, 10138), { 2000, 4000 } }) {
            code c(k, n);
            const bits data = random_bits(k);
            const bits sent = c.encode(data);
            for (int block = 0; block < 300; block++) {
                std::vector<float> llrs(n);
                std::transform(sent.begin(), sent.end(), llrs.begin(), [](uint8_t bit) {
                    return bit ? 30 : -30;
                });
                for (size_t i = 0; i < (n - k) / 30; i++)
                    llrs[d_random.below(static_cast<int>(n))] *= -1;
                CPPUNIT_ASSERT(c.decode(llrs) == data && c.holds);
            }
        }
    }

    /** 16 900 bits need three blocks. Each takes 5634 of them, and the last two zeros. */
    void long_data_is_segmented_with_the_standards_crc()
    {
        code whole(16900, 33801, true);
        const code one(5634 + 24, 33801 / 3);
        bits data = random_bits(whole.k);
        const bits sent = whole.encode(data);
        CPPUNIT_ASSERT(whole.decode(received(sent, 0.6)) == data && whole.holds);

        data.resize(3 * size_t{ 5634 });
        bits expected;
        bits forged;
        for (auto from = data.begin(); from != data.end(); from += 5634) {
            bits block(from, from + 5634);
            block.resize(one.k);
            for (size_t i = 0; i < 5634; i++)
                for (const int power : { 0, 1, 5, 6, 23, 24 })
                    block[i + 24 - power] ^= block[i];
            std::copy_n(from, 5634, block.begin());
            for (bits* all : { &expected, &forged }) {
                const bits part = one.encode(block);
                all->insert(all->end(), part.begin(), part.end());
                block[0] ^= 1;
            }
        }
        CPPUNIT_ASSERT(sent == expected);
        whole.decode(received(forged, 0.1));
        CPPUNIT_ASSERT(!whole.holds);
    }

    void versions_that_fail_alone_decode_together()
    {
        code c(4000, 5000);
        const bits data = random_bits(c.k);
        for (int version = 0; version < 4; version++) {
            std::vector<float> llrs = received(c.encode(data), 0.62);
            CPPUNIT_ASSERT(c.decode(llrs) != data && !c.holds);
            const std::vector<float> more = received(c.encode(data, version), 0.62);
            llrs.insert(llrs.end(), more.begin(), more.end());
            CPPUNIT_ASSERT(c.decode(llrs, { 0, version }) == data && c.holds);
        }
    }

    void llrs_that_are_no_numbers_spoil_one_block_at_most()
    {
        code c(1000, 2000);
        const bits data = random_bits(c.k);
        const bits sent = c.encode(data);
        for (const float bad : { NAN, INFINITY, -INFINITY, 0.0F }) {
            std::vector<float> llrs = received(sent, 0.3);
            for (size_t i = 0; i < c.n; i += 50)
                llrs[i] = bad;
            CPPUNIT_ASSERT(c.decode(llrs) == data && c.holds);
            // All zeros are a codeword, so only what claims them may be called whole.
            c.decode(std::vector(c.n, bad));
            CPPUNIT_ASSERT_EQUAL(bad < 0, c.holds);
            CPPUNIT_ASSERT(c.decode(received(sent, 0.3)) == data && c.holds);
        }
    }

    void sizes_that_the_standard_lacks_are_refused_with_the_nearest()
    {
        assert_refused("nearest has 12", [] { code(11, 30); });
        assert_refused("nearest has 8448", [] { code(8449, 17000); });
        assert_refused("nearest has 3840", [] { code(4000, 20000); });
        assert_refused("0.95, which sends them as 8422", [] { code(8000, 8000); });
        assert_refused("30/1024, which sends them as 1024", [] { code(30, 1025); });
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(ldpc_test);

// SPDX-License-Identifier: GPL-3.0-or-later
/** The simulated link's blocks in a flowgraph, while another thread calls their methods
 * as sliders and displays do. */
#include "../core/support.h"

#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/mdpsm/channel.h>
#include <gnuradio/mdpsm/receive.h>
#include <gnuradio/mdpsm/transmit.h>
#include <gnuradio/top_block.h>

#include <future>

namespace {

using namespace gr::mdpsm;

/** (4,4,2,2,2) with so little noise that no bit is wrong. */
class wired_link
{
public:
    wired_link(mdpsm_precoder_kind kind,
               int64_t coherence,
               const std::vector<uint8_t>& bytes)
        : d_scheme(configured(kind, coherence))
    {
        const auto source = gr::blocks::vector_source_b::make(bytes);
        const auto words = add(mapper::make(d_scheme));
        d_graph->connect(source, 0, words, 0);
        const auto steering =
            kind == MDPSM_PRECODER_JOINT ? weigh_jointly() : weigh_apart();
        for (int s = 0; s < 2; s++)
            wire_station(s, words, steering[s]);
        for (int port = 0; port < 2; port++) {
            d_graph->connect(d_air, port, d_hard, port);
            d_graph->connect(d_air, port, d_soft, port);
        }
        d_graph->connect(d_soft, 0, gr::blocks::null_sink::make(sizeof(float)), 0);
        d_graph->connect(source, 0, counter, 0);
        d_graph->connect(d_hard, 0, counter, 1);
        d_graph->connect(d_hard, 0, sink, 0);
    }

    /** Returns how often it turned every knob. */
    int run(int most_items)
    {
        d_graph->start(most_items);
        const auto ended = std::async(std::launch::async, [this] { d_graph->wait(); });
        int rounds = 0;
        for (; ended.wait_for(std::chrono::milliseconds(2)) != std::future_status::ready;
             rounds++) {
            for (const auto& block : d_blocks)
                block->set_scheme(block->current_scheme());
            for (const auto& turn : d_knobs)
                turn();
            d_air->set_ebn0_db(90 + rounds % 10);
            d_air->set_seed(rounds);
            d_air->take_clipped_power();
            d_soft->set_ebn0_db(20);
            counter->set_window(1000 + rounds % 3 * 1000);
            counter->counts();
        }
        return rounds;
    }

private:
    /** Where a station's P and beta come from. */
    struct outputs {
        gr::block_sptr p, beta;
        int p_port, beta_port;
    };

    static mdpsm_scheme_config configured(mdpsm_precoder_kind kind, int64_t coherence)
    {
        mdpsm_scheme_config config = config_of(4, 2, "qpsk", "qpsk");
        config.precoder = kind;
        config.coherence = coherence;
        return config;
    }

    template <class Block>
    std::shared_ptr<Block> add(std::shared_ptr<Block> block)
    {
        d_blocks.push_back(block);
        return block;
    }

    template <class Weights>
    void watch(const Weights& block)
    {
        d_knobs.emplace_back([block] { block->set_ebn0_db(30 + block->bad_channels()); });
    }

    std::vector<outputs> weigh_jointly()
    {
        const auto joint = add(joint_weights::make(d_scheme, 30));
        watch(joint);
        for (int s = 0; s < 2; s++)
            d_graph->connect(d_fading[s], 0, joint, s);
        return { { joint, joint, 0, 1 }, { joint, joint, 2, 3 } };
    }

    std::vector<outputs> weigh_apart()
    {
        const auto between = add(backhaul::make(d_scheme));
        const bool own_betas = d_scheme.info().normalisation == MDPSM_NORM_OWN;
        std::vector<outputs> all;
        for (int s = 0; s < 2; s++) {
            const auto own_weights = add(weights::make(d_scheme, s, 30));
            watch(own_weights);
            d_graph->connect(d_fading[s], 0, own_weights, 0);
            d_graph->connect(own_weights, 1, between, s);
            all.push_back({ own_weights, between, 0, own_betas ? s : 0 });
        }
        return all;
    }

    void wire_station(int s, const mapper::sptr& words, const outputs& from)
    {
        const auto station = add(precoder::make(d_scheme, s));
        d_knobs.emplace_back([station, fading = d_fading[s]] {
            station->radiated_power();
            station->reset();
            fading->set_fading({});
            fading->set_seed(2);
        });
        d_graph->connect(words, 2 * s, station, 0);
        d_graph->connect(words, 2 * s + 1, station, 1);
        d_graph->connect(from.p, from.p_port, station, 2);
        d_graph->connect(from.beta, from.beta_port, station, 3);
        for (int tx = 0; tx < 4; tx++)
            d_graph->connect(station, tx, d_air, 4 * s + tx);
        d_graph->connect(d_fading[s], 0, d_air, 8 + s);
        if (d_scheme.info().receiver == MDPSM_RECEIVER_AWARE) {
            const auto g = add(effective_channel::make(d_scheme, s));
            d_knobs.emplace_back([g] { g->set_error_db(-100); });
            d_graph->connect(d_fading[s], 0, g, 0);
            d_graph->connect(from.p, from.p_port, g, 1);
            d_graph->connect(from.beta, from.beta_port, g, 2);
            d_graph->connect(g, 0, d_hard, 2 + s);
            d_graph->connect(g, 0, d_soft, 2 + s);
        } else if (s == 0) {
            const auto scaled = add(equaliser::make(d_scheme));
            d_graph->connect(d_air, 0, scaled, 0);
            d_graph->connect(from.beta, 0, scaled, 1);
            d_graph->connect(
                scaled, 0, gr::blocks::null_sink::make(sizeof(gr_complex)), 0);
            d_graph->connect(from.beta, 0, d_hard, 2);
            d_graph->connect(from.beta, 0, d_soft, 2);
        }
    }

    scheme d_scheme;
    gr::top_block_sptr d_graph = gr::make_top_block("link");
    std::vector<std::shared_ptr<scheme_block>> d_blocks;
    std::vector<std::function<void()>> d_knobs;
    std::array<fading_source::sptr, 2> d_fading = {
        add(fading_source::make(d_scheme, 0)), add(fading_source::make(d_scheme, 1))
    };
    channel::sptr d_air = add(channel::make(d_scheme, 90));
    demapper::sptr d_hard = add(demapper::make(d_scheme));
    soft_demapper::sptr d_soft = add(soft_demapper::make(d_scheme, 20));

public:
    error_counter::sptr counter = add(error_counter::make(d_scheme));
    gr::blocks::vector_sink_b::sptr sink = gr::blocks::vector_sink_b::make();
};

} // namespace

class link_test : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(link_test);
    CPPUNIT_TEST(bytes_stay_whole_while_every_knob_turns);
    CPPUNIT_TEST_SUITE_END();

    void bytes_stay_whole_while_every_knob_turns()
    {
        dice random(1);
        std::vector<uint8_t> bytes(60001);
        std::generate(bytes.begin(), bytes.end(), [&] { return random.below(256); });
        for (const auto& [kind, coherence] : { std::pair(MDPSM_PRECODER_ZF, 1),
                                               { MDPSM_PRECODER_RZF, 7 },
                                               { MDPSM_PRECODER_JOINT, 300 } }) {
            wired_link link(kind, coherence, bytes);
            CPPUNIT_ASSERT(link.run(211) > 0);
            CPPUNIT_ASSERT(link.sink->data() == bytes);
            const mdpsm_error_counts counts = link.counter->counts();
            CPPUNIT_ASSERT(counts.symbol_bits[1] > 0 && counts.symbol_errors[1] == 0);
        }
    }
};
CPPUNIT_TEST_SUITE_REGISTRATION(link_test);

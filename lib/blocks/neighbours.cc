// SPDX-License-Identifier: GPL-3.0-or-later
#include "neighbours.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/sync_block.h>

#include <algorithm>

namespace gr::mdpsm {
namespace {

struct outlet {
    gr::block* block;
    int port;
};

std::vector<outlet> writers_of(gr::block& block)
{
    std::vector<outlet> writers;
    const block_detail_sptr detail = block.detail();
    for (int input = 0; detail && input < detail->ninputs(); input++) {
        const buffer_sptr buffer = detail->input(input)->buffer();
        const block_sptr writer = buffer->link();
        const block_detail_sptr its = writer->detail();
        int port = 0;
        while (its && port + 1 < its->noutputs() && its->output(port) != buffer)
            port++;
        writers.push_back({ writer.get(), port });
    }
    return writers;
}

/** Its place in `blocks`, which it joins if it is new. */
size_t place_of(std::vector<gr::block*>& blocks, gr::block* block)
{
    const auto place = static_cast<size_t>(
        std::find(blocks.begin(), blocks.end(), block) - blocks.begin());
    if (place == blocks.size())
        blocks.push_back(block);
    return place;
}

const described* ours(const gr::block* block)
{
    return dynamic_cast<const described*>(block);
}

} // namespace

bool check_neighbours(gr::block& block, const logger_ptr& logger)
{
    std::vector<gr::block*> blocks = { &block };
    std::vector<part> parts;
    for (size_t i = 0; i < blocks.size(); i++) {
        part p = ours(blocks[i])->describe();
        int input = 0;
        for (outlet from : writers_of(*blocks[i])) {
            std::vector<outlet> further;
            while (!ours(from.block) && from.block->relative_rate() == 1 &&
                   (further = writers_of(*from.block)).size() == 1 &&
                   from.block->detail()->noutputs() == 1) {
                // A general block may change the rate and not say so.
                p.steady = p.steady && dynamic_cast<gr::sync_block*>(from.block);
                from = further[0];
            }
            if (ours(from.block))
                p.inputs.push_back({ place_of(blocks, from.block), from.port, input });
            else if (from.block->relative_rate() != 1 || further.empty())
                p.steady = false;
            input++;
        }
        parts.push_back(std::move(p));
    }
    bool runs = true;
    for (const mistake& each : find_mistakes(parts, 0)) {
        const bool hangs = each.how_bad == mistake::weight::hangs;
        logger->error("{:s}{:s}",
                      each.text,
                      hangs ? ". It stops, since the flowgraph would hang" : "");
        runs = runs && !hangs;
    }
    return runs;
}

std::vector<part> parts_upstream(gr::block& block)
{
    std::vector<gr::block*> blocks = { &block };
    std::vector<part> parts;
    for (size_t i = 0; i < blocks.size(); i++) {
        if (ours(blocks[i]))
            parts.push_back(ours(blocks[i])->describe());
        const std::vector<outlet> writers = writers_of(*blocks[i]);
        for (auto from = writers.rbegin(); from != writers.rend(); ++from)
            place_of(blocks, from->block);
    }
    return parts;
}

} // namespace gr::mdpsm

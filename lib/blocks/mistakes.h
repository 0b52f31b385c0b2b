// SPDX-License-Identifier: GPL-3.0-or-later
/** What is wrong with the way a link's blocks are wired and set. Companion asks before a
 * run, and each block at its start. Not installed. */
#ifndef GR_MDPSM_MISTAKES_H
#define GR_MDPSM_MISTAKES_H

#include <gnuradio/mdpsm/scheme.h>

#include <optional>
#include <string>
#include <vector>

namespace gr::mdpsm {

struct part {
    struct wire {
        size_t from; /**< among the parts */
        int output, input;
    };

    std::string kind; /**< the block's ID in Companion's library */
    scheme link;
    int station = -1;
    std::optional<double> ebn0_db = std::nullopt;
    std::optional<uint64_t> seed = std::nullopt; /**< of channels that it draws */
    /** Grows whenever a setting other than Eb/N0 changes. */
    uint64_t revision = 0;
    /** From other parts, directly or through blocks that pass items on one for one. */
    std::vector<wire> inputs = {};
    /** No input comes from another block that could make up for a coherence. */
    bool steady = true;
};

struct mistake {
    enum class weight { doubtful, wrong, hangs };
    weight how_bad;
    std::string text;
};

GR_MDPSM_API std::vector<mistake> find_mistakes(const std::vector<part>& parts,
                                                size_t index);

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_READ_TAGS_H
#define GR_MDPSM_READ_TAGS_H

#include <gnuradio/block.h>

namespace gr::mdpsm {

/** Replaces `tags` with those of an input's items from `first` to before `end`; with a
 * `key`, only those that have it. It lets a block's helpers call the protected
 * gr::block::get_tags_in_range, because the public one of block_detail takes other
 * arguments after GNU Radio 3.10. */
template <class... Key>
void read_tags(gr::block& block,
               unsigned port,
               uint64_t first,
               uint64_t end,
               std::vector<tag_t>& tags,
               const Key&... key)
{
    struct opened : gr::block {
        using gr::block::get_tags_in_range;
    };
    void (gr::block::*const get)(
        std::vector<tag_t>&, unsigned, uint64_t, uint64_t, const Key&...) =
        &opened::get_tags_in_range;
    (block.*get)(tags, port, first, end, key...);
}

} // namespace gr::mdpsm

#endif

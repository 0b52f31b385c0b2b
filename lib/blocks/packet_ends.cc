// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_ends.h"

#include "read_tags.h"
#include <gnuradio/block_detail.h>

namespace gr::mdpsm {

packet_ends::packet_ends(const std::string& key)
    : d_key(key.empty() ? nullptr : pmt::intern(key))
{
}

std::optional<uint64_t>
packet_ends::scan(gr::block& block, size_t n, std::vector<size_t>& ends) const
{
    const uint64_t first = block.detail()->nitems_read(0);
    std::vector<tag_t> tags;
    if (d_key)
        read_tags(block, 0, first, first + n, tags, d_key);
    std::optional<uint64_t> end = d_end;
    const auto close_by = [&](uint64_t position) {
        if (end && *end <= position) {
            ends.push_back(*end - first);
            end.reset();
        }
    };
    for (const tag_t& tag : tags) {
        close_by(tag.offset);
        const int64_t length = pmt::is_integer(tag.value) ? pmt::to_long(tag.value)
                               : pmt::is_uint64(tag.value)
                                   ? static_cast<int64_t>(pmt::to_uint64(tag.value))
                                   : 0;
        if (length > 0)
            end = tag.offset + static_cast<uint64_t>(length);
    }
    close_by(first + n);
    return end;
}

std::vector<size_t> packet_ends::within(gr::block& block, size_t n) const
{
    std::vector<size_t> ends;
    scan(block, n, ends);
    return ends;
}

void packet_ends::pass(gr::block& block, size_t n)
{
    std::vector<size_t> ends;
    d_end = scan(block, n, ends);
}

} // namespace gr::mdpsm

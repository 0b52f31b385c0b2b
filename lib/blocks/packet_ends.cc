// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet_ends.h"

#include "read_tags.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::mdpsm {

packet_ends::packet_ends(const std::string& key)
    : d_key(key.empty() ? nullptr : pmt::intern(key))
{
}

std::optional<size_t> items_before_end(const gr::block& block)
{
    const auto reader = block.detail()->input(0);
    const gr::thread::scoped_lock guard(*reader->mutex());
    if (!reader->done())
        return std::nullopt;
    return reader->items_available();
}

uint64_t packet_ends::length_in(const tag_t& tag) const
{
    if (!d_key || !pmt::eq(tag.key, d_key))
        return 0;
    const int64_t length = pmt::is_integer(tag.value) ? pmt::to_long(tag.value)
                           : pmt::is_uint64(tag.value)
                               ? static_cast<int64_t>(pmt::to_uint64(tag.value))
                               : 0;
    return static_cast<uint64_t>(std::max<int64_t>(length, 0));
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
        if (const uint64_t length = length_in(tag))
            end = tag.offset + length;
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

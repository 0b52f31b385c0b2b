// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_PACKET_ENDS_H
#define GR_MDPSM_PACKET_ENDS_H

#include <gnuradio/block.h>

#include <optional>

namespace gr::mdpsm {

/** All that is still to come on a block's first input, once its source has finished. */
std::optional<size_t> items_before_end(const gr::block& block);

/** Where the length tags on a block's first input end packets. After each end, the next
 * byte starts a new channel use. A tag within a packet replaces that packet's length. */
class packet_ends
{
public:
    /** An empty `key` finds none. */
    explicit packet_ends(const std::string& key);

    /** 0 for any but a length tag. */
    uint64_t length_in(const tag_t& tag) const;
    /** The ends among the next `n` unread bytes, each as the number of bytes before it.
     */
    std::vector<size_t> within(gr::block& block, size_t n) const;
    /** Call it before consuming `n` bytes. */
    void pass(gr::block& block, size_t n);
    void reset() { d_end.reset(); }

private:
    /** Also gives the end that is still open after them. */
    std::optional<uint64_t>
    scan(gr::block& block, size_t n, std::vector<size_t>& ends) const;

    const pmt::pmt_t d_key;
    std::optional<uint64_t> d_end;
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Ports, scheduling and tags that all blocks of the symbol-level link share. */
#ifndef GR_MDPSM_LINK_BLOCK_H
#define GR_MDPSM_LINK_BLOCK_H

#include "handle.h"
#include "neighbours.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/mdpsm/scheme.h>

#include <algorithm>
#include <array>
#include <mutex>
#include <utility>
#include <vector>

namespace gr::mdpsm {

/** The mapper's tags. The demappers act on them and do not pass them on. */
namespace tag_keys {
/** Degrees, from this use on. */
inline pmt::pmt_t theta() { return pmt::intern("mdpsm_theta"); }
/** How many bits at the end of this use are filling. */
inline pmt::pmt_t padding() { return pmt::intern("mdpsm_padding"); }
/** (key, value, bit): that tag of this use belongs on this bit of it, not on the first.
 */
inline pmt::pmt_t position() { return pmt::intern("mdpsm_position"); }
} // namespace tag_keys

/** Item sizes, port by port. */
class ports
{
public:
    ports& add(int count, size_t item_size);
    /** The last `optional` ports may stay unconnected. */
    io_signature::sptr signature(int optional = 0) const;

private:
    std::vector<int> d_sizes;
};

/** Bytes of a station's H or P. Checks the station. */
size_t matrix_bytes(const scheme& link, int station);
size_t effective_bytes(const scheme& link);

GR_MDPSM_API void require_same_ports(const scheme& running, const scheme& next);

/** Sizes the output buffers, whose items come once a coherence block or else `per_use`.
 *  Long buffers keep context switches rare, which cost more than the kernels do. */
constexpr int64_t per_use = 0;
void size_buffers(gr::block& block, int64_t coherence, long most_bytes = 8L << 20);
/** GNU Radio 3.10.5 notes each buffer's size as a maximum. At the next start it would
 *  then shrink the long ones to its default, and warn. */
void keep_buffer_sizes(gr::block& block);

/** The inputs of one call to general_work. The first `n_streams` have an item a channel
 *  use; the others have one a coherence block, which stays unconsumed until its last use.
 *  One item on each input is enough to go on, so no coherence can overfill a buffer. */
class input_window
{
public:
    input_window(gr::block& block,
                 const gr_vector_int& available,
                 size_t n_streams,
                 int64_t coherence,
                 size_t most_uses);

    uint64_t first() const { return d_first; }
    size_t size() const { return d_size; }
    void shorten(size_t n_uses) { d_size = std::min(d_size, n_uses); }

    /** In order, at their channel uses. A tag that came on several ports counts once. */
    std::vector<tag_t> tags() const;
    void consume() const;
    /** Also moves these past what it consumed, for a further window in the same call. */
    void consume(gr_vector_int& available, gr_vector_const_void_star& in) const;
    /** Copies the tags to every output, consumes, and returns the number of uses. */
    int finish() const;

private:
    int items_used(size_t port) const;

    gr::block& d_block;
    size_t d_n_ports, d_n_streams;
    uint64_t d_coherence, d_first;
    size_t d_size;
};

/** Pointers to consecutive ports' samples, as the C library takes them. */
template <class Items>
auto sample_pointers(const Items& items, size_t first, size_t count)
{
    std::array<decltype(samples(items[0])), size_t{ MDPSM_MAX_STATIONS } * MDPSM_MAX_TX>
        pointers{};
    for (size_t i = 0; i < count; i++)
        pointers[i] = samples(items[first + i]);
    return pointers;
}

/** Implements what `Interface` inherits from scheme_block. */
template <class Interface>
class link_block : public Interface, public described
{
public:
    void set_scheme(const scheme& next) override
    {
        const std::lock_guard guard(d_mutex);
        require_same_ports(d_scheme, next);
        adopt(next);
        d_scheme = next;
        d_revision++;
    }

    part describe() const override
    {
        const std::lock_guard guard(d_mutex);
        part all{ this->name(), d_scheme };
        all.revision = d_revision;
        add_settings(all);
        return all;
    }

    scheme current_scheme() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_scheme;
    }

    bool stop() override
    {
        keep_buffer_sizes(*this);
        d_checked = false;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 1);
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (!std::exchange(d_checked, true) && !check_neighbours(*this, this->d_logger))
            return gr::block::WORK_DONE;
        const std::lock_guard guard(d_mutex);
        return process(static_cast<size_t>(noutput_items), available, in, out);
    }

protected:
    explicit link_block(scheme link) : d_scheme(std::move(link))
    {
        this->set_tag_propagation_policy(gr::block::TPP_DONT);
    }

    /** Rebuilds what depends on the scheme. If it throws, nothing may have changed. */
    virtual void adopt(const scheme& /*next*/) {}

    virtual void add_settings(part& /*all*/) const {}

    virtual int process(size_t room,
                        const gr_vector_int& available,
                        const gr_vector_const_void_star& in,
                        const gr_vector_void_star& out) = 0;

    const mdpsm_scheme_info& info() const { return d_scheme.info(); }

    /** Held while process() or adopt() runs. */
    mutable std::mutex d_mutex;
    scheme d_scheme;
    uint64_t d_revision = 0; /**< as in `part` */

private:
    bool d_checked = false;
};

} // namespace gr::mdpsm

#endif

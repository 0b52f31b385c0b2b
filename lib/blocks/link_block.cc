// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"

#include "read_tags.h"

#include <gnuradio/block_detail.h>

#include <algorithm>
#include <numeric>
#include <unistd.h>

namespace gr::mdpsm {

ports& ports::add(int count, size_t item_size)
{
    d_sizes.insert(
        d_sizes.end(), static_cast<size_t>(count), static_cast<int>(item_size));
    return *this;
}

io_signature::sptr ports::signature(int optional) const
{
    const int count = static_cast<int>(d_sizes.size());
    return count ? io_signature::makev(count - optional, count, d_sizes)
                 : io_signature::make(0, 0, 0);
}

size_t matrix_bytes(const scheme& link, int station)
{
    int n_tx = 0;
    checked(mdpsm_transmit_antennas, link.get(), station, &n_tx);
    return sizeof(mdpsm_complex) * link.info().n_rx * n_tx;
}

size_t effective_bytes(const scheme& link)
{
    return sizeof(mdpsm_complex) * link.info().n_rx * link.info().n_rx;
}

void require_same_ports(const scheme& running, const scheme& next)
{
    const mdpsm_scheme_info& a = running.info();
    const mdpsm_scheme_info& b = next.info();
    const auto own_betas = [](const mdpsm_scheme_info& s) {
        return s.n_stations == 2 && s.normalisation == MDPSM_NORM_OWN;
    };
    const auto require = [](bool same, const std::string& what, const char* mend = "") {
        if (!same)
            throw std::invalid_argument("the new scheme has other ports or rates, as " +
                                        what + "; restart the flowgraph to change that" +
                                        mend);
    };
    require(a.n_tx[0] == b.n_tx[0] && a.n_tx[1] == b.n_tx[1] && a.n_rx == b.n_rx,
            "its antennas differ");
    require(a.label_bits[0] == b.label_bits[0] && a.label_bits[1] == b.label_bits[1],
            "its alphabets have other sizes");
    require(a.coherence == b.coherence,
            "its coherence is " + std::to_string(b.coherence) + ", not " +
                std::to_string(a.coherence));
    require(own_betas(a) == own_betas(b),
            "the stations would begin or cease to share beta");
    require(a.receiver == b.receiver,
            "it needs the other receiver",
            ", or start with the channel-aware one");
}

void size_buffers(gr::block& block, int64_t coherence, long most_bytes)
{
    const bool per_block = coherence != per_use;
    const long uses_per_item = per_block ? coherence : 1;
    // Channel matrices are drawn ahead of the data, which delays what a slider does to
    // them.
    const long long_stretch = 262144 / uses_per_item;
    const long short_stretch = std::max(512L, 16384 / uses_per_item);
    const long stretch = per_block ? std::min(long_stretch, short_stretch) : long_stretch;
    constexpr long default_bytes = 65536;
    const long page = sysconf(_SC_PAGESIZE);
    const int n_ports = block.output_signature()->max_streams();
    for (int port = 0; port < n_ports; port++) {
        const long size = block.output_signature()->sizeof_stream_item(port);
        // GNU Radio maps whole pages, and warns when it has to round up by much.
        const long granule = page / std::gcd(page, size);
        const long wanted = std::max(4L, std::min(stretch, most_bytes / n_ports / size));
        const long items = (wanted + granule - 1) / granule * granule;
        if (items * size < default_bytes)
            block.set_max_output_buffer(port, items);
        else
            block.set_min_output_buffer(port, items);
    }
}

void keep_buffer_sizes(gr::block& block)
{
    for (int port = 0; block.detail() && port < block.detail()->noutputs(); port++) {
        const long least = block.min_output_buffer(static_cast<size_t>(port));
        if (least > 0 && block.max_output_buffer(static_cast<size_t>(port)) >= least)
            block.set_max_output_buffer(port, -1);
    }
}

input_window::input_window(gr::block& block,
                           const gr_vector_int& available,
                           size_t n_streams,
                           int64_t coherence,
                           size_t most_uses)
    : d_block(block),
      d_n_ports(available.size()),
      d_n_streams(n_streams),
      d_coherence(static_cast<uint64_t>(coherence)),
      d_first(block.nitems_read(0)),
      d_size(most_uses)
{
    for (size_t port = 0; port < d_n_ports; port++) {
        const auto items = static_cast<uint64_t>(available[port]);
        const bool stream = port < n_streams || items == 0;
        shorten(stream ? items : items * d_coherence - d_first % d_coherence);
    }
}

std::vector<tag_t> input_window::tags() const
{
    std::vector<tag_t> all;
    std::vector<tag_t> found;
    for (size_t port = 0; port < d_n_ports; port++) {
        const uint64_t step = port < d_n_streams ? 1 : d_coherence;
        read_tags(d_block,
                  static_cast<unsigned>(port),
                  (d_first + step - 1) / step,
                  (d_first + d_size + step - 1) / step,
                  found);
        const auto earlier = static_cast<ptrdiff_t>(all.size());
        for (tag_t& tag : found) {
            tag.offset *= step;
            const auto [from, to] = std::equal_range(
                all.begin(), all.begin() + earlier, tag, tag_t::offset_compare);
            if (std::none_of(from, to, [&](const tag_t& seen) {
                    return pmt::eqv(seen.key, tag.key) &&
                           (seen.value == tag.value || pmt::equal(seen.value, tag.value));
                }))
                all.push_back(tag);
        }
        std::inplace_merge(
            all.begin(), all.begin() + earlier, all.end(), tag_t::offset_compare);
    }
    return all;
}

int input_window::items_used(size_t port) const
{
    const uint64_t blocks = (d_first + d_size) / d_coherence - d_first / d_coherence;
    return static_cast<int>(port < d_n_streams ? d_size : blocks);
}

void input_window::consume() const
{
    for (size_t port = 0; port < d_n_ports; port++)
        d_block.consume(static_cast<int>(port), items_used(port));
}

void input_window::consume(gr_vector_int& available, gr_vector_const_void_star& in) const
{
    consume();
    for (size_t port = 0; port < d_n_ports; port++) {
        const int item_size =
            d_block.input_signature()->sizeof_stream_item(static_cast<int>(port));
        available[port] -= items_used(port);
        in[port] = static_cast<const char*>(in[port]) +
                   ptrdiff_t{ items_used(port) } * item_size;
    }
}

int input_window::finish() const
{
    for (const tag_t& tag : tags())
        for (int port = 0; port < d_block.detail()->noutputs(); port++)
            d_block.detail()->add_item_tag(static_cast<unsigned>(port), tag);
    consume();
    return static_cast<int>(d_size);
}

} // namespace gr::mdpsm

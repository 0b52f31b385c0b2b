// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/mdpsm/transmit.h>

#include <optional>

namespace gr::mdpsm {
namespace {

class mapper_impl final : public link_block<mapper>
{
public:
    explicit mapper_impl(const scheme& link)
        : gr::block("mdpsm_mapper", ports().add(1, 1).signature(), outputs(link)),
          link_block(link),
          d_use_bits(static_cast<size_t>(link.info().bits_per_use))
    {
        set_relative_rate(8, d_use_bits);
        size_buffers(*this, per_use);
    }

    bool start() override
    {
        // unlock() also calls start(), but keeps the streams going.
        if (nitems_read(0) == 0) {
            d_carry = {};
            d_tagged_theta.reset();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const size_t missing = d_use_bits - std::min(d_use_bits, carried());
        required[0] = static_cast<int>((missing + 7) / 8);
        const auto left = bytes_before_end();
        if (left && *left + carried() > 0)
            required[0] = std::min(required[0], static_cast<int>(*left));
    }

private:
    static io_signature::sptr outputs(const scheme& link)
    {
        ports all;
        for (int s = 0; s < link.info().n_stations; s++)
            all.add(1, 1).add(1, sizeof(gr_complex));
        return all.signature();
    }

    size_t carried() const { return static_cast<size_t>(d_carry.count); }

    /** All that is still to come, once the source has finished. */
    std::optional<size_t> bytes_before_end() const
    {
        const auto reader = detail()->input(0);
        const gr::thread::scoped_lock guard(*reader->mutex());
        if (!reader->done())
            return std::nullopt;
        return reader->items_available();
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const auto n_bytes = static_cast<size_t>(available[0]);
        const size_t bits = carried() + 8 * n_bytes;
        const bool last = bits > 0 && bits < d_use_bits && bytes_before_end() == n_bytes;
        const size_t n_uses = last ? 1 : std::min(room, bits / d_use_bits);

        const auto* bytes = static_cast<const uint8_t*>(in[0]);
        size_t read = 0;
        for (size_t start = 0; start < n_uses; start += chunk) {
            const size_t n = std::min(chunk, n_uses - start);
            const std::array words{ d_words[0].data(), d_words[1].data() };
            read += mdpsm_bytes_to_words(
                d_scheme.get(), &d_carry, bytes + read, n_bytes - read, n, words.data());
            for (size_t s = 0; 2 * s < out.size(); s++)
                mdpsm_map(d_scheme.get(),
                          static_cast<int>(s),
                          words[s],
                          n,
                          static_cast<uint8_t*>(out[2 * s]) + start,
                          samples(out[2 * s + 1]) + start);
        }

        if (n_uses > 0 && info().n_stations == 2 && d_tagged_theta != info().theta_deg) {
            d_tagged_theta = info().theta_deg;
            add_item_tag(3,
                         nitems_written(0),
                         tag_keys::theta(),
                         pmt::from_double(info().theta_deg));
        }
        move_tags(read);
        if (last) {
            d_carry = {};
            tag_all(nitems_written(0),
                    tag_keys::padding(),
                    pmt::from_uint64(d_use_bits - bits));
        }
        consume(0, static_cast<int>(read));
        return static_cast<int>(n_uses);
    }

    /** A byte's tag goes to the use that holds the byte's first bit. */
    void move_tags(size_t n_bytes)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, n_bytes);
        for (const tag_t& tag : tags) {
            const uint64_t use = 8 * tag.offset / d_use_bits;
            const uint64_t bit = 8 * tag.offset % d_use_bits;
            tag_all(use, tag.key, tag.value, tag.srcid);
            if (bit)
                tag_all(use,
                        tag_keys::position(),
                        pmt::make_tuple(tag.key, tag.value, pmt::from_uint64(bit)));
        }
    }

    void tag_all(uint64_t use,
                 const pmt::pmt_t& key,
                 const pmt::pmt_t& value,
                 const pmt::pmt_t& source = pmt::PMT_F)
    {
        for (int port = 0; port < detail()->noutputs(); port++)
            add_item_tag(static_cast<unsigned>(port), use, key, value, source);
    }

    static constexpr size_t chunk = 2048;
    const size_t d_use_bits;
    mdpsm_carry d_carry{};
    std::optional<double> d_tagged_theta;
    std::array<std::array<uint16_t, chunk>, MDPSM_MAX_STATIONS> d_words{};
};

} // namespace

mapper::sptr mapper::make(const scheme& link)
{
    return gnuradio::make_block_sptr<mapper_impl>(link);
}

} // namespace gr::mdpsm

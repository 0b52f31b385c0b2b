// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include "packet_ends.h"
#include <gnuradio/mdpsm/transmit.h>

#include <optional>

namespace gr::mdpsm {
namespace {

class mapper_impl final : public link_block<mapper>
{
public:
    mapper_impl(const scheme& link, const std::string& length_tag)
        : gr::block("mdpsm_mapper", ports().add(1, 1).signature(), outputs(link)),
          link_block(link),
          d_use_bits(static_cast<size_t>(link.info().bits_per_use)),
          d_packets(length_tag)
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
            d_packets.reset();
            d_padded = 0;
            d_is_ending = false;
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        const size_t missing = d_use_bits - std::min(d_use_bits, carried());
        const auto left = items_before_end(*this);
        size_t bytes = d_is_ending ? 0 : (missing + 7) / 8;
        if (left && *left + carried() > 0)
            bytes = std::min(bytes, *left);
        const auto ends = d_packets.within(*this, bytes);
        required[0] = static_cast<int>(ends.empty() ? bytes : ends.front());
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

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const size_t n_bytes = std::min<size_t>(available[0], room * d_use_bits / 8 + 1);
        std::vector<size_t> ends = d_packets.within(*this, n_bytes);
        if (d_is_ending)
            ends.insert(ends.begin(), 0);
        if (items_before_end(*this) == n_bytes)
            ends.push_back(n_bytes);

        progress done{};
        size_t closed = 0;
        while (closed < ends.size() && map_up_to(ends[closed], true, room, in, out, done))
            closed++;
        if (closed == ends.size())
            map_up_to(n_bytes, false, room, in, out, done);
        d_is_ending = closed < ends.size() && done.bytes == ends[closed];

        if (done.uses > 0 && info().n_stations == 2 &&
            d_tagged_theta != info().theta_deg) {
            d_tagged_theta = info().theta_deg;
            add_item_tag(3,
                         nitems_written(0),
                         tag_keys::theta(),
                         pmt::from_double(info().theta_deg));
        }
        look_for_unpacked_bits(static_cast<const uint8_t*>(in[0]), done.bytes);
        d_packets.pass(*this, done.bytes);
        consume(0, static_cast<int>(done.bytes));
        return static_cast<int>(done.uses);
    }

    void look_for_unpacked_bits(const uint8_t* bytes, size_t n)
    {
        constexpr size_t enough = 256;
        for (size_t i = 0; i < n && d_looked_at < enough; i++) {
            d_ones += bytes[i] <= 1 ? bytes[i] : enough;
            if (++d_looked_at == enough && d_ones > enough / 4 && d_ones < 3 * enough / 4)
                d_logger->error(
                    "its input holds only 0 and 1, so these are unpacked bits, and the "
                    "BER will be skewed; set the Random Source's Maximum to 256, or put "
                    "a Pack K Bits with K = 8 before it");
        }
    }

    struct progress {
        size_t bytes, uses;
    };

    /** Maps the bytes before `end` as far as there is room, and returns whether there
     * was. With `fill`, zeros complete the last use. */
    bool map_up_to(size_t end,
                   bool fill,
                   size_t room,
                   const gr_vector_const_void_star& in,
                   const gr_vector_void_star& out,
                   progress& done)
    {
        const size_t bits = carried() + 8 * (end - done.bytes);
        const size_t wanted = (bits + (fill ? d_use_bits - 1 : 0)) / d_use_bits;
        const size_t n_uses = std::min(room - done.uses, wanted);
        const size_t first_byte = done.bytes;
        for (const size_t last = done.uses + n_uses; done.uses < last;) {
            const size_t n = std::min(chunk, last - done.uses);
            const std::array words{ d_words[0].data(), d_words[1].data() };
            done.bytes +=
                mdpsm_bytes_to_words(d_scheme.get(),
                                     &d_carry,
                                     static_cast<const uint8_t*>(in[0]) + done.bytes,
                                     end - done.bytes,
                                     n,
                                     words.data());
            for (size_t s = 0; 2 * s < out.size(); s++)
                mdpsm_map(d_scheme.get(),
                          static_cast<int>(s),
                          words[s],
                          n,
                          static_cast<uint8_t*>(out[2 * s]) + done.uses,
                          samples(out[2 * s + 1]) + done.uses);
            done.uses += n;
        }
        move_tags(first_byte, done.bytes);
        if (n_uses * d_use_bits > bits) {
            const size_t padding = n_uses * d_use_bits - bits;
            d_carry = {};
            d_padded += padding;
            tag_all(nitems_written(0) + done.uses - 1,
                    tag_keys::padding(),
                    pmt::from_uint64(padding));
        }
        return n_uses == wanted;
    }

    /** A byte's tag goes to the use that holds the byte's first bit. */
    void move_tags(size_t from, size_t to)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, from, to);
        for (const tag_t& tag : tags) {
            const uint64_t use = (8 * tag.offset + d_padded) / d_use_bits;
            const uint64_t bit = (8 * tag.offset + d_padded) % d_use_bits;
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
    packet_ends d_packets;
    mdpsm_carry d_carry{};
    bool d_is_ending = false; /**< the carried bits are a packet's last */
    uint64_t d_padded = 0;    /**< bits of filling so far */
    std::optional<double> d_tagged_theta;
    size_t d_looked_at = 0, d_ones = 0;
    std::array<std::array<uint16_t, chunk>, MDPSM_MAX_STATIONS> d_words{};
};

} // namespace

mapper::sptr mapper::make(const scheme& link, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<mapper_impl>(link, length_tag);
}

mapper::sptr mapper::make(const scheme& link) { return make(link, default_length_tag); }

} // namespace gr::mdpsm

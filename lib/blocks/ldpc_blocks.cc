// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC encoder and decoder. Each gathers a block by itself, so that no size of a
 * block can overfill a buffer. A tag on byte i of the data travels on byte i of the coded
 * block.
 */
#include "fec/bits.h"
#include "ldpc_code.h"
#include "link_block.h"
#include "packet_ends.h"
#include <gnuradio/mdpsm/coding.h>

#include <atomic>

namespace gr::mdpsm {
namespace {

/** How many bytes at the end of this block's data are filling. */
pmt::pmt_t filling_key() { return pmt::intern("mdpsm_filling"); }
/** The (key . value) that a length tag had before it counted coded bytes. */
pmt::pmt_t data_length_key() { return pmt::intern("mdpsm_data_length"); }

size_t whole_bytes(size_t block_bits)
{
    if (block_bits % 8)
        throw std::invalid_argument(
            "a block of " + std::to_string(block_bits) +
            " bits is no whole number of bytes; the nearest has " +
            std::to_string(std::max<size_t>(16, (block_bits + 4) / 8 * 8)));
    return block_bits / 8;
}

/** Bytes that wait for room in the output. */
class waiting_bytes
{
public:
    bool empty() const { return d_next == d_bytes.size(); }
    void clear() { d_next = d_bytes.size(); }

    void pack(const uint8_t* bits, size_t n_bytes)
    {
        d_bytes.resize(n_bytes);
        pack_bits(bits, n_bytes, d_bytes.data());
        d_next = 0;
    }

    size_t drain(uint8_t* to, size_t room)
    {
        const size_t n = std::min(room, d_bytes.size() - d_next);
        std::copy_n(d_bytes.data() + d_next, n, to);
        d_next += n;
        return n;
    }

private:
    std::vector<uint8_t> d_bytes;
    size_t d_next = 0;
};

class ldpc_encoder_impl final : public ldpc_encoder
{
public:
    ldpc_encoder_impl(size_t block_bits, double code_rate, const std::string& length_tag)
        : ldpc_encoder("mdpsm_ldpc_encoder",
                       ports().add(1, 1).signature(),
                       ports().add(1, 1).signature()),
          d_code(make_ldpc_code(block_bits, code_rate)),
          d_data_bytes(whole_bytes(block_bits)),
          d_coded_bytes(mdpsm_block_code_length(d_code.get()) / 8),
          d_packets(length_tag),
          d_data(block_bits),
          d_coded(8 * d_coded_bytes)
    {
        set_relative_rate(d_coded_bytes, d_data_bytes);
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        // unlock() also calls start(), but keeps the streams going.
        if (nitems_read(0) == 0) {
            d_gathered = d_blocks = 0;
            d_tags.clear();
            d_waiting.clear();
            d_packets.reset();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_waiting.empty() && !(d_gathered && items_before_end(*this));
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto* from = static_cast<const uint8_t*>(in[0]);
        auto* to = static_cast<uint8_t*>(out[0]);
        auto left = static_cast<size_t>(available[0]);
        const auto room = static_cast<size_t>(noutput_items);
        size_t produced = d_waiting.drain(to, room);
        while (produced < room) {
            const size_t taken = gather(from, left);
            if (taken == 0 && d_waiting.empty())
                break;
            from += taken;
            left -= taken;
            produced += d_waiting.drain(to + produced, room - produced);
        }
        return static_cast<int>(produced);
    }

private:
    /** Takes bytes up to the end of a block, and encodes it if it has ended. */
    size_t gather(const uint8_t* bytes, size_t available)
    {
        size_t n = std::min(available, d_data_bytes - d_gathered);
        const std::vector<size_t> ends = d_packets.within(*this, n);
        bool has_ended = !ends.empty() || items_before_end(*this) == n;
        n = ends.empty() ? n : ends.front();

        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, n);
        for (tag_t& tag : tags) {
            const size_t place = tag.offset - nitems_read(0);
            if (d_packets.length_in(tag) && d_gathered + place > 0) {
                n = place; // A packet begins a block of its own.
                has_ended = true;
                break;
            }
        }
        for (tag_t& tag : tags) {
            tag.offset -= nitems_read(0);
            if (tag.offset < n)
                d_tags.emplace_back(tag).offset += d_gathered;
        }

        unpack_bits(bytes, n, d_data.data() + 8 * d_gathered);
        d_gathered += n;
        d_packets.pass(*this, n);
        consume(0, static_cast<int>(n));
        if (d_gathered == d_data_bytes || (has_ended && d_gathered > 0))
            encode();
        return n;
    }

    void encode()
    {
        const uint64_t first = d_blocks++ * d_coded_bytes;
        if (d_gathered < d_data_bytes)
            add_item_tag(
                0, first, filling_key(), pmt::from_uint64(d_data_bytes - d_gathered));
        for (tag_t& tag : d_tags) {
            tag.offset += first;
            if (const uint64_t length = d_packets.length_in(tag)) {
                add_item_tag(
                    0, tag.offset, data_length_key(), pmt::cons(tag.key, tag.value));
                const uint64_t blocks = (length - 1) / d_data_bytes + 1;
                tag.value = pmt::from_long(static_cast<long>(blocks * d_coded_bytes));
            }
            add_item_tag(0, tag);
        }
        d_tags.clear();
        std::fill_n(d_data.data() + 8 * d_gathered, 8 * (d_data_bytes - d_gathered), 0);
        d_gathered = 0;
        mdpsm_block_encode(d_code.get(), d_data.data(), d_coded.data());
        d_waiting.pack(d_coded.data(), d_coded_bytes);
    }

    const handle<block_code> d_code;
    const size_t d_data_bytes, d_coded_bytes;
    packet_ends d_packets;
    std::vector<uint8_t> d_data, d_coded; /**< bits, one to a byte */
    std::vector<tag_t> d_tags;            /**< at their places in the block */
    size_t d_gathered = 0;                /**< bytes */
    uint64_t d_blocks = 0;
    waiting_bytes d_waiting;
};

class ldpc_decoder_impl final : public ldpc_decoder
{
public:
    ldpc_decoder_impl(size_t block_bits, double code_rate, int iterations)
        : ldpc_decoder("mdpsm_ldpc_decoder",
                       ports().add(1, sizeof(float)).signature(),
                       ports().add(1, 1).signature()),
          d_code(make_ldpc_code(block_bits, code_rate)),
          d_iterations(checked_iterations(iterations)),
          d_llrs(mdpsm_block_code_length(d_code.get())),
          d_data(8 * whole_bytes(block_bits))
    {
        set_relative_rate(block_bits / 8, d_llrs.size());
        set_tag_propagation_policy(TPP_DONT);
    }

    uint64_t blocks() const override { return d_blocks; }
    uint64_t failed_blocks() const override { return d_failed; }

    bool start() override
    {
        if (nitems_read(0) == 0) {
            d_gathered = d_decoded_bytes = 0;
            d_tags.clear();
            d_waiting.clear();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_waiting.empty();
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto* from = static_cast<const float*>(in[0]);
        auto* to = static_cast<uint8_t*>(out[0]);
        auto left = static_cast<size_t>(available[0]);
        const auto room = static_cast<size_t>(noutput_items);
        size_t produced = d_waiting.drain(to, room);
        while (produced < room && left > 0) {
            const size_t n = std::min(left, d_llrs.size() - d_gathered);
            gather(from, n);
            from += n;
            left -= n;
            produced += d_waiting.drain(to + produced, room - produced);
        }
        return static_cast<int>(produced);
    }

private:
    void gather(const float* llrs, size_t n)
    {
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, n);
        for (const tag_t& tag : tags)
            d_tags.emplace_back(tag).offset =
                (tag.offset - nitems_read(0) + d_gathered) / 8;
        std::copy_n(llrs, n, d_llrs.data() + d_gathered);
        consume(0, static_cast<int>(n));
        d_gathered += n;
        if (d_gathered < d_llrs.size())
            return;
        d_gathered = 0;
        count(
            mdpsm_block_decode(d_code.get(), d_llrs.data(), d_iterations, d_data.data()));
        const size_t n_bytes = pass_tags();
        d_waiting.pack(d_data.data(), n_bytes);
        d_decoded_bytes += n_bytes;
    }

    void count(bool is_valid)
    {
        constexpr uint64_t enough = 20;
        d_failed += !is_valid;
        if (++d_blocks == enough && d_failed == enough)
            d_logger->warn(
                "none of the first {:d} blocks could be decoded; raise Eb/N0, or "
                "give the encoder and the decoder the same Block bits and Code rate",
                enough);
    }

    /** Acts on the encoder's own tags, and passes the others on. Returns how many bytes
     * of the block are data. */
    size_t pass_tags()
    {
        size_t n_bytes = d_data.size() / 8;
        for (const tag_t& note : d_tags) {
            if (pmt::eq(note.key, d_filling_key) && pmt::is_uint64(note.value))
                n_bytes -= std::min<size_t>(n_bytes - 1, pmt::to_uint64(note.value));
            if (pmt::eq(note.key, d_data_length_key) && pmt::is_pair(note.value))
                for (tag_t& tag : d_tags)
                    if (tag.offset == note.offset &&
                        pmt::eq(tag.key, pmt::car(note.value)) && &tag != &note)
                        tag.value = pmt::cdr(note.value);
        }
        for (tag_t& tag : d_tags) {
            tag.offset = d_decoded_bytes + std::min<uint64_t>(tag.offset, n_bytes - 1);
            if (!pmt::eq(tag.key, d_filling_key) && !pmt::eq(tag.key, d_data_length_key))
                add_item_tag(0, tag);
        }
        d_tags.clear();
        return n_bytes;
    }

    const pmt::pmt_t d_filling_key = filling_key(), d_data_length_key = data_length_key();
    const handle<block_code> d_code;
    const int d_iterations;
    std::vector<float> d_llrs;
    std::vector<uint8_t> d_data; /**< bits, one to a byte */
    std::vector<tag_t> d_tags;   /**< at their bytes of the block */
    size_t d_gathered = 0;
    uint64_t d_decoded_bytes = 0;
    waiting_bytes d_waiting;
    std::atomic<uint64_t> d_blocks = 0, d_failed = 0;
};

} // namespace

ldpc_encoder::sptr
ldpc_encoder::make(size_t block_bits, double code_rate, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(
        block_bits, code_rate, length_tag);
}

ldpc_decoder::sptr ldpc_decoder::make(size_t block_bits, double code_rate, int iterations)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(
        block_bits, code_rate, iterations);
}

} // namespace gr::mdpsm

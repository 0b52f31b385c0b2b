// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC code of 5G NR for flowgraphs, with a random interleaver over each block.
 *
 *  A block has `block_bits` of data, and is sent as block_bits / code_rate, rounded up to
 *  whole bytes. Data that is too long for one code block is segmented. */
#ifndef GR_MDPSM_CODING_H
#define GR_MDPSM_CODING_H

#include <gnuradio/mdpsm/scheme.h>

namespace gr::fec {
class generic_encoder;
class generic_decoder;
} // namespace gr::fec

namespace gr::mdpsm {

/** In: packed bytes. Out: packed bytes for the mapper. `block_bits` is a multiple of 8.
 *  When the input ends, or a packet with a length tag does, zeros fill the last block;
 * the decoder drops them again. An empty `length_tag` ends no packets. */
class GR_MDPSM_API ldpc_encoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_encoder>;
    static sptr make(size_t block_bits,
                     double code_rate,
                     const std::string& length_tag = "packet_len");

protected:
    using gr::block::block;
};

/** In: the soft demapper's LLRs. Out: packed bytes. */
class GR_MDPSM_API ldpc_decoder : public gr::block
{
public:
    using sptr = std::shared_ptr<ldpc_decoder>;
    static sptr
    make(size_t block_bits, double code_rate, int iterations = MDPSM_LDPC_ITERATIONS);
    /** Decoded so far. */
    virtual uint64_t blocks() const = 0;
    /** Those whose parity checks did not hold. Their bytes come out all the same. */
    virtual uint64_t failed_blocks() const = 0;

protected:
    using gr::block::block;
};

/** The same code for gr-fec's blocks, whose bits are unpacked. Each object serves one
 * block of a flowgraph. */
GR_MDPSM_API std::shared_ptr<fec::generic_encoder> ldpc_encoder_def(size_t block_bits,
                                                                    double code_rate);
GR_MDPSM_API std::shared_ptr<fec::generic_decoder> ldpc_decoder_def(
    size_t block_bits, double code_rate, int iterations = MDPSM_LDPC_ITERATIONS);

} // namespace gr::mdpsm

#endif

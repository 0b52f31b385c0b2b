// SPDX-License-Identifier: GPL-3.0-or-later
#include "ldpc_code.h"
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <gnuradio/mdpsm/coding.h>

#include <algorithm>

namespace gr::mdpsm {
namespace {

/** GNU Radio 3.10.5 passes the input as `void*`, and 3.10.12 as `const void*`. */
template <class Input>
Input input_of(void (fec::generic_encoder::*)(Input, void*));
using fec_input = decltype(input_of(&fec::generic_encoder::generic_work));

class fec_encoder final : public fec::generic_encoder
{
public:
    fec_encoder(size_t block_bits, double code_rate)
        : generic_encoder("mdpsm_ldpc_encoder"),
          d_code(make_ldpc_code(block_bits, code_rate)),
          d_bits(block_bits)
    {
    }

    double rate() override { return 1.0 * get_output_size() / get_input_size(); }
    int get_input_size() override { return static_cast<int>(d_bits.size()); }
    int get_output_size() override
    {
        return static_cast<int>(mdpsm_block_code_length(d_code.get()));
    }
    /** False tells gr-fec that the size is fixed. */
    bool set_frame_size(unsigned /*frame_size*/) override { return false; }

    void generic_work(fec_input in, void* out) override
    {
        const auto* bytes = static_cast<const uint8_t*>(in);
        std::transform(bytes, bytes + d_bits.size(), d_bits.begin(), [](uint8_t x) {
            return x & 1;
        });
        mdpsm_block_encode(d_code.get(), d_bits.data(), static_cast<uint8_t*>(out));
    }

private:
    const handle<block_code> d_code;
    std::vector<uint8_t> d_bits;
};

class fec_decoder final : public fec::generic_decoder
{
public:
    fec_decoder(size_t block_bits, double code_rate, int iterations)
        : generic_decoder("mdpsm_ldpc_decoder"),
          d_code(make_ldpc_code(block_bits, code_rate)),
          d_block_bits(static_cast<int>(block_bits)),
          d_iterations(checked_iterations(iterations))
    {
    }

    double rate() override { return 1.0 * get_output_size() / get_input_size(); }
    int get_input_size() override
    {
        return static_cast<int>(mdpsm_block_code_length(d_code.get()));
    }
    int get_output_size() override { return d_block_bits; }
    bool set_frame_size(unsigned /*frame_size*/) override { return false; }

    void generic_work(fec_input in, void* out) override
    {
        mdpsm_block_decode(d_code.get(),
                           static_cast<const float*>(in),
                           d_iterations,
                           static_cast<uint8_t*>(out));
    }

private:
    const handle<block_code> d_code;
    const int d_block_bits, d_iterations;
};

} // namespace

std::shared_ptr<fec::generic_encoder> ldpc_encoder_def(size_t block_bits,
                                                       double code_rate)
{
    return std::make_shared<fec_encoder>(block_bits, code_rate);
}

std::shared_ptr<fec::generic_decoder>
ldpc_decoder_def(size_t block_bits, double code_rate, int iterations)
{
    return std::make_shared<fec_decoder>(block_bits, code_rate, iterations);
}

} // namespace gr::mdpsm

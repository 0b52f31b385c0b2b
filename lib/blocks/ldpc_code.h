// SPDX-License-Identifier: GPL-3.0-or-later
/** What the LDPC blocks and gr-fec's objects share. */
#ifndef GR_MDPSM_LDPC_CODE_H
#define GR_MDPSM_LDPC_CODE_H

#include "coded/block_code.h"
#include "handle.h"

#include <string>

namespace gr::mdpsm {

inline handle<block_code> make_ldpc_code(size_t block_bits, double code_rate)
{
    const block_code_config config{ BLOCK_CODE_LDPC, block_bits, code_rate, 8 };
    return own(mdpsm_block_code_create, mdpsm_block_code_destroy, &config);
}

inline int checked_iterations(int iterations)
{
    if (iterations < 1 || iterations > 1000)
        throw std::invalid_argument("the number of iterations is " +
                                    std::to_string(iterations) + "; use 1 to 1000");
    return iterations;
}

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC code of 5G NR, as 3GPP TS 38.212 defines it in sections 5.2.2, 5.3.2 and
 *  5.4.2.1. Bits are one to a byte, each 0 or 1. There is no interleaver. */
#ifndef MDPSM_LDPC_H
#define MDPSM_LDPC_H

#include <mdpsm/types.h>

enum {
    MDPSM_LDPC_VERSIONS = 4,
    /** The usual limit. Most blocks need far fewer, and the decoder then stops. */
    MDPSM_LDPC_ITERATIONS = 25,
};

typedef struct {
    size_t k, n;
    size_t code_blocks; /**< 1, unless the data is segmented */
    int base_graph;     /**< 1 or 2 */
    int lifting;        /**< Z */
} mdpsm_ldpc_info;

typedef struct mdpsm_ldpc mdpsm_ldpc;

/** Sends `k` bits as `n`, at a rate from 30/1024 to 0.95. One code block holds 12 to 8448
 *  bits, or to 3840 at rates up to 1/4. With `segment`, up to 2^20 bits are shared among
 *  code blocks, each with a CRC of 24 bits. A refusal names the nearest size. */
MDPSM_API mdpsm_ldpc*
mdpsm_ldpc_create(size_t k, size_t n, bool segment, mdpsm_error* error);
MDPSM_API void mdpsm_ldpc_destroy(mdpsm_ldpc* code);

MDPSM_API const mdpsm_ldpc_info* mdpsm_ldpc_describe(const mdpsm_ldpc* code);

/** From `data[k]` to `sent[n]`. Redundancy version 0 comes first; 2, 3 and 1 are the
 * usual order of retransmissions. A version counts modulo 4. */
MDPSM_API void
mdpsm_ldpc_encode(mdpsm_ldpc* code, const uint8_t* data, int version, uint8_t* sent);

/** Combines `llrs[n_versions][n]`, which are transmissions of the same data with these
 *  `versions`, and writes `data[k]`. Returns whether the parity checks and any CRCs hold.
 *
 *  A positive LLR means 1. NaN counts as 0, and nothing counts for more than 8.4. True
 *  LLRs decode best. If they fail and their size is far from any true LLRs', they are
 *  scaled and tried again, so hard decisions of any size serve too. */
MDPSM_API bool mdpsm_ldpc_decode(mdpsm_ldpc* code,
                                 const float* llrs,
                                 const int* versions,
                                 size_t n_versions,
                                 int iterations,
                                 uint8_t* data);

#endif

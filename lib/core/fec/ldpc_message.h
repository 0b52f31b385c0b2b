// SPDX-License-Identifier: GPL-3.0-or-later
/** A message of any length in the LDPC code of 3GPP TS 38.212: the choice of the base
 * graph (section 7.2.2), and segmentation into code blocks with a CRC each
 * (section 5.2.2).
 *
 *  The standard's lengths always divide evenly. For other lengths, zeros follow the data
 *  in the last block. Bits are one to a byte. */
#ifndef MDPSM_CORE_FEC_LDPC_MESSAGE_H
#define MDPSM_CORE_FEC_LDPC_MESSAGE_H

#include "fec/ldpc_decoder.h"
#include "sharing.h"

struct kernel_table;

enum { SEGMENT_CRC_BITS = 24 };

typedef struct {
    size_t k, n_blocks;
    ldpc_block block; /**< Its `k` counts the CRC too, if there are several blocks. */
} ldpc_message;

typedef struct {
    __attribute__((aligned(WIDEST_VECTOR))) ldpc_workspace decoder;
    uint8_t codeword[MAX_CODEWORD_BITS];
} ldpc_scratch;

/** The `n` code blocks of a message, which have `k` bits each. */
typedef struct {
    const base_graph* graph;
    size_t n;
    int k;
} ldpc_segments;

/** For both, `rate` is that of the first transmission. */
ldpc_segments mdpsm_ldpc_segments(size_t k, double rate);
MDPSM_API ldpc_message mdpsm_ldpc_message(size_t k, double rate);

/** The size of `soft` below, which holds one codeword after the other. */
static inline size_t soft_bytes(const ldpc_message* message)
{
    return message->n_blocks * codeword_bits(&message->block) + WIDEST_VECTOR;
}

/** Writes the `n` bits of a redundancy version. The blocks share them evenly. */
void mdpsm_ldpc_encode_message(const ldpc_message* message,
                               const uint8_t* data,
                               int version,
                               size_t n,
                               ldpc_scratch* scratch,
                               uint8_t* sent);

/** Adds the soft values of those `n` bits to `soft`, which begins as zeros. */
void mdpsm_ldpc_combine_message(const ldpc_message* message,
                                const int8_t* received,
                                int version,
                                size_t n,
                                int8_t* soft);

/** Returns whether every block's checks and CRC hold. Where the work is shared, each
 * worker needs a `scratch` of its own. */
bool mdpsm_ldpc_decode_message(const struct kernel_table* kernels,
                               const ldpc_message* message,
                               const int8_t* soft,
                               int iterations,
                               work_sharing sharing,
                               ldpc_scratch* scratch,
                               uint8_t* data);

#endif

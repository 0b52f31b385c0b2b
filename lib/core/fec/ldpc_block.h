// SPDX-License-Identifier: GPL-3.0-or-later
/** One code block of the LDPC code of 3GPP TS 38.212: its encoding (section 5.3.2) and
 * its rate matching (section 5.4.2.1). Bits are one to a byte.
 *
 *  A codeword has every column of the lifted graph: the data, the zeros that fill its
 * last columns, and the parity. */
#ifndef MDPSM_CORE_FEC_LDPC_BLOCK_H
#define MDPSM_CORE_FEC_LDPC_BLOCK_H

#include "fec/ldpc_graphs.h"

enum { MAX_CODEWORD_BITS = MAX_GRAPH_COLUMNS * MAX_LIFTING };

typedef struct ldpc_block {
    const base_graph* graph;
    int k, z;
    uint16_t shifts[MAX_GRAPH_ENTRIES]; /**< of the graph's entries, modulo z */
} ldpc_block;

/** For both, `k` is 12 or more, and the graph must hold it at its largest lifting size.
 */
int mdpsm_ldpc_lifting(const base_graph* graph, int k);
ldpc_block mdpsm_ldpc_block(const base_graph* graph, int k);

static inline size_t codeword_bits(const ldpc_block* block)
{
    return (size_t)(block->graph->data_columns + block->graph->rows) * (size_t)block->z;
}

/** `codeword` begins with the `k` bits of data. Writes the `n` bits that this redundancy
 *  version sends, and computes no more parity than they need. */
void mdpsm_ldpc_encode_block(
    const ldpc_block* block, uint8_t* codeword, int version, size_t n, uint8_t* sent);

/** Adds the soft values of those `n` bits to the codeword's. */
void mdpsm_ldpc_combine_block(
    const ldpc_block* block, const int8_t* received, int version, size_t n, int8_t* soft);

#endif

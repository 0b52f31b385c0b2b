// SPDX-License-Identifier: GPL-3.0-or-later
/** Layered offset min-sum in plain float C, which a compiler vectorises. The tests hold
 * the library's decoder to it, and the benchmark times it. */
#ifndef MDPSM_TESTS_PLAIN_LDPC_H
#define MDPSM_TESTS_PLAIN_LDPC_H

#include "fec/ldpc_block.h"

typedef struct {
    /** [column][bit]: minus the LLRs of the whole codeword, and afterwards the totals. */
    float totals[MAX_CODEWORD_BITS];
    float messages[MAX_GRAPH_ENTRIES + MAX_GRAPH_ROWS][MAX_LIFTING];
} plain_decoder;

/** Runs every iteration, over the first `rows` rows. */
#ifdef __cplusplus
extern "C"
#endif
    void
    plain_ldpc_decode(const ldpc_block* block,
                      int rows,
                      int iterations,
                      plain_decoder* decoder);

#endif

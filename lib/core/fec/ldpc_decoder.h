// SPDX-License-Identifier: GPL-3.0-or-later
/** What the LDPC decoder's kernels and their callers agree on. */
#ifndef MDPSM_CORE_FEC_LDPC_DECODER_H
#define MDPSM_CORE_FEC_LDPC_DECODER_H

#include "fec/ldpc_block.h"

/* A soft value is a byte: minus the LLR, in steps. So its sign bit is the likelier bit.
 */
enum {
    STEPS_IN_AN_LLR = 5,
    /** Neither the channel nor a check can claim more than this. */
    SUREST_MESSAGE = 42,
    /** A bit's total stops here, so that taking a message out of it cannot overflow. It
     * is twice a message, so that what is left of a saturated total is still sure. */
    SUREST_TOTAL = INT8_MAX - SUREST_MESSAGE,
    /** Min-sum overrates a check. Each message loses this much, and up to half of
     *  CLOSE_MINIMA more where the check's two least sure bits are that close. */
    MESSAGE_OFFSET = 2,
    CLOSE_MINIMA = 4,
};

enum {
    WIDEST_VECTOR = 64,
    /** The decoder works on up to this many bytes of a row at a time. */
    WIDEST_GROUP = 4 * WIDEST_VECTOR,
};

/** It must be aligned for vectors. */
typedef struct ldpc_workspace {
    /** What is known of each bit of the core's columns. A column is stored in the order
     * in which the last row read it, and its beginning is repeated behind it. */
    int8_t totals[MAX_CORE_COLUMNS][MAX_LIFTING + WIDEST_GROUP];
    /** The channel's values for the bits that belong to one row alone. */
    int8_t own_parity[MAX_GRAPH_ROWS][MAX_LIFTING];
    /** What each check has added to each of its bits' totals. */
    int8_t messages[MAX_GRAPH_ENTRIES * MAX_LIFTING];
} ldpc_workspace;

#endif

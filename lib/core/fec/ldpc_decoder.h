// SPDX-License-Identifier: GPL-3.0-or-later
/** What the LDPC decoder's kernels and their callers agree on. */
#ifndef MDPSM_CORE_FEC_LDPC_DECODER_H
#define MDPSM_CORE_FEC_LDPC_DECODER_H

#include "fec/ldpc_block.h"

#ifndef P_STEPS
#define P_STEPS 6
#define P_CH 63
#define P_MSG 63
#define P_OFF 3
#define P_C 0
#define P_OFF2 3
#endif
/* A soft value is a byte: minus the LLR, in steps. So its sign bit is the likelier bit. */
enum {
    STEPS_IN_AN_LLR = P_STEPS,
    /** Neither the channel nor a check can claim more than this. It is half of what a
     *  bit's total can hold, so a saturated total less one message is still sure. */
    SUREST_CHANNEL = P_CH,
    SUREST_MESSAGE = P_MSG,
    SUREST_TOTAL = INT8_MAX - SUREST_MESSAGE,
};

enum {
    WIDEST_VECTOR = 64,
    /** The decoder works on up to this many bytes of a row at a time. */
    WIDEST_GROUP = 4 * WIDEST_VECTOR,
};

/** It must be aligned for vectors. */
typedef struct ldpc_workspace {
    /** What is known of each bit of the core's columns. A column is stored in the order in
     *  which the last row read it, and its beginning is repeated behind it. */
    int8_t totals[MAX_CORE_COLUMNS][MAX_LIFTING + WIDEST_GROUP];
    /** The channel's values for the bits that belong to one row alone. */
    int8_t own_parity[MAX_GRAPH_ROWS][MAX_LIFTING];
    /** What each check has added to each of its bits' totals. */
    int8_t messages[MAX_GRAPH_ENTRIES * MAX_LIFTING];
} ldpc_workspace;

typedef struct ldpc_effort {
    int iterations;
    bool stops_early; /**< once the checks hold */
} ldpc_effort;

typedef struct ldpc_outcome {
    int iterations;
    /** The core's checks hold, and no bit of data is left undecided. */
    bool converged;
} ldpc_outcome;

#endif

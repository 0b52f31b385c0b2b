// SPDX-License-Identifier: GPL-3.0-or-later
/** The differences of a codebook's words, arranged for the joint precoder's cost. */
#ifndef MDPSM_CORE_PRECODING_DIFFERENCES_H
#define MDPSM_CORE_PRECODING_DIFFERENCES_H

#include "precoding/codebook.h"

/** A word of MDPSM_MAX_JOINT_WORD_BITS fills three QPSK streams. */
enum { MAX_ENTRIES = 3 };

/** Stands for all ordered pairs of words that differ by `vector`, times any phase. */
typedef struct {
    sparse_vector vector;
    mdpsm_complex outer[MAX_ENTRIES][MAX_ENTRIES]; /**< value i times conj(value j) */
    float pairs, bit_errors;                       /**< summed over those pairs */
    float log_weight;                              /**< ln sqrt(2 pairs bit_errors) */
    /** 4 if the next three are this one with its last entry turned by quarters; else 1.
     */
    int fold;
} difference;

static inline size_t most_differences(int words)
{
    return (size_t)(words * (words - 1) / 2);
}

/** Writes all but the zero difference, and returns how many. */
int mdpsm_list_differences(const codebook* book, difference* list);

#endif

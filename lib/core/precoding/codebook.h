// SPDX-License-Identifier: GPL-3.0-or-later
/** A station's words as vectors that its precoder multiplies, and their differences. */
#ifndef MDPSM_CORE_PRECODING_CODEBOOK_H
#define MDPSM_CORE_PRECODING_CODEBOOK_H

#include "scheme/scheme.h"

enum {
    MAX_STREAMS = 4,
    MAX_CODEBOOK_BITS = 8,
    MAX_WORDS = 1 << MAX_CODEBOOK_BITS,
};

typedef struct {
    int n;
    int column[MAX_STREAMS];
    mdpsm_complex value[MAX_STREAMS];
} sparse_vector;

/** Every column carries the same mean energy, and a word has mean energy 1. */
typedef struct {
    int columns, size;
    sparse_vector words[MAX_WORDS];
} codebook;

/** Spatial modulation: a symbol on one column. A word must have up to MAX_CODEBOOK_BITS.
 */
void mdpsm_spatial_codebook(const mdpsm_scheme_info* info, int station, codebook* book);

/** Multiplexing: a QAM symbol on every column. Earlier columns take the odd bits. */
void mdpsm_stream_codebook(int bits, int streams, codebook* book);

static inline int stream_bits(int bits, int streams, int stream)
{
    return (bits + streams - 1 - stream) / streams;
}

/** Stands for all ordered pairs of words that differ by `vector`, times any phase. */
typedef struct {
    sparse_vector vector; /**< word `from` minus word `to` */
    int from, to;
    float pairs, bit_errors; /**< summed over those pairs */
} difference;

/** Writes up to size^2 / 2 + 1 differences, in the order of `from`, and returns how many.
 */
int mdpsm_list_differences(const codebook* book, difference* list);

#endif

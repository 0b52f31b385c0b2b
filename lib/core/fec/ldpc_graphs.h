// SPDX-License-Identifier: GPL-3.0-or-later
/** The two base graphs of the LDPC code of 5G NR.
 *
 *  Lifting by a size Z turns each row into Z checks, and each column into Z bits. An
 * entry with the shift s joins check i of its row to bit (i + s) mod Z of its column.
 *
 *  The first four rows are the core. They hold among the data's columns and the first
 * four columns of parity. Each later row adds one column of parity, which no other row
 * has and whose shift is 0. That entry is not listed. */
#ifndef MDPSM_CORE_FEC_LDPC_GRAPHS_H
#define MDPSM_CORE_FEC_LDPC_GRAPHS_H

#include <mdpsm/types.h>

enum {
    LIFTING_SETS = 8,
    MAX_LIFTING = 384,
    CORE_ROWS = 4,
    PUNCTURED_COLUMNS = 2, /**< The first two columns of data are never sent. */
    REDUNDANCY_VERSIONS = 4,
    /* These four are the sizes of graph 1, which is the larger. */
    MAX_GRAPH_ROWS = 46,
    MAX_CORE_COLUMNS = 26,
    MAX_GRAPH_COLUMNS = 68,
    MAX_GRAPH_ENTRIES = 274,
};

typedef struct {
    uint16_t column, shifts[LIFTING_SETS];
} graph_entry;

typedef struct {
    int number, data_columns, rows;
    /** Where each redundancy version begins, in columns after the punctured ones. */
    int version_starts[REDUNDANCY_VERSIONS];
    /** A row's entries reach from its start here to the next row's. */
    int row_starts[MAX_GRAPH_ROWS + 1];
    const graph_entry* entries;
} base_graph;

extern const base_graph mdpsm_base_graphs[2];

#endif

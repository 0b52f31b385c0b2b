// SPDX-License-Identifier: GPL-3.0-or-later
#include "plain_ldpc.h"

#include <math.h>
#include <string.h>

#define OFFSET 0.5F

typedef struct {
    float least[MAX_LIFTING], second[MAX_LIFTING], sign[MAX_LIFTING];
} checks;

static float smaller(float a, float b) { return a < b ? a : b; }
static float larger(float a, float b) { return a > b ? a : b; }

/* The analyser cannot see that a shift is less than the lifting size. */
// NOLINTBEGIN(clang-analyzer-core.uninitialized.Assign)

/** Leaves each total, without this row's message, in the place of that message. */
static void read_run(const float* restrict totals,
                     int from,
                     int to,
                     float* restrict messages,
                     checks* restrict c)
{
    for (int i = from; i < to; i++) {
        const float rest = totals[i - from] - messages[i];
        messages[i] = rest;
        c->sign[i] *= copysignf(1, rest);
        c->second[i] = smaller(c->second[i], larger(c->least[i], fabsf(rest)));
        c->least[i] = smaller(c->least[i], fabsf(rest));
    }
}

static void update_run(float* restrict totals,
                       int from,
                       int to,
                       float* restrict messages,
                       const checks* restrict c)
{
    for (int i = from; i < to; i++) {
        const float rest = messages[i];
        const float least = c->least[i];
        const float second = c->second[i];
        const float size = larger((fabsf(rest) == least ? second : least) - OFFSET, 0);
        messages[i] = copysignf(size, rest) * c->sign[i];
        totals[i - from] = rest + messages[i];
    }
}

// NOLINTEND(clang-analyzer-core.uninitialized.Assign)

static void run_layer(const ldpc_block* block, int row, plain_decoder* d)
{
    const base_graph* graph = block->graph;
    const int z = block->z;
    const int first = graph->row_starts[row];
    const int end = graph->row_starts[row + 1];
    checks c;
    for (int i = 0; i < z; i++) {
        c.least[i] = c.second[i] = 1e30F;
        c.sign[i] = 1;
    }
    /* The entry after the listed ones is the row's own column of parity. */
    for (int pass = 0; pass < 2; pass++)
        for (int e = first; e < end + (row >= CORE_ROWS); e++) {
            const int column =
                e < end ? graph->entries[e].column : graph->data_columns + row;
            const int shift = e < end ? block->shifts[e] : 0;
            float* totals = d->totals + column * z;
            float* messages = d->messages[e + row];
            if (pass == 0) {
                read_run(totals + shift, 0, z - shift, messages, &c);
                read_run(totals, z - shift, z, messages, &c);
            } else {
                update_run(totals + shift, 0, z - shift, messages, &c);
                update_run(totals, z - shift, z, messages, &c);
            }
        }
}

void plain_ldpc_decode(const ldpc_block* block,
                       int rows,
                       int iterations,
                       plain_decoder* decoder)
{
    memset(decoder->messages,
           0,
           (size_t)(block->graph->row_starts[rows] + rows) * sizeof decoder->messages[0]);
    for (int iteration = 0; iteration < iterations; iteration++)
        for (int row = rows - 1; row >= 0; row--)
            run_layer(block, row, decoder);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_block.h"
#include "support.h"

#include <string.h>

/** The columns that the data must fit into. Graph 2 uses fewer for short blocks. */
static int columns_for(const base_graph* graph, int k)
{
    if (graph->number == 1 || k > 640)
        return graph->data_columns;
    return k > 560 ? 9 : k > 192 ? 8 : 6;
}

int mdpsm_ldpc_lifting(const base_graph* graph, int k)
{
    /* A lifting size is an odd number up to 15 times a power of two. */
    const int least = (k + columns_for(graph, k) - 1) / columns_for(graph, k);
    int step = 1;
    while (least > 16 * step)
        step *= 2;
    return (least + step - 1) / step * step;
}

ldpc_block mdpsm_ldpc_block(const base_graph* graph, int k)
{
    ldpc_block block = { .graph = graph, .k = k, .z = mdpsm_ldpc_lifting(graph, k) };
    const int set = (block.z >> __builtin_ctz((unsigned)block.z)) / 2;
    for (int e = 0; e < graph->row_starts[graph->rows]; e++)
        block.shifts[e] = (uint16_t)(graph->entries[e].shifts[set] % block.z);
    return block;
}

/** Rate matching reads the codeword as a ring, without the punctured columns and the
 *  filling zeros. This is a run of neighbouring bits on that ring. */
typedef struct {
    size_t place, length;
} run;

/** The run that begins at `place`, or at the ring's next bit, and has up to `most` bits.
 */
static run run_from(const ldpc_block* block, size_t place, size_t most)
{
    const size_t k = (size_t)block->k;
    const size_t parity = (size_t)block->graph->data_columns * (size_t)block->z;
    if (place == codeword_bits(block))
        place = PUNCTURED_COLUMNS * (size_t)block->z;
    if (place >= k && place < parity)
        place = parity;
    return (run){ place, min_size(most, (place < k ? k : codeword_bits(block)) - place) };
}

static run first_run(const ldpc_block* block, int version, size_t n)
{
    const int column = PUNCTURED_COLUMNS + block->graph->version_starts[version];
    return run_from(block, (size_t)column * (size_t)block->z, n);
}

/** Holds each column of the core twice over, so that any shift of it is one run. */
typedef uint8_t doubled_columns[MAX_CORE_COLUMNS][2 * MAX_LIFTING + 16];

static void keep_column(doubled_columns kept, int column, const uint8_t* bits, size_t z)
{
    memcpy(kept[column], bits, z);
    memcpy(kept[column] + z, bits, z);
    memset(kept[column] + 2 * z, 0, 16);
}

/** XORs into `sum` a row's entries in the columns before `end`. It works in steps of 16
 *  bytes, which every processor has vectors for, and so may pass the lifting size. */
static void add_row(const ldpc_block* block,
                    doubled_columns kept,
                    int row,
                    int end,
                    uint8_t* restrict sum)
{
    const base_graph* graph = block->graph;
    const size_t width = ((size_t)block->z + 15) / 16 * 16;
    for (int e = graph->row_starts[row];
         e < graph->row_starts[row + 1] && graph->entries[e].column < end;
         e++) {
        const uint8_t* bits = kept[graph->entries[e].column] + block->shifts[e];
        for (size_t i = 0; i < width; i++)
            sum[i] ^= bits[i];
    }
}

/** Writes the parity that the first `rows` rows decide. */
static void add_parity(const ldpc_block* block, int rows, uint8_t* codeword)
{
    const base_graph* graph = block->graph;
    const int first = graph->data_columns;
    const size_t z = (size_t)block->z;
    doubled_columns kept;
    for (int column = 0; column < first; column++)
        keep_column(kept, column, codeword + (size_t)column * z, z);

    /* In the sum of the core's rows all parity cancels, but for one entry of its first
     * column. That column has three entries, of which two have the same shift. */
    uint8_t sum[MAX_LIFTING] = { 0 };
    for (int row = 0; row < CORE_ROWS; row++)
        add_row(block, kept, row, first, sum);
    size_t shift = 0;
    for (int e = 0; e < graph->row_starts[CORE_ROWS]; e++)
        shift ^= graph->entries[e].column == first ? block->shifts[e] : 0;
    uint8_t* parity = codeword + (size_t)first * z;
    memcpy(parity + shift, sum, z - shift);
    memcpy(parity, sum + z - shift, shift);
    keep_column(kept, first, parity, z);

    /* Each further column is the last of a row, whose other columns are known by then. */
    for (int i = 1; i < rows; i++) {
        memset(sum, 0, sizeof sum);
        add_row(block, kept, i < CORE_ROWS ? i - 1 : i, first + i, sum);
        memcpy(parity + (size_t)i * z, sum, z);
        if (i < CORE_ROWS)
            keep_column(kept, first + i, sum, z);
    }
}

void mdpsm_ldpc_encode_block(
    const ldpc_block* block, uint8_t* codeword, int version, size_t n, uint8_t* sent)
{
    const size_t z = (size_t)block->z;
    const size_t parity = (size_t)block->graph->data_columns * z;
    const size_t filling = parity - (size_t)block->k;
    memset(codeword + block->k, 0, filling);
    run r = first_run(block, version, n);
    const size_t end = min_size(r.place + filling + n, codeword_bits(block));
    add_parity(block, (int)((end + z - 1) / z) - block->graph->data_columns, codeword);
    for (; n; r = run_from(block, r.place + r.length, n)) {
        memcpy(sent, codeword + r.place, r.length);
        sent += r.length;
        n -= r.length;
    }
}

static void add_soft(const int8_t* restrict from, size_t n, int8_t* restrict to)
{
    for (size_t i = 0; i < n; i++) {
        int16_t sum = (int16_t)(to[i] + from[i]);
        sum = (int16_t)(sum > INT8_MAX ? INT8_MAX : sum);
        to[i] = (int8_t)(sum < -INT8_MAX ? -INT8_MAX : sum);
    }
}

void mdpsm_ldpc_combine_block(
    const ldpc_block* block, const int8_t* received, int version, size_t n, int8_t* soft)
{
    for (run r = first_run(block, version, n); n;
         r = run_from(block, r.place + r.length, n)) {
        add_soft(received, r.length, soft + r.place);
        received += r.length;
        n -= r.length;
    }
}

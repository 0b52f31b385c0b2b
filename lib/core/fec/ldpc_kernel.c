// SPDX-License-Identifier: GPL-3.0-or-later
/** Layered min-sum decoding of one LDPC block in bytes, with one check a lane.
 *
 *  A row of the base graph is a layer. A first pass takes the row's old messages out of
 *  its bits' totals, and finds each check's parity and its two least sure bits. A second
 *  pass adds the new messages. Only the first pass reads at a shift: the second stores
 * each column in this row's order, and the next row allows for that.
 *
 *  Where a total saturates, the message that is kept is the part that went in. Otherwise
 *  the next iteration would take out more than was added, which is what gives decoders in
 *  8 bits an error floor. Every code path gives the same bits. */
#include "simd/bytes.h"
#include "simd/layout.h"

#include "fec/ldpc_decoder.h"
#include "simd/kernels.h"

enum {
    /** These many vectors of checks are worked on together, and fill the registers. */
    GROUP = LANES == 16 ? 3 : 4,
    MOST_VECTORS = MAX_LIFTING / BYTES,
    /** A smaller core has codewords of so few bits that it can hold by chance. */
    LEAST_TRUSTED_LIFTING = 64,
};

void KERNEL(ldpc_quantise)(const float* llrs, size_t n, float scale, int8_t* soft)
{
    const float factor = -scale * STEPS_IN_AN_LLR;
    for (size_t i = 0; i < n; i += BYTES) {
        float padded[BYTES];
        const float* from = llrs + i;
        if (n - i < BYTES)
            from = memcpy(memset(padded, 0, sizeof padded), from, (n - i) * sizeof *from);
        vfloat four[4];
#pragma GCC unroll 4
        for (int j = 0; j < 4; j++) {
            const vfloat x = vload(from + j * LANES, LANES) * factor;
            /* This comparison is false for NaN, which so becomes an erasure. */
            four[j] = vkeep(vgreater(vabs(x), vsplat(0)),
                            vmin(vmax(x, vsplat(-INT8_MAX)), vsplat(INT8_MAX)));
        }
        const vbytes rounded = vbytes_round(four);
        if (n - i < BYTES)
            memcpy(soft + i, &rounded, n - i);
        else
            vbytes_store(soft + i, rounded);
    }
}

typedef struct {
    uint16_t column, shift;
    uint16_t offset; /**< is the shift, less that of the last row with this column */
} edge;

typedef struct {
    const edge* edges;
    int degree;
    const int8_t* own_parity; /**< is NULL in the core */
    int8_t* messages;         /**< [group][edge][vector] */
} layer;

typedef struct {
    ldpc_workspace* work;
    int z, vectors, n_layers;
    layer layers[MAX_GRAPH_ROWS];
    const layer* core; /**< points to four of them */
    edge edges[MAX_GRAPH_ENTRIES];
    /** Each column's shift between iterations. */
    int resting_shift[MAX_CORE_COLUMNS];
} schedule;

typedef struct {
    vbytes least, second, parity;
} check_state;

INLINE int wrapped(int place, int z) { return place < z ? place : place - z; }

/** The first pass over `n` vectors from vector `first` on. It leaves each bit's total,
 *  without this row's message, in the place of that message. */
INLINE void
read_bits(const schedule* s, const layer* row, int first, int n, check_state* checks)
{
    check_state state[GROUP];
#pragma GCC unroll 4
    for (int v = 0; v < n; v++) {
        const vbytes surest = vbytes_splat(SUREST_MESSAGE + MESSAGE_OFFSET);
        state[v] = (check_state){ surest, surest, vbytes_splat(0) };
        if (row->own_parity) {
            state[v].parity = vbytes_load(row->own_parity + (first + v) * BYTES);
            state[v].least = vsize_min(vsize_of(state[v].parity), surest);
        }
    }
    const int z = s->z;
    ldpc_workspace* work = s->work;
    int8_t* messages = row->messages + first * row->degree * BYTES;
    for (const edge *e = row->edges, *end = e + row->degree; e < end; e++) {
        const int8_t* totals =
            work->totals[e->column] + wrapped(e->offset + first * BYTES, z);
#pragma GCC unroll 4
        for (int v = 0; v < n; v++, messages += BYTES) {
            const vbytes rest =
                vbytes_sub(vbytes_load(totals + v * BYTES), vbytes_load(messages));
            vbytes_store(messages, rest);
            const vbytes size = vsize_of(rest);
            state[v].parity ^= rest;
            state[v].second = vsize_min(state[v].second, vsize_max(state[v].least, size));
            state[v].least = vsize_min(state[v].least, size);
        }
    }
#pragma GCC unroll 4
    for (int v = 0; v < n; v++)
        checks[first + v] = state[v];
}

/** The second pass. The group that begins a column also repeats itself behind it. */
INLINE void update_bits(
    const schedule* s, const layer* row, int first, int n, const check_state* checks)
{
    vbytes least[GROUP];
    vbytes to_least[GROUP];
    vbytes to_others[GROUP];
#pragma GCC unroll 4
    for (int v = 0; v < n; v++) {
        const check_state c = checks[first + v];
        least[v] = c.least;
        const vbytes offset = vbytes_splat(MESSAGE_OFFSET);
        const vbytes closeness =
            vsize_reduce(vbytes_splat(CLOSE_MINIMA), vbytes_sub(c.second, c.least));
        const vbytes size = vsize_reduce(vsize_reduce(c.least, offset),
                                         vsize_mean(closeness, vbytes_splat(0)));
        to_least[v] = vbytes_with_sign(vsize_reduce(c.second, offset), c.parity);
        to_others[v] = vbytes_with_sign(size, c.parity);
    }
    const int z = s->z;
    ldpc_workspace* work = s->work;
    int8_t* messages = row->messages + first * row->degree * BYTES;
    for (const edge *e = row->edges, *end = e + row->degree; e < end; e++) {
        int8_t* totals = work->totals[e->column] + first * BYTES;
        /* Going down, what lies past the lifting size is stored before the repetition. */
#pragma GCC unroll 4
        for (int v = n - 1; v >= 0; v--) {
            const vbytes rest = vbytes_load(messages + v * BYTES);
            const vbytes size = vsize_of(rest);
            const vbytes support =
                vbytes_if_equal(size, least[v], to_least[v], to_others[v]);
            const vbytes total =
                vbytes_with_sign(vbytes_min(vbytes_add_saturated(size, support),
                                            vbytes_splat(SUREST_TOTAL)),
                                 rest);
            vbytes_store(messages + v * BYTES, vbytes_sub(total, rest));
            vbytes_store(totals + v * BYTES, total);
            if (first == 0)
                vbytes_store(totals + z + v * BYTES, total);
        }
        messages += n * BYTES;
    }
}

/** `last` counts the vectors of the row's last group. */
INLINE void run_layers(const schedule* s, int last)
{
    const int whole = s->vectors > last ? s->vectors - last : 0;
    for (const layer* row = s->layers; row < s->layers + s->n_layers; row++) {
        check_state checks[MOST_VECTORS];
        for (int first = 0; first < whole; first += GROUP)
            read_bits(s, row, first, GROUP, checks);
        read_bits(s, row, whole, last, checks);
        if (whole == 0) {
            update_bits(s, row, 0, last, checks);
            continue;
        }
        update_bits(s, row, whole, last, checks);
        for (int first = whole - GROUP; first > 0; first -= GROUP)
            update_bits(s, row, first, GROUP, checks);
        update_bits(s, row, 0, GROUP, checks);
    }
}

static void iterate(const schedule* s)
{
    const int last = (s->vectors - 1) % GROUP + 1;
    if (last == GROUP)
        run_layers(s, GROUP);
    else if (last == 1)
        run_layers(s, 1);
    else if (last == 2)
        run_layers(s, 2);
    else
        run_layers(s, GROUP - 1);
}

/** Between iterations, a vector of a column's totals from bit `place` on. */
INLINE vbytes resting_totals(const schedule* s, int column, int place)
{
    const int offset = wrapped(place, s->z) - s->resting_shift[column];
    return vbytes_load(s->work->totals[column] + (offset < 0 ? offset + s->z : offset));
}

/** Whether any of the first `n` bytes is negative. */
INLINE bool any_negative(vbytes x, int n)
{
    const uint64_t bits = vbytes_negative(x);
    return n < BYTES ? bits << (64 - n) : bits;
}

static bool core_holds(const schedule* s)
{
    for (const layer* row = s->core; row < s->core + CORE_ROWS; row++)
        for (int place = 0; place < s->z; place += BYTES) {
            vbytes parity = vbytes_splat(0);
            vbytes least = vbytes_splat(1);
            for (const edge* e = row->edges; e < row->edges + row->degree; e++) {
                const vbytes totals = resting_totals(s, e->column, e->shift + place);
                parity ^= totals;
                least = vsize_min(least, totals);
            }
            /* A total of 0 leaves its bit undecided. */
            if (any_negative(parity | vbytes_sub(least, vbytes_splat(1)), s->z - place))
                return false;
        }
    return true;
}

static void limit_channel(const int8_t* from, int n, int8_t* to)
{
    for (int i = 0; i < n; i += BYTES) {
        const vbytes x = vbytes_load(from + i);
        const vbytes size = vsize_min(vsize_of(x), vbytes_splat(SUREST_MESSAGE));
        vbytes_store(to + i, vbytes_with_sign(size, x));
    }
}

static bool is_heard(const int8_t* soft, int z)
{
    for (int i = 0; i < z; i += BYTES)
        if (any_negative(vbytes_sub(vbytes_splat(0), vsize_of(vbytes_load(soft + i))),
                         z - i))
            return true;
    return false;
}

/** Lists the rows that can tell anything, without the columns that are all filling. */
static void plan_layers(const ldpc_block* block, const int8_t* soft, schedule* s)
{
    const base_graph* graph = block->graph;
    edge* next = s->edges;
    /* The later rows have few bits, and so reach the punctured columns sooner. */
    for (int row = graph->rows - 1; row >= 0; row--) {
        const int8_t* own = soft + (graph->data_columns + row) * s->z;
        if (row >= CORE_ROWS && !is_heard(own, s->z))
            continue;
        layer* added = &s->layers[s->n_layers++];
        *added = (layer){ .edges = next,
                          .messages = s->work->messages +
                                      (next - s->edges) * s->vectors * BYTES };
        if (row >= CORE_ROWS) {
            limit_channel(own, s->z, s->work->own_parity[row]);
            added->own_parity = s->work->own_parity[row];
        } else if (!s->core) {
            s->core = added;
        }
        for (int e = graph->row_starts[row]; e < graph->row_starts[row + 1]; e++) {
            const uint16_t column = graph->entries[e].column;
            if (column * s->z >= block->k && column < graph->data_columns)
                continue;
            *next++ = (edge){ column, block->shifts[e], 0 };
            s->resting_shift[column] = block->shifts[e];
        }
        added->degree = (int)(next - added->edges);
    }
    /* This walk leaves each column's shift as it found it. */
    for (edge* e = s->edges; e < next; e++) {
        e->offset =
            (uint16_t)wrapped(e->shift - s->resting_shift[e->column] + s->z, s->z);
        s->resting_shift[e->column] = e->shift;
    }
    memset(s->work->messages, 0, (size_t)((next - s->edges) * s->vectors * BYTES));
}

static void load_totals(const ldpc_block* block, const int8_t* soft, const schedule* s)
{
    const int z = s->z;
    for (int column = 0; column < block->graph->data_columns + CORE_ROWS; column++) {
        int8_t twice[2 * MAX_LIFTING + WIDEST_VECTOR];
        limit_channel(soft + column * z, z, twice);
        const int data = block->k - column * z;
        if (column < block->graph->data_columns && data < z) {
            const int first = data > 0 ? data : 0;
            memset(twice + first, SUREST_TOTAL, (size_t)(z - first));
        }
        memcpy(twice + z, twice, (size_t)z);
        int8_t* totals = s->work->totals[column];
        memcpy(totals, twice + s->resting_shift[column], (size_t)z);
        memcpy(totals + z, totals, min_size((size_t)z, (size_t)GROUP * BYTES));
    }
}

bool KERNEL(ldpc_decode)(const ldpc_block* block,
                         const int8_t* soft,
                         int iterations,
                         ldpc_workspace* work,
                         uint8_t* bits)
{
    const int z = block->z;
    schedule s = { .work = work, .z = z, .vectors = (z + BYTES - 1) / BYTES };
    plan_layers(block, soft, &s);
    load_totals(block, soft, &s);

    bool holds = false;
    for (bool done = false; !done && iterations > 0; iterations--) {
        iterate(&s);
        const bool held_before = holds;
        holds = core_holds(&s);
        done = holds && (held_before || z >= LEAST_TRUSTED_LIFTING);
    }

    for (int column = 0; column * z < block->k; column++)
        for (int place = 0; place < z; place += BYTES)
            vbytes_store((int8_t*)bits + column * z + place,
                         (vbytes)((vubytes)resting_totals(&s, column, place) >> 7));
    return holds;
}

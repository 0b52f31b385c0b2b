// SPDX-License-Identifier: GPL-3.0-or-later
/** The joint precoder's cost and its slope, one pair of channels a lane.
 *
 *  With u = G d / 2 sigma, a pair of differences costs w exp(-|u1 + u2|^2). Its mean over
 *  the phase between the stations is w exp(-|u1|^2 - |u2|^2) I0(|c|), where c = 2 u1^H
 * u2. The bit errors w are a sum of two terms; twice their geometric mean stands in for
 * it, because that splits into a factor for each station.
 *
 *  Exponents are kept in the units of a float's bit pattern, so that a conversion to
 * integer is the exponential, to 3 %. A descent needs no more. */
#include "precoding/lanes.h"

#include "precoding/joint.h"

#define NAT (0x1p23F / 0.69314718F)
/** A weight of 1 at no distance costs 2^50, and no term less than 2^-60. That keeps sums
 * and products normal. */
#define HIGHEST ((127 + 50) * 0x1p23F)
#define LOWEST ((127 - 60) * 0x1p23F)

/** A difference of the second station's: its part of the exponent, and its terms' sum. */
typedef struct {
    vfloat exponent, sum;
} column;

/** With the sums over all pairs, the slopes are G1 S1 - G2 Y^H and G2 S2 - G1 Y. */
typedef struct {
    int k1, k2;
    vcomplex *a1, *a2, *x; /**< G1^H G1, G2^H G2 and 2 G1^H G2 */
    vcomplex *s1, *s2, *y;
    column* columns;
} sums;

/** One entry of a row vector q, for which c = q d2, and the sums that lead back to it. */
typedef struct {
    vcomplex q, pull;
    vfloat energy, own;
} entry;

/** Some of the first station's differences. They meet each of the second's in three short
 *  loops, since one long chain of dependent steps would stall the processor. */
typedef struct {
    vfloat exponent[JOINT_TILE], sum[JOINT_TILE], pairs[JOINT_TILE][4];
    entry (*entries)[JOINT_TILE]; /**< `[column][row]` */
    int n;
} tile;

INLINE vfloat rough_exp(vfloat x)
{
    return (vfloat) __builtin_convertvector(vmax(x, vsplat(LOWEST)), vint);
}

/** x / y to 0.3 %. The square roots keep the divider busy enough. */
INLINE vfloat rough_ratio(vfloat x, vfloat y)
{
    const vfloat guess = (vfloat)(0x7EF311C7 - (vint)y);
    return x * guess * vfnma(y, guess, vsplat(2));
}

/** Entry i < k of a difference, for each such couple in turn. */
INLINE int couples(int n) { return n * (n - 1) / 2; }
INLINE int lower(int couple) { return couple / 2; }
INLINE int upper(int couple) { return (couple + 3) / 2; }

/** Writes s^2 = 1 + |c|^2 of each row with `d`, which has `n` entries. That is a
 * quadratic form, and the members of a four differ only in the signs of its parts. */
INLINE void
measure(int n, int fold, const difference* restrict d, entry* const* e, tile* restrict t)
{
    for (int r = 0; r < t->n; r++) {
        vcomplex steady = { vsplat(NAT * NAT), vsplat(0) };
        vcomplex turning = vc_zero();
        for (int i = 0; i < n; i++)
            steady.re = vfma(e[i][r].energy, vsplat(d->outer[i][i].re), steady.re);
        for (int c = 0; c < couples(n); c++) {
            const mdpsm_complex f = d->outer[lower(c)][upper(c)];
            const vcomplex twice = vc_splat((mdpsm_complex){ 2 * f.re, 2 * f.im });
            const vcomplex z = vc_mul_conj(e[lower(c)][r].q, e[upper(c)][r].q);
            if (fold == 4 && upper(c) == n - 1)
                turning = vc_add_mul(turning, z, twice);
            else
                steady = vc_add_mul(steady, z, twice);
        }
        const vfloat parts[4] = { turning.re, turning.im, -turning.re, -turning.im };
        for (int m = 0; m < fold; m++)
            t->pairs[r][m] = fold == 4 ? steady.re + parts[m] : steady.re;
    }
}

/** Adds each pair's cost to both sums, and replaces its s^2 by the cost's derivative by
 *  |c|^2 / 2. I0(|c|) is exp(s - 1) / sqrt(s), to 8 %. */
INLINE void add_costs(int fold, column* restrict columns, tile* restrict t)
{
    column held[4];
    for (int m = 0; m < fold; m++)
        held[m] = columns[m];
    for (int r = 0; r < t->n; r++) {
        vfloat sum = t->sum[r];
        for (int m = 0; m < fold; m++) {
            const vfloat s = vsqrt(t->pairs[r][m]);
            const vfloat exponent = s + (t->exponent[r] + held[m].exponent);
            const vfloat cost =
                rough_exp(vfnma(vto_float((vint)s), vsplat(0.5F), exponent));
            sum += cost;
            held[m].sum += cost;
            t->pairs[r][m] = rough_ratio(cost, s + 0.6F * NAT);
        }
        t->sum[r] = sum;
    }
    for (int m = 0; m < fold; m++)
        columns[m].sum = held[m].sum;
}

/** The way back: with S the sum of those derivatives times d d^H, a row gains conj(S) q.
 */
INLINE void pull_back(int n,
                      int fold,
                      const difference* restrict d,
                      entry* const* e,
                      const tile* restrict t)
{
    for (int r = 0; r < t->n; r++) {
        const vfloat* w = t->pairs[r];
        const vfloat all = fold == 4 ? (w[0] + w[2]) + (w[1] + w[3]) : w[0];
        for (int c = 0; c < couples(n); c++) {
            entry* a = &e[lower(c)][r];
            entry* b = &e[upper(c)][r];
            const vcomplex f = vc_splat(d->outer[lower(c)][upper(c)]);
            const vcomplex s = fold == 4 && upper(c) == n - 1
                                   ? vc_mul(f, (vcomplex){ w[0] - w[2], w[3] - w[1] })
                                   : vc_scale(f, all);
            const vcomplex q = a->q;
            a->pull = vc_add_mul_conj(a->pull, b->q, s);
            b->pull = vc_add_mul(b->pull, q, s);
        }
        for (int i = 0; i < n; i++)
            e[i][r].own = vfma(all, vsplat(d->outer[i][i].re), e[i][r].own);
    }
}

INLINE void meet(int n, int fold, const difference* d, column* columns, tile* t)
{
    if (n < 1 || n > MAX_ENTRIES)
        __builtin_unreachable();
    entry* e[MAX_ENTRIES];
    for (int i = 0; i < n; i++)
        e[i] = t->entries[d->vector.column[i]];
    measure(n, fold, d, e, t);
    add_costs(fold, columns, t);
    pull_back(n, fold, d, e, t);
}

static void meet_all(const joint_station* second, column* columns, tile* t)
{
    for (int j = 0; j < second->n_differences; j += second->differences[j].fold) {
        const difference* d = &second->differences[j];
        if (d->vector.n == 1)
            meet(1, 1, d, columns + j, t);
        else if (d->vector.n == 2 && d->fold == 4)
            meet(2, 4, d, columns + j, t);
        else if (d->vector.n == 2)
            meet(2, 1, d, columns + j, t);
        else if (d->fold == 4)
            meet(3, 4, d, columns + j, t);
        else
            meet(3, 1, d, columns + j, t);
    }
}

/** d^H a d, from the upper half of `a[k][k]`. */
INLINE vfloat energy_of(int n, const difference* d, const vcomplex* a, int k)
{
    const int* at = d->vector.column;
    vfloat own = vsplat(0);
    vcomplex mixed = vc_zero();
    for (int i = 0; i < n; i++)
        own = vfma(a[at[i] * k + at[i]].re, vsplat(d->outer[i][i].re), own);
    for (int c = 0; c < couples(n); c++)
        mixed = vc_add_mul(mixed,
                           a[at[lower(c)] * k + at[upper(c)]],
                           vc_splat(d->outer[upper(c)][lower(c)]));
    return vfma(mixed.re, vsplat(2), own);
}

/** The cost of a difference while the other station's word is right. */
INLINE vfloat cost_alone(const difference* d, vfloat energy, const joint_station* other)
{
    return rough_exp(HIGHEST - energy) * (d->bit_errors * (float)other->book.size);
}

/** s += weight d d^H */
INLINE void add_outer(int n, vcomplex* s, int k, const difference* d, vfloat weight)
{
    const int* at = d->vector.column;
    for (int i = 0; i < n; i++)
        s[at[i] * k + at[i]].re =
            vfma(weight, vsplat(d->outer[i][i].re), s[at[i] * k + at[i]].re);
    for (int c = 0; c < couples(n); c++) {
        vcomplex* to = &s[at[lower(c)] * k + at[upper(c)]];
        *to = vc_add_scaled(*to, vc_splat(d->outer[lower(c)][upper(c)]), weight);
        s[at[upper(c)] * k + at[lower(c)]] = vc_conj(*to);
    }
}

/** Calls `function(n, ...)` with the number of a difference's entries as a constant. */
#define BY_SIZE(d, function, ...)                                                        \
    ((d)->vector.n == 2   ? function(2, __VA_ARGS__)                                     \
     : (d)->vector.n == 1 ? function(1, __VA_ARGS__)                                     \
                          : function(3, __VA_ARGS__))

INLINE void open_row(int n,
                     const difference* restrict d,
                     const joint_station* second,
                     const sums* all,
                     tile* restrict t,
                     int r)
{
    const sparse_vector* v = &d->vector;
    const vfloat energy = energy_of(n, d, all->a1, all->k1);
    /* What add_costs leaves out of s - 1 - ln(s) / 2. */
    const float offset = HIGHEST - NAT + 0.5F * (float)((vint)vsplat(NAT))[0];
    t->exponent[r] = (offset + NAT * d->log_weight) - energy;
    t->sum[r] = cost_alone(d, energy, second);
#pragma GCC unroll 4
    for (int j = 0; j < all->k2; j++) {
        vcomplex q = vc_zero();
        for (int i = 0; i < n; i++)
            q = vc_add_mul_conj(
                q, all->x[v->column[i] * all->k2 + j], vc_splat(v->value[i]));
        /* The margin keeps rounding from making a form negative. */
        t->entries[j][r] = (entry){ q, vc_zero(), vc_norm(q) * (1 + 2e-6F), vsplat(0) };
    }
}

INLINE void close_row(
    int n, const difference* restrict d, const sums* all, const tile* restrict t, int r)
{
    const sparse_vector* v = &d->vector;
    add_outer(n, all->s1, all->k1, d, t->sum[r]);
#pragma GCC unroll 4
    for (int j = 0; j < all->k2; j++) {
        const entry* e = &t->entries[j][r];
        const vcomplex pull = vc_add_scaled(e->pull, e->q, e->own);
        for (int i = 0; i < n; i++) {
            vcomplex* to = &all->y[v->column[i] * all->k2 + j];
            *to = vc_add_mul(*to, pull, vc_splat(v->value[i]));
        }
    }
}

/** `out[m][n]` = `scale` a^H b; only the upper half if they are the same. */
INLINE void gram(const vcomplex* a,
                 int m,
                 const vcomplex* b,
                 int n,
                 int rows,
                 bool same,
                 float scale,
                 vcomplex* restrict out)
{
    for (int i = 0; i < m; i++)
        for (int j = same ? i : 0; j < n; j++)
            out[i * n + j] = vc_scale(
                vm_product(vm_adjoint(a, m), vm_plain(b, n), rows, i, j), vsplat(scale));
}

/** `out` = `scale` (own s - other y) */
INLINE void write_slope(const vcomplex* own,
                        int k,
                        const vcomplex* s,
                        vmatrix other,
                        int k_other,
                        vmatrix y,
                        int n_rx,
                        vfloat scale,
                        vcomplex* restrict out)
{
    for (int r = 0; r < n_rx; r++)
        for (int i = 0; i < k; i++) {
            const vcomplex apart = vm_product(vm_plain(own, k), vm_plain(s, k), k, r, i);
            const vcomplex along = vm_product(other, y, k_other, r, i);
            out[r * k + i] =
                vc_scale((vcomplex){ apart.re - along.re, apart.im - along.im }, scale);
        }
}

INLINE vfloat slopes(const mdpsm_joint* joint,
                     int n_rx,
                     int k1,
                     int k2,
                     vcomplex* const* g,
                     vcomplex* const* slope,
                     vcomplex* scratch)
{
    const joint_station* first = &joint->station[0];
    const joint_station* second = &joint->station[1];
    const int size = n_rx * n_rx;
    const sums t = { .k1 = k1,
                     .k2 = k2,
                     .a1 = scratch,
                     .a2 = scratch + size,
                     .x = scratch + 2 * size,
                     .s1 = scratch + 3 * size,
                     .s2 = scratch + 4 * size,
                     .y = scratch + 5 * size,
                     .columns = (column*)(scratch + 6 * size) };
    gram(g[0], k1, g[0], k1, n_rx, true, NAT, t.a1);
    gram(g[1], k2, g[1], k2, n_rx, true, NAT, t.a2);
    gram(g[0], k1, g[1], k2, n_rx, false, 2 * NAT, t.x);
    memset(t.s1, 0, 3 * sizeof *t.s1 * (size_t)size);

    vfloat cost = vsplat(0);
    for (int j = 0; j < second->n_differences; j++) {
        const difference* d = &second->differences[j];
        const vfloat energy = BY_SIZE(d, energy_of, d, t.a2, k2);
        t.columns[j] =
            (column){ NAT * d->log_weight - energy, cost_alone(d, energy, first) };
        cost += t.columns[j].sum;
    }
    tile rows;
    rows.entries = (entry(*)[JOINT_TILE])(t.columns + second->n_differences);
    for (int i = 0; i < first->n_differences; i += JOINT_TILE) {
        const difference* d = &first->differences[i];
        rows.n = (int)min_size(JOINT_TILE, (size_t)(first->n_differences - i));
        for (int r = 0; r < rows.n; r++)
            BY_SIZE(d + r, open_row, d + r, second, &t, &rows, r);
        meet_all(second, t.columns, &rows);
        for (int r = 0; r < rows.n; r++) {
            BY_SIZE(d + r, close_row, d + r, &t, &rows, r);
            cost += rows.sum[r];
        }
    }
    for (int j = 0; j < second->n_differences; j++)
        BY_SIZE(&second->differences[j],
                add_outer,
                t.s2,
                k2,
                &second->differences[j],
                t.columns[j].sum);

    const vfloat scale = 1 / cost;
    write_slope(g[0],
                k1,
                t.s1,
                vm_plain(g[1], k2),
                k2,
                vm_adjoint(t.y, k2),
                n_rx,
                scale,
                slope[0]);
    write_slope(
        g[1], k2, t.s2, vm_plain(g[0], k1), k1, vm_plain(t.y, k2), n_rx, scale, slope[1]);
    return cost * 0x1p-50F;
}

vfloat KERNEL(joint_slope_lanes)(const mdpsm_joint* joint,
                                 vcomplex* const* g,
                                 vcomplex* const* slope,
                                 vcomplex* scratch)
{
    const int n_rx = joint->station[0].precoder->n_rx;
    const int k1 = joint->station[0].book.columns;
    const int k2 = joint->station[1].book.columns;
    if (n_rx == 4 && k1 == 4 && k2 == 4)
        return slopes(joint, 4, 4, 4, g, slope, scratch);
    return slopes(joint, n_rx, k1, k2, g, slope, scratch);
}

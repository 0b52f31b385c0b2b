// SPDX-License-Identifier: GPL-3.0-or-later
/** The pseudo-inverse, one channel a lane.
 *
 *  Inverting H H^H in float32 would square the condition number. This factors the rows
 *  themselves, H = L Q with unit lower-triangular L and orthogonal rows in Q, so that
 *  P = Q^H D^-1 L^-1 with D the rows' energies. Gram-Schmidt runs a second time on a row
 *  that has mostly cancelled: once leaves Q far from orthogonal on just the channels that
 *  set the BER. The regularised precoder is the top of the pseudo-inverse of
 *  [H, sqrt(lambda) I]. */
#include "precoding/lanes.h"
#include "simd/layout.h"

#define MAX_CONDITION 1e6F

/** A row that keeps this share of its energy has lost under two bits to cancellation.
 * Such losses can compound from row to row, so larger matrices always get the second
 * pass. */
#define WELL_KEPT 0.1F
enum { FEW_ROWS = 4 };

typedef struct {
    int n_rx, n_tx, width;
    vcomplex* restrict q, * restrict l;
    vfloat energy[MDPSM_MAX_RX], inverse_energy[MDPSM_MAX_RX];
} factors;

/** Row i of Q ends there: the columns of sqrt(lambda) I form a triangle. */
INLINE int row_length(const factors* f, int i)
{
    return f->width > f->n_tx ? f->n_tx + i + 1 : f->n_tx;
}

/** The sum of a conj(b), in four chains that do not wait for each other. */
INLINE vcomplex inner_product(const vcomplex* a, const vcomplex* b, int n)
{
    vcomplex straight = vc_zero();
    vcomplex crossed = vc_zero();
#pragma GCC unroll 8
    for (int t = 0; t < n; t++) {
        straight = (vcomplex){ vfma(a[t].re, b[t].re, straight.re),
                               vfma(a[t].im, b[t].im, straight.im) };
        crossed = (vcomplex){ vfma(a[t].im, b[t].re, crossed.re),
                              vfma(a[t].re, b[t].im, crossed.im) };
    }
    return (vcomplex){ straight.re + straight.im, crossed.re - crossed.im };
}

/** Writes row i of Q: `row` without its parts along the earlier rows, in the `chosen`
 * lanes. Adds to row i of L, and returns the energy that it removed. The first time,
 * `row` is that of H, and `diagonal` follows it. */
INLINE vfloat project_out(
    factors* f, int i, const vcomplex* row, float diagonal, vmask chosen, bool again)
{
    vcomplex parts[MDPSM_MAX_RX];
    vfloat removed = vsplat(0);
#pragma GCC unroll 4
    for (int j = 0; j < i; j++) {
        const int n = again ? row_length(f, j) : f->n_tx;
        parts[j] =
            vc_scale(inner_product(row, f->q + j * f->width, n), f->inverse_energy[j]);
        vcomplex* entry = &f->l[i * f->n_rx + j];
        if (again)
            parts[j] = vc_keep(chosen, parts[j]);
        *entry = again ? (vcomplex){ entry->re + parts[j].re, entry->im + parts[j].im }
                       : parts[j];
        removed = vfma(vc_norm(parts[j]), f->energy[j], removed);
    }
    vcomplex squares = vc_zero();
#pragma GCC unroll 8
    for (int t = 0; t < row_length(f, i); t++) {
        vcomplex rest =
            again || t < f->n_tx
                ? row[t]
                : vc_splat((mdpsm_complex){ t == f->n_tx + i ? diagonal : 0, 0 });
#pragma GCC unroll 4
        for (int j = 0; j < i; j++)
            if (t < row_length(f, j))
                rest = vc_sub_mul(rest, parts[j], f->q[j * f->width + t]);
        f->q[i * f->width + t] = rest;
        squares = (vcomplex){ vfma(rest.re, rest.re, squares.re),
                              vfma(rest.im, rest.im, squares.im) };
    }
    f->energy[i] = squares.re + squares.im;
    return removed;
}

/** Adds row i to the factors of `n` matrices, and its energy to theirs. */
INLINE void add_row(
    int n, factors* f, int i, const vcomplex* const* h, float sqrt_lambda, vfloat* energy)
{
    vmask cancelled[MDPSM_MAX_STATIONS];
#pragma GCC unroll 2
    for (int m = 0; m < n; m++) {
        const vfloat removed =
            project_out(&f[m], i, h[m] + i * f->n_tx, sqrt_lambda, vfirst(LANES), false);
        const vfloat whole = removed + f[m].energy[i];
        cancelled[m] = f->n_rx > FEW_ROWS ? vfirst(LANES)
                                          : vgreater(WELL_KEPT * whole, f[m].energy[i]);
        energy[m] += whole;
    }
    if (i > 0 && vany(cancelled[0] | cancelled[n - 1]))
#pragma GCC unroll 2
        for (int m = 0; m < n; m++)
            project_out(&f[m], i, f[m].q + i * f->width, 0, cancelled[m], true);
    for (int m = 0; m < n; m++)
        f[m].inverse_energy[i] = 1 / f[m].energy[i];
}

/** Solves P L = Q^H D^-1 from the last column back. */
INLINE void substitute(const factors* f, vcomplex* restrict p)
{
    for (int t = 0; t < f->n_tx; t++) {
        vcomplex* row = p + t * f->n_rx;
#pragma GCC unroll 4
        for (int j = f->n_rx - 1; j >= 0; j--) {
            const vcomplex q = f->q[j * f->width + t];
            vcomplex sum = { q.re * f->inverse_energy[j], q.im * -f->inverse_energy[j] };
#pragma GCC unroll 4
            for (int i = f->n_rx - 1; i > j; i--)
                sum = vc_sub_mul(sum, row[i], f->l[i * f->n_rx + j]);
            row[j] = sum;
        }
    }
}

/** Tr(P P^H) of a whole pseudo-inverse, as the sum of |row i of L^-1|^2 / D_i. */
INLINE vfloat trace_from_factors(const factors* f)
{
    vfloat trace = vsplat(0);
#pragma GCC unroll 4
    for (int i = 0; i < f->n_rx; i++) {
        vcomplex negated[MDPSM_MAX_RX];
        vfloat squares = vsplat(1);
#pragma GCC unroll 4
        for (int j = i - 1; j >= 0; j--) {
            negated[j] = f->l[i * f->n_rx + j];
            for (int k = j + 1; k < i; k++)
                negated[j] = vc_sub_mul(negated[j], negated[k], f->l[k * f->n_rx + j]);
            squares = vfma(negated[j].re,
                           negated[j].re,
                           vfma(negated[j].im, negated[j].im, squares));
        }
        trace = vfma(squares, f->inverse_energy[i], trace);
    }
    return trace;
}

/** Writes P, and returns beta. `energy` is that of H. */
INLINE vfloat finish(const factors* f, vfloat energy, vcomplex* restrict p)
{
    const int size = f->n_rx * f->n_tx;
    substitute(f, p);
    const vfloat trace = f->width > f->n_tx || f->n_rx > FEW_ROWS ? vc_energy(p, size)
                                                                  : trace_from_factors(f);
    const vfloat beta = (float)f->n_rx / trace;
    const vmask good =
        vgreater(vsplat(MAX_CONDITION * MAX_CONDITION), trace * energy) & vfinite(beta);
    if (vany(~good))
        for (int e = 0; e < size; e++)
            p[e] = vc_keep(good, p[e]);
    return vkeep(good, beta);
}

/** Inverts `n` matrices side by side, since each alone mostly waits for its own results.
 */
INLINE void invert(int n,
                   mdpsm_weights* const* weights,
                   int n_rx,
                   int n_tx,
                   bool regularised,
                   const vcomplex* const* h,
                   vcomplex* const* p,
                   vfloat* beta)
{
    factors f[MDPSM_MAX_STATIONS];
    vfloat energy[MDPSM_MAX_STATIONS] = { 0 };
#pragma GCC unroll 2
    for (int m = 0; m < n; m++) {
        f[m].n_rx = n_rx;
        f[m].n_tx = n_tx;
        f[m].width = regularised ? n_tx + n_rx : n_tx;
        f[m].q = (vcomplex*)weights[m]->workspace + 2 * n_rx * n_tx;
        f[m].l = f[m].q + n_rx * f[m].width;
    }
    if (__builtin_constant_p(n_rx)) {
#pragma GCC unroll 4
        for (int i = 0; i < n_rx; i++)
            add_row(n, f, i, h, weights[0]->sqrt_lambda, energy);
    } else {
        for (int i = 0; i < n_rx; i++)
            add_row(n, f, i, h, weights[0]->sqrt_lambda, energy);
    }
#pragma GCC unroll 2
    for (int m = 0; m < n; m++)
        beta[m] = finish(&f[m], energy[m], p[m]);
}

vfloat KERNEL(weights_lanes)(mdpsm_weights* weights, const vcomplex* h, vcomplex* p)
{
    const int n_rx = weights->n_rx;
    const int n_tx = weights->n_tx;
    vfloat beta;
    /* Constant sizes let the compiler unroll the common cases. */
    if (weights->sqrt_lambda > 0)
        invert(1, &weights, n_rx, n_tx, true, &h, &p, &beta);
    else if (n_rx == 4 && n_tx == 4)
        invert(1, &weights, 4, 4, false, &h, &p, &beta);
    else if (n_rx == 4 && n_tx == 8)
        invert(1, &weights, 4, 8, false, &h, &p, &beta);
    else
        invert(1, &weights, n_rx, n_tx, false, &h, &p, &beta);
    return beta;
}

void KERNEL(all_weights_lanes)(int n_stations,
                               mdpsm_weights* const* weights,
                               const vcomplex* const* h,
                               vcomplex* const* p,
                               vfloat* beta)
{
    const bool common = n_stations == 2 && weights[0]->n_rx == 4 &&
                        weights[0]->n_tx == 4 && weights[1]->n_tx == 4;
    if (common && weights[0]->sqrt_lambda > 0)
        invert(2, weights, 4, 4, true, h, p, beta);
    else if (common)
        invert(2, weights, 4, 4, false, h, p, beta);
    else
        for (int s = 0; s < n_stations; s++)
            beta[s] = KERNEL(weights_lanes)(weights[s], h[s], p[s]);
}

size_t KERNEL(compute_weights)(mdpsm_weights* weights,
                               const mdpsm_complex* h,
                               size_t n,
                               mdpsm_complex* p,
                               float* beta)
{
    const int size = weights->n_rx * weights->n_tx;
    vcomplex* h_lanes = weights->workspace;
    vcomplex* p_lanes = h_lanes + size;
    size_t bad = 0;
    for (size_t i = 0; i < n; i += LANES) {
        const size_t count = min_size(LANES, n - i);
        vc_load_arrays(h + i * (size_t)size, size, count, h_lanes);
        const vfloat b = KERNEL(weights_lanes)(weights, h_lanes, p_lanes);
        KERNEL(scatter_arrays)(p_lanes, size, count, p + i * (size_t)size);
        vstore(beta + i, b, count);
        bad += (size_t)__builtin_popcount(
            vmask_bits(vfirst(count) & ~vgreater(b, vsplat(0))));
    }
    return bad;
}

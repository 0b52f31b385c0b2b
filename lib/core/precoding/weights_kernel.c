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
    vcomplex *q, *l;
    vfloat energy[MDPSM_MAX_RX], inverse_energy[MDPSM_MAX_RX];
} factors;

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
 * lanes. Adds to row i of L, and returns the energy that it removed. */
INLINE vfloat
project_out(factors* f, int i, const vcomplex* row, vmask chosen, bool again)
{
    vcomplex parts[MDPSM_MAX_RX];
    vfloat removed = vsplat(0);
#pragma GCC unroll 4
    for (int j = 0; j < i; j++) {
        parts[j] = vc_scale(inner_product(row, f->q + j * f->width, f->width),
                            f->inverse_energy[j]);
        vcomplex* entry = &f->l[i * f->n_rx + j];
        if (again)
            parts[j] = vc_keep(chosen, parts[j]);
        *entry = again ? (vcomplex){ entry->re + parts[j].re, entry->im + parts[j].im }
                       : parts[j];
        removed = vfma(vc_norm(parts[j]), f->energy[j], removed);
    }
    vcomplex squares = vc_zero();
#pragma GCC unroll 8
    for (int t = 0; t < f->width; t++) {
        vcomplex rest = row[t];
#pragma GCC unroll 4
        for (int j = 0; j < i; j++)
            rest = vc_sub_mul(rest, parts[j], f->q[j * f->width + t]);
        f->q[i * f->width + t] = rest;
        squares = (vcomplex){ vfma(rest.re, rest.re, squares.re),
                              vfma(rest.im, rest.im, squares.im) };
    }
    f->energy[i] = squares.re + squares.im;
    return removed;
}

/** Adds row i to the factors, and returns its energy. */
INLINE vfloat add_row(factors* f, int i, const vcomplex* h, float sqrt_lambda)
{
    vcomplex* own = f->q + i * f->width;
    const vcomplex* row = h + i * f->n_tx;
    if (f->width > f->n_tx) {
        for (int t = 0; t < f->width; t++)
            own[t] = t < f->n_tx ? row[t]
                                 : (vcomplex){ vsplat(t - f->n_tx == i ? sqrt_lambda : 0),
                                               vsplat(0) };
        row = own;
    }
    const vfloat removed = project_out(f, i, row, vfirst(LANES), false);
    const vfloat whole = removed + f->energy[i];
    const vmask cancelled =
        f->n_rx > FEW_ROWS ? vfirst(LANES) : vgreater(WELL_KEPT * whole, f->energy[i]);
    if (i > 0 && vany(cancelled))
        project_out(f, i, own, cancelled, true);
    f->inverse_energy[i] = 1 / f->energy[i];
    return whole;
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

INLINE vfloat invert(const mdpsm_weights* weights,
                     int n_rx,
                     int n_tx,
                     bool regularised,
                     const vcomplex* restrict h,
                     vcomplex* restrict p)
{
    factors f;
    f.n_rx = n_rx;
    f.n_tx = n_tx;
    f.width = regularised ? n_tx + n_rx : n_tx;
    f.q = (vcomplex*)weights->workspace + 2 * n_rx * n_tx;
    f.l = f.q + n_rx * f.width;
    vfloat energy = vsplat(0);
    if (__builtin_constant_p(n_rx)) {
#pragma GCC unroll 4
        for (int i = 0; i < n_rx; i++)
            energy += add_row(&f, i, h, weights->sqrt_lambda);
    } else {
        for (int i = 0; i < n_rx; i++)
            energy += add_row(&f, i, h, weights->sqrt_lambda);
    }

    substitute(&f, p);
    const vfloat trace = regularised || n_rx > FEW_ROWS ? vc_energy(p, n_rx * n_tx)
                                                        : trace_from_factors(&f);
    const vfloat beta = (float)n_rx / trace;
    const vmask good =
        vgreater(vsplat(MAX_CONDITION * MAX_CONDITION), trace * energy) & vfinite(beta);
    if (vany(~good))
        for (int e = 0; e < n_rx * n_tx; e++)
            p[e] = vc_keep(good, p[e]);
    return vkeep(good, beta);
}

vfloat KERNEL(weights_lanes)(const mdpsm_weights* weights, const vcomplex* h, vcomplex* p)
{
    const int n_rx = weights->n_rx;
    const int n_tx = weights->n_tx;
    if (weights->sqrt_lambda > 0)
        return invert(weights, n_rx, n_tx, true, h, p);
    /* Constant sizes let the compiler unroll the common cases. */
    if (n_rx == 4 && n_tx == 4)
        return invert(weights, 4, 4, false, h, p);
    if (n_rx == 4 && n_tx == 8)
        return invert(weights, 4, 8, false, h, p);
    return invert(weights, n_rx, n_tx, false, h, p);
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

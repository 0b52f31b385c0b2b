// SPDX-License-Identifier: GPL-3.0-or-later
/** The pseudo-inverse, one channel a lane.
 *
 *  Inverting H H^H in float32 would square the condition number. This factors the rows
 *  themselves, H = L Q with unit lower-triangular L and orthogonal rows in Q, so that
 *  P = Q^H D^-1 L^-1 with D the rows' energies. Gram-Schmidt runs twice on each row:
 *  once leaves Q far from orthogonal on just the channels that set the BER.
 *  The regularised precoder is the top of the pseudo-inverse of [H, sqrt(lambda) I]. */
#include "precoding/lanes.h"
#include "simd/layout.h"

#define MAX_CONDITION 1e6F

/** Removes from `row` its part along `earlier`, and returns the coefficient. */
INLINE vcomplex project_out(vcomplex* restrict row,
                            const vcomplex* restrict earlier,
                            vfloat inverse_energy,
                            int length)
{
    vcomplex dot = vc_mul_conj(row[0], earlier[0]);
    for (int t = 1; t < length; t++)
        dot = vc_add_mul_conj(dot, row[t], earlier[t]);
    dot = vc_scale(dot, inverse_energy);
    for (int t = 0; t < length; t++)
        row[t] = vc_sub_mul(row[t], dot, earlier[t]);
    return dot;
}

INLINE void factor(const vcomplex* restrict h,
                   int n_rx,
                   int n_tx,
                   float sqrt_lambda,
                   bool regularised,
                   vcomplex* restrict q,
                   vcomplex* restrict l,
                   vfloat* restrict inverse_energy)
{
    const int width = regularised ? n_tx + n_rx : n_tx;
    for (int i = 0; i < n_rx; i++) {
        vcomplex* row = q + i * width;
        for (int t = 0; t < n_tx; t++)
            row[t] = h[i * n_tx + t];
        for (int t = n_tx; t < width; t++)
            row[t] = (vcomplex){ vsplat(t - n_tx == i ? sqrt_lambda : 0), vsplat(0) };

        for (int pass = 0; pass < 2; pass++)
            for (int j = 0; j < i; j++) {
                /* Row j of the added identity part is zero past column j. */
                const int length = regularised ? n_tx + j + 1 : n_tx;
                const vcomplex c =
                    project_out(row, q + j * width, inverse_energy[j], length);
                vcomplex* entry = &l[i * n_rx + j];
                *entry = pass ? (vcomplex){ entry->re + c.re, entry->im + c.im } : c;
            }
        inverse_energy[i] = 1 / vc_energy(row, width);
    }
}

INLINE vfloat invert(const mdpsm_weights* weights,
                     int n_rx,
                     int n_tx,
                     bool regularised,
                     const vcomplex* restrict h,
                     vcomplex* restrict p)
{
    const int width = regularised ? n_tx + n_rx : n_tx;
    vcomplex* q = (vcomplex*)weights->workspace + 2 * n_rx * n_tx;
    vcomplex* l = q + n_rx * width;
    vfloat inverse_energy[MDPSM_MAX_RX];
    factor(h, n_rx, n_tx, weights->sqrt_lambda, regularised, q, l, inverse_energy);

    /* Solve P L = Q^H D^-1 from the last column back. */
    for (int j = n_rx - 1; j >= 0; j--)
        for (int t = 0; t < n_tx; t++) {
            vcomplex sum = vc_scale(vc_conj(q[j * width + t]), inverse_energy[j]);
            for (int i = j + 1; i < n_rx; i++)
                sum = vc_sub_mul(sum, p[t * n_rx + i], l[i * n_rx + j]);
            p[t * n_rx + j] = sum;
        }

    const vfloat trace = vc_energy(p, n_rx * n_tx);
    const vfloat beta = (float)n_rx / trace;
    const vfloat condition_squared = trace * vc_energy(h, n_rx * n_tx);
    const vmask good =
        vgreater(vsplat(MAX_CONDITION * MAX_CONDITION), condition_squared) &
        vfinite(beta);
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

// SPDX-License-Identifier: GPL-3.0-or-later
/** Makes noise that differs among the antennas white again, for one case a lane. */
#ifndef MDPSM_CORE_OFDM_WHITENING_LANES_H
#define MDPSM_CORE_OFDM_WHITENING_LANES_H

#include "simd/functions.h"
#include "simd/layout.h"

#include <mdpsm/frame.h>

/** `[row * n_rx + column]`, in units of the noise variance. Only the lower triangle
 * counts.
 */
typedef vcomplex covariance[MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];

INLINE void start_covariance(covariance r, int n, float diagonal)
{
    for (int e = 0; e < n * n; e++)
        r[e] = (vcomplex){ vsplat(e % (n + 1) ? 0 : diagonal), vsplat(0) };
}

INLINE void add_covariance(covariance r, int n, const mdpsm_complex* matrix, float scale)
{
    for (int e = 0; e < n * n; e++)
        r[e] = vc_add_scaled(r[e], vc_splat(matrix[e]), vsplat(scale));
}

/** Adds `x x^H`. */
INLINE void add_outer_product(covariance r, int n, const vcomplex* x)
{
    for (int i = 0; i < n; i++)
        for (int j = 0; j <= i; j++)
            r[i * n + j] = vc_add_mul_conj(r[i * n + j], x[i], x[j]);
}

/** Replaces it with Cholesky's factor. An entry on the diagonal then has its pivot in
 * `im`, and the inverse of that pivot's root in `re`. */
INLINE void factor_covariance(covariance r, int n)
{
    for (int i = 0; i < n; i++) {
        vfloat pivot = r[i * n + i].re;
        for (int j = 0; j < i; j++) {
            vcomplex entry = r[i * n + j];
            for (int m = 0; m < j; m++)
                entry = vc_sub_mul(entry, r[i * n + m], vc_conj(r[j * n + m]));
            r[i * n + j] = vc_scale(entry, r[j * n + j].re);
            pivot -= vc_norm(r[i * n + j]);
        }
        pivot = vmax(pivot, vsplat(1e-6F));
        r[i * n + i] = (vcomplex){ 1 / vsqrt(pivot), pivot };
    }
}

/** Multiplies a vector, whose entries are `stride` apart, with the factor's inverse. */
INLINE void whiten(const covariance factor, int n, vcomplex* x, int stride)
{
    for (int i = 0; i < n; i++) {
        vcomplex entry = x[i * stride];
        for (int j = 0; j < i; j++)
            entry = vc_sub_mul(entry, factor[i * n + j], x[j * stride]);
        x[i * stride] = vc_scale(entry, factor[i * n + i].re);
    }
}

/** The share of the capacity at this SNR that is lost, against white noise of variance 1.
 */
INLINE vfloat share_lost(const covariance factor, int n, float snr)
{
    vfloat lost = vsplat(0);
    for (int i = 0; i < n; i++)
        lost += vlog(vmin(vmax(factor[i * n + i].im, vsplat(1)), vsplat(1e30F)));
    return vmin(lost / ((float)n * logf(3 + snr)), vsplat(1));
}

#endif

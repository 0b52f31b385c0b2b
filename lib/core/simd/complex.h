// SPDX-License-Identifier: GPL-3.0-or-later
/** Complex arithmetic, one value a lane. */
#ifndef MDPSM_CORE_SIMD_COMPLEX_H
#define MDPSM_CORE_SIMD_COMPLEX_H

#include "simd/vector.h"

#include <complex.h>

INLINE vcomplex vc_zero(void) { return (vcomplex){ vsplat(0), vsplat(0) }; }
INLINE vcomplex vc_splat(mdpsm_complex z)
{
    return (vcomplex){ vsplat(z.re), vsplat(z.im) };
}
INLINE vcomplex vc_add(vcomplex a, vcomplex b)
{
    return (vcomplex){ a.re + b.re, a.im + b.im };
}
INLINE vcomplex vc_conj(vcomplex a) { return (vcomplex){ a.re, -a.im }; }
INLINE vcomplex vc_scale(vcomplex a, vfloat k)
{
    return (vcomplex){ a.re * k, a.im * k };
}
INLINE vfloat vc_norm(vcomplex a) { return vfma(a.re, a.re, a.im * a.im); }

INLINE vcomplex vc_select(vmask m, vcomplex yes, vcomplex no)
{
    return (vcomplex){ vselect(m, yes.re, no.re), vselect(m, yes.im, no.im) };
}
INLINE vcomplex vc_keep(vmask m, vcomplex a) { return vc_select(m, a, vc_zero()); }

/** a b */
INLINE vcomplex vc_mul(vcomplex a, vcomplex b)
{
    return (vcomplex){ vfnma(a.im, b.im, a.re * b.re), vfma(a.im, b.re, a.re * b.im) };
}

/** a conj(b) */
INLINE vcomplex vc_mul_conj(vcomplex a, vcomplex b)
{
    return (vcomplex){ vfma(a.im, b.im, a.re * b.re), vfnma(a.re, b.im, a.im * b.re) };
}

/** sum + a k */
INLINE vcomplex vc_add_scaled(vcomplex sum, vcomplex a, vfloat k)
{
    return (vcomplex){ vfma(a.re, k, sum.re), vfma(a.im, k, sum.im) };
}

/** sum + a b */
INLINE vcomplex vc_add_mul(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){ vfnma(a.im, b.im, vfma(a.re, b.re, sum.re)),
                       vfma(a.im, b.re, vfma(a.re, b.im, sum.im)) };
}

/** sum - a b */
INLINE vcomplex vc_sub_mul(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){ vfma(a.im, b.im, vfnma(a.re, b.re, sum.re)),
                       vfnma(a.im, b.re, vfnma(a.re, b.im, sum.im)) };
}

/** sum + a conj(b) */
INLINE vcomplex vc_add_mul_conj(vcomplex sum, vcomplex a, vcomplex b)
{
    return (vcomplex){ vfma(a.im, b.im, vfma(a.re, b.re, sum.re)),
                       vfnma(a.re, b.im, vfma(a.im, b.re, sum.im)) };
}

/** The sum of |a[i]|^2. */
INLINE vfloat vc_energy(const vcomplex* a, int n)
{
    vfloat re = vsplat(0);
    vfloat im = vsplat(0);
    for (int i = 0; i < n; i++) {
        re = vfma(a[i].re, a[i].re, re);
        im = vfma(a[i].im, a[i].im, im);
    }
    return re + im;
}

/** Over the lanes, in float32. */
INLINE double complex vc_total(vcomplex a)
{
    const vfloat both =
        VSHUFFLE(a.re, a.im, QUAD_ZIP_LOW) + VSHUFFLE(a.re, a.im, QUAD_ZIP_HIGH);
    float re = 0;
    float im = 0;
    for (int lane = 0; lane < LANES; lane += 2) {
        re += both[lane];
        im += both[lane + 1];
    }
    return __builtin_complex((double)re, (double)im);
}

/** A matrix in memory, read as it is or as its adjoint. */
typedef struct {
    const vcomplex* entries;
    int row_step, column_step;
    bool conjugated;
} vmatrix;

INLINE vmatrix vm_plain(const vcomplex* entries, int width)
{
    return (vmatrix){ entries, width, 1, false };
}
INLINE vmatrix vm_adjoint(const vcomplex* entries, int width)
{
    return (vmatrix){ entries, 1, width, true };
}

/** Entry (i, j) of a b, whose inner size is `n`. At most one of them is an adjoint. */
INLINE vcomplex vm_product(vmatrix a, vmatrix b, int n, int i, int j)
{
    vcomplex sum = vc_zero();
#pragma GCC unroll 4
    for (int k = 0; k < n; k++) {
        const vcomplex x = a.entries[i * a.row_step + k * a.column_step];
        const vcomplex y = b.entries[k * b.row_step + j * b.column_step];
        sum = a.conjugated   ? vc_add_mul_conj(sum, y, x)
              : b.conjugated ? vc_add_mul_conj(sum, x, y)
                             : vc_add_mul(sum, x, y);
    }
    return sum;
}

/** `out[rows][columns]` = a b */
INLINE void
vm_multiply(vmatrix a, vmatrix b, int rows, int n, int columns, vcomplex* restrict out)
{
    for (int i = 0; i < rows; i++)
        for (int j = 0; j < columns; j++)
            out[i * columns + j] = vm_product(a, b, n, i, j);
}

INLINE void vc_scale_all(vcomplex* a, int n, vfloat factor)
{
    for (int e = 0; e < n; e++)
        a[e] = vc_scale(a[e], factor);
}

/** Zeroes the lanes in which the array is not finite, and returns its energy. */
INLINE vfloat vc_sanitise(vcomplex* a, int n)
{
    const vfloat energy = vc_energy(a, n);
    const vmask finite = vfinite(energy);
    if (vany(~finite))
        for (int i = 0; i < n; i++)
            a[i] = vc_keep(finite, a[i]);
    return vkeep(finite, energy);
}

/** `options[index]`, where each lane has its own index below `n`. */
INLINE vcomplex vc_pick(const vcomplex* options, int n, vint index)
{
    vcomplex picked = options[0];
    if (n <= 16)
        for (int i = 1; i < n; i++)
            picked = vc_select(vequal(index, vsplat_int(i)), options[i], picked);
    else
        for (int lane = 0; lane < LANES; lane++) {
            picked.re[lane] = options[index[lane]].re[lane];
            picked.im[lane] = options[index[lane]].im[lane];
        }
    return picked;
}

#endif

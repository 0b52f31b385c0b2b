// SPDX-License-Identifier: GPL-3.0-or-later
/** Complex arithmetic, one value a lane. */
#ifndef MDPSM_CORE_SIMD_COMPLEX_H
#define MDPSM_CORE_SIMD_COMPLEX_H

#include "simd/vector.h"

INLINE vcomplex vc_zero(void) { return (vcomplex){ vsplat(0), vsplat(0) }; }
INLINE vcomplex vc_splat(mdpsm_complex z)
{
    return (vcomplex){ vsplat(z.re), vsplat(z.im) };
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

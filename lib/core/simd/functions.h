// SPDX-License-Identifier: GPL-3.0-or-later
/** Elementary functions, good to a few units in the last place. */
#ifndef MDPSM_CORE_SIMD_FUNCTIONS_H
#define MDPSM_CORE_SIMD_FUNCTIONS_H

#include "simd/complex.h"

/** x = m 2^exponent with m between sqrt(1/2) and sqrt(2), and ln m = 2 atanh(s). */
typedef struct {
    vfloat s, exponent;
} log_argument;

/** The first half of ln x, for positive, normal x. */
INLINE log_argument vlog_reduce(vfloat x)
{
    const vint exponent = ((vint)x - 0x3F3504F3) >> 23;
    const vfloat m = (vfloat)((vuint)x - ((vuint)exponent << 23));
    return (log_argument){ (m - 1) / (m + 1), vto_float(exponent) };
}

INLINE vfloat vlog_finish(log_argument x)
{
    const vfloat s = x.s;
    const vfloat s2 = s * s;
    vfloat series = vfma(s2, vsplat(2.0F / 9), vsplat(2.0F / 7));
    series = vfma(s2, series, vsplat(2.0F / 5));
    series = vfma(s2, series, vsplat(2.0F / 3));
    series = vfma(s2, series, vsplat(2));
    return vfma(x.exponent, vsplat(0.69314718F), s * series);
}

INLINE vfloat vlog(vfloat x) { return vlog_finish(vlog_reduce(x)); }

/** exp(x) for x up to 0, to 4e-6 of itself. Below 1e-30 it is 0. */
INLINE vfloat vexp_negative(vfloat x)
{
    const vfloat power = vmax(x, vsplat(-70)) * 1.44269504F;
    const vint whole = __builtin_convertvector(power - 0.5F, vint);
    const vfloat rest = (power - vto_float(whole)) * 0.69314718F;
    vfloat series = vfma(rest, vsplat(1.0F / 120), vsplat(1.0F / 24));
    series = vfma(rest, series, vsplat(1.0F / 6));
    series = vfma(rest, series, vsplat(0.5F));
    series = vfma(rest * rest, series, rest + 1);
    return vkeep(vgreater(x, vsplat(-69)),
                 (vfloat)((vuint)series + ((vuint)whole << 23)));
}

/** exp(2 pi j phase / 2^32) */
INLINE vcomplex vphasor(vuint phase)
{
    /* Taylor series around the nearest multiple of a quarter turn. */
    const vuint rounded = phase + (1U << 29);
    const vfloat x = vto_float((vint)(phase << 2)) * (float)(MDPSM_PI / 0x1p33);
    const vfloat x2 = x * x;
    vfloat sine = vfma(x2, vsplat(1.0F / 362880), vsplat(-1.0F / 5040));
    sine = vfma(x2, sine, vsplat(1.0F / 120));
    sine = vfma(x2, sine, vsplat(-1.0F / 6));
    sine = vfma(x2 * x, sine, x);
    vfloat cosine = vfma(x2, vsplat(1.0F / 40320), vsplat(-1.0F / 720));
    cosine = vfma(x2, cosine, vsplat(1.0F / 24));
    cosine = vfma(x2, cosine, vsplat(-0.5F));
    cosine = vfma(x2, cosine, vsplat(1));

    const vmask even = vequal((vint)(rounded & (1U << 30)), vsplat_int(0));
    const vuint sign = rounded & (1U << 31);
    return (vcomplex){ (vfloat)((vuint)vselect(even, cosine, -sine) ^ sign),
                       (vfloat)((vuint)vselect(even, sine, cosine) ^ sign) };
}

/** exp(2 pi j turns) for |turns| below 2^31. */
INLINE vcomplex vphasor_turns(vfloat turns)
{
    const vfloat fraction = turns - vto_float(__builtin_convertvector(turns, vint));
    return vphasor((vuint) __builtin_convertvector(fraction * 0x1p30F, vint) << 2);
}

#endif

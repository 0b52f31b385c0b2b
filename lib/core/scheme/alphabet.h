// SPDX-License-Identifier: GPL-3.0-or-later
/** Alphabets in double precision, before rotation. */
#ifndef MDPSM_CORE_SCHEME_ALPHABET_H
#define MDPSM_CORE_SCHEME_ALPHABET_H

#include <complex.h>
#include <mdpsm/scheme.h>

/** Points closer than this, at mean energy 1, are the same point to a float32 detector.
 */
#define SAME_POINT 1e-4

typedef struct {
    const char* name;
    int bits, size;
    double complex points[MDPSM_MAX_POINTS]; /**< by label, with mean energy 1 */
} alphabet;

bool mdpsm_build_alphabet(const mdpsm_alphabet* wanted,
                          alphabet* built,
                          mdpsm_error* error);

static inline double squared(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline mdpsm_complex narrow(double complex z)
{
    return (mdpsm_complex){ (float)creal(z), (float)cimag(z) };
}

static inline double complex widen(mdpsm_complex z) { return z.re + I * (double)z.im; }

#endif

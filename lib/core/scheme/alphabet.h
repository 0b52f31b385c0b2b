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

/** Rectangular QAM with Gray labels and mean energy 1. I has the high bits, and the odd
 * one. */
double complex mdpsm_qam_point(int bits, int label);

/** Its mean energy if neighbours were 2 apart. */
double mdpsm_qam_energy(int bits);

static inline double squared(double complex z)
{
    return creal(z) * creal(z) + cimag(z) * cimag(z);
}

static inline mdpsm_complex narrow(double complex z)
{
    return (mdpsm_complex){ (float)creal(z), (float)cimag(z) };
}

static inline double complex widen(mdpsm_complex z)
{
    return __builtin_complex((double)z.re, (double)z.im);
}

static inline mdpsm_complex conjugate(mdpsm_complex z)
{
    return (mdpsm_complex){ z.re, -z.im };
}

static inline mdpsm_complex product(mdpsm_complex a, mdpsm_complex b)
{
    return (mdpsm_complex){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

#endif

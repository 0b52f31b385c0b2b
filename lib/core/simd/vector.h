// SPDX-License-Identifier: GPL-3.0-or-later
/** Vectors of LANES floats: the only place that knows an instruction set.
 *
 *  Every `*_kernel.c` is compiled once per code path, and KERNEL(name) keeps the copies
 *  apart. A lane holds one channel use or one channel matrix, and lanes never mix, so a
 *  kernel reads like its scalar form. Multiply-adds are fused only where vfma says so:
 *  AVX2 and AVX-512 therefore agree to the bit. */
#ifndef MDPSM_CORE_SIMD_VECTOR_H
#define MDPSM_CORE_SIMD_VECTOR_H

#include "support.h"

#include <float.h>
#include <math.h>
#include <string.h>

#if defined(MDPSM_PATH_AVX512)
#define LANES 16
#define KERNEL(name) mdpsm_##name##_avx512
#define X86(operation) _mm512_##operation
#elif defined(MDPSM_PATH_AVX2)
#define LANES 8
#define KERNEL(name) mdpsm_##name##_avx2
#define X86(operation) _mm256_##operation
#else
#define LANES 4
#define KERNEL(name) mdpsm_##name##_generic
#ifdef __SSE2__
#define X86(operation) _mm_##operation
#endif
#endif

#ifdef X86
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

/** For functions whose constant arguments must fold away. */
#define INLINE static inline __attribute__((always_inline))

typedef float vfloat __attribute__((vector_size(4 * LANES)));
typedef int32_t vint __attribute__((vector_size(4 * LANES)));
typedef uint32_t vuint __attribute__((vector_size(4 * LANES)));
typedef struct {
    vfloat re, im;
} vcomplex;

INLINE vfloat vsplat(float x) { return x - (vfloat){ 0 }; }
INLINE vint vsplat_int(int32_t x) { return x + (vint){ 0 }; }
INLINE vuint vsplat_uint(uint32_t x) { return x + (vuint){ 0 }; }
INLINE vfloat vto_float(vint x) { return __builtin_convertvector(x, vfloat); }
INLINE vfloat vabs(vfloat x) { return (vfloat)((vint)x & INT32_MAX); }

/* A mask holds one truth value a lane and combines with &, | and ~.
 * Every comparison with NaN is false. */
#if LANES == 16
typedef __mmask16 vmask;
INLINE vmask vgreater(vfloat a, vfloat b) { return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ); }
INLINE vmask vequal(vint a, vint b)
{
    return _mm512_cmpeq_epi32_mask((__m512i)a, (__m512i)b);
}
INLINE vfloat vselect(vmask m, vfloat yes, vfloat no)
{
    return _mm512_mask_blend_ps(m, no, yes);
}
INLINE unsigned vmask_bits(vmask m) { return m; }
#else
typedef vint vmask;
INLINE vmask vgreater(vfloat a, vfloat b) { return a > b; }
INLINE vmask vequal(vint a, vint b) { return a == b; }
INLINE vfloat vselect(vmask m, vfloat yes, vfloat no)
{
#if LANES == 8
    return _mm256_blendv_ps(no, yes, (vfloat)m);
#else
    return (vfloat)((m & (vint)yes) | (~m & (vint)no));
#endif
}
INLINE unsigned vmask_bits(vmask m)
{
#ifdef X86
    return (unsigned)X86(movemask_ps)((vfloat)m);
#else
    return (unsigned)((m[0] & 1) | (m[1] & 2) | (m[2] & 4) | (m[3] & 8));
#endif
}
#endif

INLINE bool vany(vmask m) { return vmask_bits(m) != 0; }
INLINE vmask vfinite(vfloat x) { return vgreater(vsplat(INFINITY), vabs(x)); }
INLINE vfloat vkeep(vmask m, vfloat x) { return vselect(m, x, vsplat(0)); }
INLINE vint vselect_int(vmask m, vint yes, vint no)
{
    return (vint)vselect(m, (vfloat)yes, (vfloat)no);
}

/** `table[index]` for 32-bit entries, with an index from 0 to 3 in each lane. */
INLINE vfloat vlookup4(const void* table, vint index)
{
#if LANES == 16
    return _mm512_permutevar_ps(_mm512_broadcast_f32x4(_mm_loadu_ps(table)),
                                (__m512i)index);
#elif LANES == 8
    return _mm256_permutevar_ps(_mm256_broadcast_ps(table), (__m256i)index);
#else
    int32_t entries[4];
    memcpy(entries, table, sizeof entries);
    vint found = vsplat_int(entries[0]);
    for (int i = 1; i < 4; i++)
        found = vselect_int(vequal(index, vsplat_int(i)), vsplat_int(entries[i]), found);
    return (vfloat)found;
#endif
}

/* vmax and vmin give `b` if either is NaN. */
#ifdef X86
INLINE vfloat vmax(vfloat a, vfloat b) { return X86(max_ps)(a, b); }
INLINE vfloat vmin(vfloat a, vfloat b) { return X86(min_ps)(a, b); }
INLINE vfloat vsqrt(vfloat x) { return X86(sqrt_ps)(x); }
#else
INLINE vfloat vmax(vfloat a, vfloat b) { return vselect(a > b, a, b); }
INLINE vfloat vmin(vfloat a, vfloat b) { return vselect(a < b, a, b); }
INLINE vfloat vsqrt(vfloat x)
{
#ifdef __aarch64__
    return vsqrtq_f32(x);
#else
    return (vfloat){ sqrtf(x[0]), sqrtf(x[1]), sqrtf(x[2]), sqrtf(x[3]) };
#endif
}
#endif

/** max(|a|, |b|) */
INLINE vfloat vmax_abs(vfloat a, vfloat b)
{
#if LANES == 16
    return _mm512_range_ps(a, b, 0xB);
#else
    return vmax(vabs(a), vabs(b));
#endif
}

/* c + a b, and c - a b. */
#if LANES > 4
INLINE vfloat vfma(vfloat a, vfloat b, vfloat c) { return X86(fmadd_ps)(a, b, c); }
INLINE vfloat vfnma(vfloat a, vfloat b, vfloat c) { return X86(fnmadd_ps)(a, b, c); }
#elif defined(__aarch64__)
INLINE vfloat vfma(vfloat a, vfloat b, vfloat c) { return vfmaq_f32(c, a, b); }
INLINE vfloat vfnma(vfloat a, vfloat b, vfloat c) { return vfmsq_f32(c, a, b); }
#else
INLINE vfloat vfma(vfloat a, vfloat b, vfloat c) { return c + a * b; }
INLINE vfloat vfnma(vfloat a, vfloat b, vfloat c) { return c - a * b; }
#endif

/* Shuffles of the concatenation of two vectors. A quad is four neighbouring lanes. */
#if LANES == 16
#define COUNT_UP 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
#define SWAP_PAIRS 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13, 12, 15, 14
#define EVENS 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30
#define ODDS 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31
#define ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#define QUAD_ZIP_LOW 0, 16, 1, 17, 4, 20, 5, 21, 8, 24, 9, 25, 12, 28, 13, 29
#define QUAD_ZIP_HIGH 2, 18, 3, 19, 6, 22, 7, 23, 10, 26, 11, 27, 14, 30, 15, 31
#define EVEN_QUADS 0, 1, 2, 3, 8, 9, 10, 11, 16, 17, 18, 19, 24, 25, 26, 27
#define ODD_QUADS 4, 5, 6, 7, 12, 13, 14, 15, 20, 21, 22, 23, 28, 29, 30, 31
#elif LANES == 8
#define COUNT_UP 0, 1, 2, 3, 4, 5, 6, 7
#define SWAP_PAIRS 1, 0, 3, 2, 5, 4, 7, 6
#define EVENS 0, 2, 4, 6, 8, 10, 12, 14
#define ODDS 1, 3, 5, 7, 9, 11, 13, 15
#define ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#define QUAD_ZIP_LOW 0, 8, 1, 9, 4, 12, 5, 13
#define QUAD_ZIP_HIGH 2, 10, 3, 11, 6, 14, 7, 15
#define EVEN_QUADS 0, 1, 2, 3, 8, 9, 10, 11
#define ODD_QUADS 4, 5, 6, 7, 12, 13, 14, 15
#else
#define COUNT_UP 0, 1, 2, 3
#define SWAP_PAIRS 1, 0, 3, 2
#define EVENS 0, 2, 4, 6
#define ODDS 1, 3, 5, 7
#define ZIP_LOW 0, 4, 1, 5
#define ZIP_HIGH 2, 6, 3, 7
#define QUAD_ZIP_LOW 0, 4, 1, 5
#define QUAD_ZIP_HIGH 2, 6, 3, 7
#endif

#ifdef __clang__
#define VSHUFFLE(a, b, order) __builtin_shufflevector(a, b, order)
#else
#define VSHUFFLE(a, b, order) __builtin_shuffle(a, b, (vint){ order })
#endif

INLINE vint vlane_index(void) { return (vint){ COUNT_UP }; }

/** True in the first `n` lanes. */
INLINE vmask vfirst(size_t n)
{
    return vgreater(vsplat((float)n), vto_float(vlane_index()));
}

INLINE double vsum(vfloat x)
{
    double sum = 0;
    for (int lane = 0; lane < LANES; lane++)
        sum += x[lane];
    return sum;
}

#endif

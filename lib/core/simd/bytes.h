// SPDX-License-Identifier: GPL-3.0-or-later
/** Vectors of BYTES signed bytes. Like vector.h, this knows the instruction sets. */
#ifndef MDPSM_CORE_SIMD_BYTES_H
#define MDPSM_CORE_SIMD_BYTES_H

#include "simd/vector.h"

#define BYTES (4 * LANES)

typedef int8_t vbytes __attribute__((vector_size(BYTES)));
typedef uint8_t vubytes __attribute__((vector_size(BYTES)));

#if LANES == 16
typedef __m512i x86_integers;
#elif LANES == 8
typedef __m256i x86_integers;
#elif defined(X86)
typedef __m128i x86_integers;
#endif

#define X86_BYTES(operation, a, b)                                                       \
    (vbytes) X86(operation)((x86_integers)(a), (x86_integers)(b))

INLINE vbytes vbytes_splat(int8_t x) { return x + (vbytes){ 0 }; }

INLINE vbytes vbytes_load(const int8_t* from)
{
    vbytes x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void vbytes_store(int8_t* to, vbytes x) { memcpy(to, &x, sizeof x); }

/* These two wrap around. */
INLINE vbytes vbytes_add(vbytes a, vbytes b) { return (vbytes)((vubytes)a + (vubytes)b); }
INLINE vbytes vbytes_sub(vbytes a, vbytes b) { return (vbytes)((vubytes)a - (vubytes)b); }

/* The functions with `size` in their names take their bytes as unsigned. */
#ifdef X86
INLINE vbytes vbytes_add_saturated(vbytes a, vbytes b)
{
    return X86_BYTES(adds_epi8, a, b);
}
INLINE vbytes vsize_min(vbytes a, vbytes b) { return X86_BYTES(min_epu8, a, b); }
INLINE vbytes vsize_max(vbytes a, vbytes b) { return X86_BYTES(max_epu8, a, b); }
/** max(a - b, 0) */
INLINE vbytes vsize_reduce(vbytes a, vbytes b) { return X86_BYTES(subs_epu8, a, b); }
/** (a + b + 1) / 2 */
INLINE vbytes vsize_mean(vbytes a, vbytes b) { return X86_BYTES(avg_epu8, a, b); }
#else
INLINE vbytes vbytes_add_saturated(vbytes a, vbytes b)
{
    const vbytes sum = vbytes_add(a, b);
    const vbytes overflowed = ((a ^ sum) & (b ^ sum)) >> 7;
    return sum ^ ((sum ^ (a >> 7) ^ INT8_MAX) & overflowed);
}
INLINE vbytes vsize_min(vbytes a, vbytes b)
{
    return b ^ ((a ^ b) & (vbytes)((vubytes)a < (vubytes)b));
}
INLINE vbytes vsize_max(vbytes a, vbytes b) { return a ^ b ^ vsize_min(a, b); }
INLINE vbytes vsize_reduce(vbytes a, vbytes b) { return vbytes_sub(a, vsize_min(a, b)); }
INLINE vbytes vsize_mean(vbytes a, vbytes b)
{
    return vbytes_sub(a | b, (vbytes)((vubytes)(a ^ b) >> 1));
}
#endif

INLINE vbytes vbytes_min(vbytes a, vbytes b)
{
#if LANES > 4
    return X86_BYTES(min_epi8, a, b);
#else
    return vsize_min(a ^ INT8_MIN, b ^ INT8_MIN) ^ INT8_MIN;
#endif
}

/** The size of -128 is 128. */
INLINE vbytes vsize_of(vbytes x)
{
#if LANES > 4
    return (vbytes)X86(abs_epi8)((x86_integers)x);
#else
    return vsize_min(x, vbytes_sub(vbytes_splat(0), x));
#endif
}

/** -x where `sign` is negative, and x elsewhere. */
INLINE vbytes vbytes_with_sign(vbytes x, vbytes sign)
{
#if LANES == 16
    return (vbytes)_mm512_mask_sub_epi8(
        (__m512i)x, _mm512_movepi8_mask((__m512i)sign), (__m512i){ 0 }, (__m512i)x);
#elif LANES == 8
    return X86_BYTES(sign_epi8, x, sign | 1);
#else
    const vbytes negative = (vbytes)(sign < 0);
    return vbytes_sub(x ^ negative, negative);
#endif
}

INLINE vbytes vbytes_if_equal(vbytes a, vbytes b, vbytes yes, vbytes no)
{
#if LANES == 16
    return (vbytes)_mm512_mask_blend_epi8(
        _mm512_cmpeq_epi8_mask((__m512i)a, (__m512i)b), (__m512i)no, (__m512i)yes);
#elif LANES == 8
    return (vbytes)_mm256_blendv_epi8((__m256i)no, (__m256i)yes, (__m256i)(a == b));
#else
    return no ^ ((yes ^ no) & (vbytes)(a == b));
#endif
}

/** Bit i says whether byte i is negative. */
INLINE uint64_t vbytes_negative(vbytes x)
{
#if LANES == 16
    return _mm512_movepi8_mask((__m512i)x);
#elif defined(X86)
    return (uint32_t)X86(movemask_epi8)((x86_integers)x);
#else
    uint64_t bits = 0;
    for (int i = 0; i < BYTES; i++)
        bits |= (uint64_t)(x[i] < 0) << i;
    return bits;
#endif
}

/** Rounds four vectors, whose values lie from -127 to 127, to the nearest bytes. */
INLINE vbytes vbytes_round(const vfloat* four)
{
#ifdef X86
    const x86_integers packed = X86(packs_epi16)(
        X86(packs_epi32)(X86(cvtps_epi32)(four[0]), X86(cvtps_epi32)(four[1])),
        X86(packs_epi32)(X86(cvtps_epi32)(four[2]), X86(cvtps_epi32)(four[3])));
    /* The packing works within each 16 bytes, and so leaves the groups of four mixed. */
#if LANES == 16
    return (vbytes)_mm512_permutexvar_epi32(
        (__m512i)(vint){ 0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15 }, packed);
#elif LANES == 8
    return (vbytes)_mm256_permutevar8x32_epi32(packed,
                                               (__m256i)(vint){ 0, 4, 1, 5, 2, 6, 3, 7 });
#else
    return (vbytes)packed;
#endif
#else
    vbytes rounded = { 0 };
    for (int i = 0; i < BYTES; i++)
        rounded[i] = (int8_t)lrintf(four[i / LANES][i % LANES]);
    return rounded;
#endif
}

#endif

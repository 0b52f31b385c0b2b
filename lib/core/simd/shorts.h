// SPDX-License-Identifier: GPL-3.0-or-later
/** Vectors of SHORTS 16-bit integers. Like vector.h, this knows the instruction sets. */
#ifndef MDPSM_CORE_SIMD_SHORTS_H
#define MDPSM_CORE_SIMD_SHORTS_H

#include "simd/vector.h"

#if LANES > 4
#define SHORTS 16
#define SHORT_ZIP_LOW 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23
#define SHORT_ZIP_HIGH 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31
#else
#define SHORTS 8
#define SHORT_ZIP_LOW 0, 8, 1, 9, 2, 10, 3, 11
#define SHORT_ZIP_HIGH 4, 12, 5, 13, 6, 14, 7, 15
#endif

typedef int16_t vshort __attribute__((vector_size(2 * SHORTS)));

#ifdef __clang__
#define VSHORT_SHUFFLE(a, b, order) __builtin_shufflevector(a, b, order)
#else
#define VSHORT_SHUFFLE(a, b, order) __builtin_shuffle(a, b, (vshort){ order })
#endif

/** `two[0] * first + two[1] * second`. Each lane of `weights` has the signed byte `first`
 * in its lower half, and `second` in its upper. */
INLINE vshort vshort_weigh(const uint8_t* two, vshort weights)
{
#if SHORTS == 16
    int16_t both;
    memcpy(&both, two, sizeof both);
    return (vshort)_mm256_maddubs_epi16(_mm256_set1_epi16(both), (__m256i)weights);
#else
    return (((weights & 255) ^ 128) - 128) * (int16_t)two[0] +
           (weights >> 8) * (int16_t)two[1];
#endif
}

INLINE vshort vshort_max(vshort a, vshort b)
{
#if SHORTS == 16
    return (vshort)_mm256_max_epi16((__m256i)a, (__m256i)b);
#elif defined(X86)
    return (vshort)_mm_max_epi16((__m128i)a, (__m128i)b);
#else
    return ((a > b) & a) | ((a <= b) & b);
#endif
}

/** Bits 2i and 2i + 1 are lane i of two comparisons. */
INLINE uint32_t vshort_bits(vshort even, vshort odd)
{
#if SHORTS == 16
    return (uint32_t)_mm256_movemask_epi8(
        _mm256_blendv_epi8((__m256i)even, (__m256i)odd, _mm256_set1_epi16(INT16_MIN)));
#elif defined(X86)
    return (uint32_t)_mm_movemask_epi8((__m128i)((even & 255) | (odd & ~255)));
#else
    uint32_t bits = 0;
    for (int i = 0; i < SHORTS; i++)
        bits |= (uint32_t)((even[i] & 1) | (odd[i] & 2)) << 2 * i;
    return bits;
#endif
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Viterbi decoding of the terminated K = 7, rate 1/2 code, with one state a lane.
 *
 *  GNU Radio's cc_decoder decodes the same code, but takes a fifth of the mobile's time.
 *  Here the metrics have 16 bits, so they never saturate and are seldom renormalised.
 *
 *  A state is the last six bits, the newest lowest. States i and i + 32 both lead to 2i
 *  and 2i + 1, and the four branches between them score m, -m, -m and m. */
#include "simd/layout.h"
#include "simd/shorts.h"

#include "fec/viterbi.h"
#include "simd/kernels.h"

enum {
    STATES = 64,
    VECTORS = STATES / SHORTS,
    /** A step moves a metric by up to 256, and metrics lie within 12 steps of each other.
     */
    IMPOSSIBLE = -8192,
    STEPS_IN_RANGE = 64,
};

/** On the branch from `state` to twice that. */
static int sign_sent(unsigned state, unsigned polynomial)
{
    return __builtin_parity(2 * state & polynomial) ? 1 : -1;
}

/** Returns a bit for each new state: whether it came from the upper of its two. */
INLINE uint64_t advance(vshort* metrics, const vshort* signs, const uint8_t* soft)
{
    static const uint8_t unknown[2] = { 128, 128 };
    vshort next[VECTORS];
    uint64_t decided = 0;
#pragma GCC unroll 4
    for (int v = 0; v < VECTORS / 2; v++) {
        const vshort m = vshort_weigh(soft, signs[v]) - vshort_weigh(unknown, signs[v]);
        const vshort lower = metrics[v];
        const vshort upper = metrics[v + VECTORS / 2];
        const vshort even = vshort_max(lower + m, upper - m);
        const vshort odd = vshort_max(lower - m, upper + m);
        decided |= (uint64_t)vshort_bits(upper - m > lower + m, upper + m > lower - m)
                   << 2 * SHORTS * v;
        next[2 * v] = VSHORT_SHUFFLE(even, odd, SHORT_ZIP_LOW);
        next[2 * v + 1] = VSHORT_SHUFFLE(even, odd, SHORT_ZIP_HIGH);
    }
#pragma GCC unroll 8
    for (int v = 0; v < VECTORS; v++)
        metrics[v] = next[v];
    return decided;
}

void KERNEL(soften)(const float* llrs, size_t n, uint8_t* soft)
{
    typedef int16_t vword __attribute__((vector_size(2 * LANES)));
    typedef uint8_t vbyte __attribute__((vector_size(LANES)));
    for (size_t i = 0; i < n; i += LANES) {
        const vfloat level =
            vmin(vmax(7 * vload(llrs + i, LANES), vsplat(-MOST_SOFT)), vsplat(MOST_SOFT));
        const vword narrow =
            __builtin_convertvector(__builtin_convertvector(level + 128.5F, vint), vword);
        const vbyte bytes = __builtin_convertvector(narrow, vbyte);
        memcpy(soft + i, &bytes, sizeof bytes);
    }
}

void KERNEL(viterbi)(const uint8_t* soft, size_t n, uint8_t* bits, uint64_t* decisions)
{
    vshort signs[VECTORS / 2] = { 0 };
    for (unsigned state = 0; state < STATES / 2; state++)
        signs[state / SHORTS][state % SHORTS] =
            (int16_t)((sign_sent(state, FIRST_POLYNOMIAL) & 255) +
                      256 * sign_sent(state, SECOND_POLYNOMIAL));
    vshort metrics[VECTORS];
    for (int v = 0; v < VECTORS; v++)
        metrics[v] = (vshort){ 0 } + IMPOSSIBLE;
    metrics[0][0] = 0;

    const size_t steps = n + MDPSM_FRAME_CODE_TAIL;
    for (size_t t = 0; t < steps;) {
        for (const size_t end = min_size(steps, t + STEPS_IN_RANGE); t < end; t++)
            decisions[t] = advance(metrics, signs, soft + 2 * t);
        const int16_t level = metrics[0][0];
#pragma GCC unroll 8
        for (int v = 0; v < VECTORS; v++)
            metrics[v] -= level;
    }

    unsigned state = 0;
    for (size_t t = n; t-- > 0;) {
        const unsigned oldest = decisions[t + MDPSM_FRAME_CODE_TAIL] >> state & 1;
        state = state >> 1 | oldest << 5;
        bits[t] = (uint8_t)oldest;
    }
}

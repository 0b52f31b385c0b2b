// SPDX-License-Identifier: GPL-3.0-or-later
/** Max-log LLRs: for each bit, the best score with a 1 against the best with a 0. */
#include "detection/lanes.h"

/** Writes one LLR a bit of the index into `scores`, most significant first. */
INLINE vfloat* compare_bits(const vfloat* scores, int bits, vfloat scale, vfloat* llrs)
{
    const int size = 1 << bits;
#pragma GCC unroll 4
    for (int bit = bits - 1; bit >= 0; bit--) {
        vfloat zero = vsplat(-FLT_MAX);
        vfloat one = vsplat(-FLT_MAX);
#pragma GCC unroll 16
        for (int i = 0; i < size; i++)
            if (i >> bit & 1)
                one = vmax(scores[i], one);
            else
                zero = vmax(scores[i], zero);
        const vfloat llr = (one - zero) * scale;
        const vfloat clipped =
            vmin(vmax(llr, vsplat(-MDPSM_MAX_LLR)), vsplat(MDPSM_MAX_LLR));
        *llrs++ = vkeep(vgreater(vabs(llr), vsplat(0)), clipped);
    }
    return llrs;
}

/** Constant sizes let the compiler unroll the common cases. */
static vfloat*
compare_any_bits(const vfloat* scores, int bits, vfloat scale, vfloat* llrs)
{
    return bits == 1   ? compare_bits(scores, 1, scale, llrs)
           : bits == 2 ? compare_bits(scores, 2, scale, llrs)
           : bits == 3 ? compare_bits(scores, 3, scale, llrs)
           : bits == 4 ? compare_bits(scores, 4, scale, llrs)
                       : compare_bits(scores, bits, scale, llrs);
}

void KERNEL(store_llrs)(const mdpsm_scheme_info* info,
                        const word_scores* scores,
                        bool by_axis,
                        vfloat snr,
                        size_t n,
                        float* llrs)
{
    vfloat lanes[MAX_USE_BITS];
    vfloat* next = lanes;
    for (int s = 0; s < info->n_stations; s++) {
        const int bits = info->label_bits[s] >> by_axis;
        for (int axis = 0; axis <= by_axis; axis++)
            next =
                compare_any_bits(scores[s].label + (axis << bits), bits, snr + snr, next);
        next = compare_any_bits(scores[s].antenna, info->antenna_bits, snr + snr, next);
    }
    const size_t bits = (size_t)(next - lanes);
    if (n == LANES && bits >= 4) {
        for (size_t bit = 0; bit < bits; bit += 4) {
            const size_t first = min_size(bit, bits - 4);
            vstore_four(llrs + first, bits, lanes + first);
        }
        return;
    }
    for (size_t lane = 0; lane < n; lane++)
        for (const vfloat* bit = lanes; bit < next; bit++)
            *llrs++ = (*bit)[lane];
}

/** Scores every word of `station`, each with the other station's best answer to it. */
static void score_words(const mdpsm_detector* detector,
                        int station,
                        const vcomplex* r,
                        word_scores* scores)
{
    const mdpsm_scheme_info* info = &detector->info;
    const bool paired = info->n_stations == 2;
    const orbit_set other = detector->alone[1 - station];
    const vfloat one = vsplat(1);

    /* The other station's best score on any antenna but a is its first or its second. */
    vfloat alone[MDPSM_MAX_RX];
    vfloat first = vsplat(-FLT_MAX);
    vfloat second = vsplat(-FLT_MAX);
    for (int a = 0; a < info->n_rx; a++) {
        alone[a] = paired ? best_score(other, r[a], one) : vsplat(0);
        second = vmax(vmin(alone[a], first), second);
        first = vmax(alone[a], first);
    }

    clear_scores(scores, info, station);
    for (int a = 0; a < info->n_rx; a++) {
        const vfloat elsewhere = vselect(vgreater(first, alone[a]), first, second);
        for (int k = 0; k < 1 << info->label_bits[station]; k++) {
            const mdpsm_complex s = info->points[station][k];
            vfloat score = point_score(s, r[a], one);
            if (paired) {
                const vcomplex rest = { r[a].re - s.re, r[a].im - s.im };
                score += vmax(best_score(other, rest, one), elsewhere);
            }
            offer_score(scores, k, a, score);
        }
    }
}

void KERNEL(soft_lanes)(
    const mdpsm_detector* detector, const vcomplex* r, vfloat snr, size_t n, float* llrs)
{
    const mdpsm_scheme_info* info = &detector->info;
    word_scores scores[MDPSM_MAX_STATIONS];
    for (int s = 0; s < info->n_stations; s++)
        score_words(detector, s, r, &scores[s]);
    KERNEL(store_llrs)
    (info, scores, false, vkeep(vfinite(vc_energy(r, info->n_rx)), snr), n, llrs);
}

void KERNEL(detect_soft)(mdpsm_detector* detector,
                         const float* beta,
                         const mdpsm_complex* const* y,
                         double noise_variance,
                         uint64_t first_use,
                         size_t n_uses,
                         float* llrs)
{
    const mdpsm_scheme_info* info = &detector->info;
    for (block_walk walk = walk_start(info->coherence, first_use, n_uses);
         walk_next(&walk);) {
        const vfloat gain = walk_load_float(&walk, beta);
        vcomplex r[MDPSM_MAX_RX];
        load_antennas(y, info->n_rx, walk.use, walk.n, r);
        for (int a = 0; a < info->n_rx; a++)
            r[a] = vc_scale(r[a], 1 / vsqrt(gain));
        float* to = llrs + walk.use * (size_t)info->bits_per_use;
        KERNEL(soft_lanes)(detector, r, gain / (float)noise_variance, walk.n, to);
    }
}

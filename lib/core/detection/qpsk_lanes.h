// SPDX-License-Identifier: GPL-3.0-or-later
/** Exact ML after zero forcing, for QPSK at both stations.
 *
 *  With r conj(m) = x + jy on an antenna, the best sum on an axis of m scores by max(|x|,
 * |y|), and the best on a diagonal by |x| + |y|. So the 16 sums on every antenna come
 * down to two maxima. Labels are looked up for the winner alone. */
#ifndef MDPSM_CORE_DETECTION_QPSK_LANES_H
#define MDPSM_CORE_DETECTION_QPSK_LANES_H

#include "detection/lanes.h"

/** Byte `left` + 2 `below`. */
INLINE vint label_by_signs(vint labels, vmask left, vmask below)
{
    labels = vselect_int(below, labels >> 16, labels);
    return vselect_int(left, labels >> 8, labels) & 255;
}

INLINE void detect_qpsk(const qpsk_pair* q, int n_rx, const vcomplex* r, vint* words)
{
    const vfloat t = vsplat(q->tangent);
    const vfloat zero = vsplat(0);
    vcomplex w[MDPSM_MAX_RX];
    pair_search search = start_pairs(zero, zero);
    leader axis = search.first;
    leader diagonal = search.first;
#pragma GCC unroll 4
    for (int a = 0; a < n_rx; a++) {
        w[a] = vc_mul_conj(r[a], vc_splat(q->middle));
        const vfloat x = w[a].re;
        const vfloat y = w[a].im;
        const vfloat score1 = vmax_abs(vfma(y, t, x), vfnma(x, t, y));
        const vfloat score2 = vmax_abs(vfnma(y, t, x), vfma(x, t, y));
        if (a == 0) {
            search = start_pairs(score1, score2);
            axis.score = vmax_abs(x, y);
            diagonal.score = vabs(x) + vabs(y);
        } else {
            add_to_pairs(&search, a, score1, score2);
            challenge(&axis, vmax_abs(x, y), vsplat_int(a));
            challenge(&diagonal, vabs(x) + vabs(y), vsplat_int(a));
        }
    }

    leader sums[2];
    for (int i = 0; i < 2; i++) {
        const vfloat reach = i ? diagonal.score : axis.score;
        const int k = 2 * i;
        sums[i] = (leader){ vfma(reach, vsplat(q->gain[k]), vsplat(-q->half_energy[k])),
                            vsplat_int(k) };
        challenge(&sums[i],
                  vfma(reach, vsplat(q->gain[k + 1]), vsplat(-q->half_energy[k + 1])),
                  vsplat_int(k + 1));
    }
    const vint shared =
        vselect_int(vgreater(sums[1].score, sums[0].score), diagonal.index, axis.index);
    challenge(&sums[0], sums[1].score, sums[1].index);
    const vint kind = sums[0].index;
    /* The pair's two points have an energy of 1 each. */
    const vmask is_sum = vgreater(sums[0].score, search.pair.score - 1);
    const vint antennas[2] = {
        vselect_int(is_sum, shared, search.pair.index & (MDPSM_MAX_RX - 1)),
        vselect_int(is_sum, shared, search.pair.index >> SECOND_SHIFT)
    };

    const vcomplex sum_bearing = { vlookup4(q->bearing_re, kind),
                                   vlookup4(q->bearing_im, kind) };
#pragma GCC unroll 2
    for (int s = 0; s < 2; s++) {
        const vcomplex z =
            vc_mul(vc_pick(w, n_rx, antennas[s]),
                   vc_select(is_sum, sum_bearing, vc_splat(q->own_bearing[s])));
        const vint labels = vselect_int(is_sum,
                                        (vint)vlookup4(q->labels[s], kind),
                                        vsplat_int((int32_t)q->own_labels[s]));
        const vint label =
            label_by_signs(labels, vgreater(zero, z.re), vgreater(zero, z.im));
        words[s] = label << __builtin_ctz((unsigned)n_rx) | antennas[s];
    }
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel-aware search for QPSK at both stations.
 *
 *  Once the filters' outputs and the columns' products are turned by each station's first
 * point, every other point is a quarter turn. Cancelling a word then takes additions
 * alone. */
#include "detection/aware_lanes.h"
#include "detection/qpsk_lanes.h"

typedef struct {
    vcomplex z[MDPSM_MAX_STATIONS][MDPSM_MAX_RX];
    vfloat half_energy[MDPSM_MAX_STATIONS][MDPSM_MAX_RX];
    vcomplex turn; /**< of the columns' products */
    const vcomplex* cross;
} turned;

INLINE void turn_filters(const mdpsm_detector* d, int n_rx, const vcomplex* y, turned* f)
{
    const mdpsm_complex first[2] = { d->alone[0].orbits->point,
                                     d->alone[1].orbits->point };
#pragma GCC unroll 2
    for (int s = 0; s < 2; s++)
#pragma GCC unroll 4
        for (int i = 0; i < n_rx; i++) {
            f->z[s][i] = vc_mul_conj(project(aware_channel(d, s) + i, n_rx, y, 1),
                                     vc_splat(first[s]));
            f->half_energy[s][i] = 0.5F * column_energy(d, s, i);
        }
    f->turn = vc_splat(product(first[0], conjugate(first[1])));
    f->cross = cross_products(d);
}

/** Scores the four quarter turns on a station's column i, each with the other's best
 * answer. */
INLINE void score_column(const turned* f, int n_rx, int station, int i, vfloat* scores)
{
#pragma GCC unroll 4
    for (int j = 0; j < n_rx; j++) {
        const vcomplex leak =
            vc_mul(f->cross[station ? j * n_rx + i : i * n_rx + j], f->turn);
        const vfloat re = leak.re;
        const vfloat im = station ? -leak.im : leak.im;
        const vcomplex z = f->z[1 - station][j];
        const vfloat answers[4] = { vmax_abs(z.re - re, z.im - im),
                                    vmax_abs(z.re + im, z.im - re),
                                    vmax_abs(z.re + re, z.im + im),
                                    vmax_abs(z.re - im, z.im + re) };
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++) {
            const vfloat answer = answers[k] - f->half_energy[1 - station][j];
            scores[k] = j ? vmax(answer, scores[k]) : answer;
        }
    }
    const vcomplex z = f->z[station][i];
    const vfloat own[4] = { z.re, z.im, -z.re, -z.im };
#pragma GCC unroll 4
    for (int k = 0; k < 4; k++)
        scores[k] += own[k] - f->half_energy[station][i];
}

INLINE int label_of(const mdpsm_detector* d, int station, int quarter_turns)
{
    return (int)(d->alone[station].orbits->labels[0] >> 8 * quarter_turns & 255);
}

INLINE void search(const mdpsm_detector* d, int n_rx, const vcomplex* y, vint* words)
{
    turned f;
    turn_filters(d, n_rx, y, &f);
    leader first = { vsplat(-FLT_MAX), vsplat_int(0) };
    for (int i = 0; i < n_rx; i++) {
        vfloat scores[4] = { 0 };
        score_column(&f, n_rx, 0, i, scores);
        leader best = { scores[0], vsplat_int(0) };
#pragma GCC unroll 4
        for (int k = 1; k < 4; k++)
            challenge(&best, scores[k], vsplat_int(k));
        challenge(&first, best.score, best.index | i << 2);
    }

    /* Only now is it worth finding which answer that was. */
    static const float cosines[4] = { 1, 0, -1, 0 };
    static const float sines[4] = { 0, 1, 0, -1 };
    const vint quarter = first.index & 3;
    const vint antenna = first.index >> 2;
    const vcomplex turn = vc_mul(
        f.turn, (vcomplex){ vlookup4(cosines, quarter), vlookup4(sines, quarter) });
    leader second = { vsplat(-FLT_MAX), vsplat_int(0) };
    vcomplex winner = vc_zero();
#pragma GCC unroll 4
    for (int j = 0; j < n_rx; j++) {
        vcomplex leak = f.cross[j];
#pragma GCC unroll 4
        for (int i = 1; i < n_rx; i++)
            leak = vc_select(vequal(antenna, vsplat_int(i)), f.cross[i * n_rx + j], leak);
        const vcomplex z = vc_sub_mul(f.z[1][j], leak, turn);
        const vfloat score = vmax_abs(z.re, z.im) - f.half_energy[1][j];
        winner = vc_select(vgreater(score, second.score), z, winner);
        challenge(&second, score, vsplat_int(j));
    }
    const int32_t labels[4] = {
        label_of(d, 0, 0), label_of(d, 0, 1), label_of(d, 0, 2), label_of(d, 0, 3)
    };
    words[0] = (vint)vlookup4(labels, quarter) << d->info.antenna_bits | antenna;
    words[1] = label_by_signs(vsplat_int((int32_t)d->qpsk.own_labels[1]),
                              vgreater(winner.im, winner.re),
                              vgreater(-winner.im, winner.re))
                   << d->info.antenna_bits |
               second.index;
}

void KERNEL(search_aware_qpsk)(const mdpsm_detector* detector,
                               const vcomplex* y,
                               vint* words)
{
    if (detector->info.n_rx == 2)
        search(detector, 2, y, words);
    else if (detector->info.n_rx == 4)
        search(detector, 4, y, words);
    else
        search(detector, detector->info.n_rx, y, words);
}

INLINE void
score_all(const mdpsm_detector* d, int n_rx, const vcomplex* y, word_scores* scores)
{
    turned f;
    turn_filters(d, n_rx, y, &f);
#pragma GCC unroll 2
    for (int s = 0; s < 2; s++) {
        vfloat best[4] = { 0 };
        for (int i = 0; i < n_rx; i++) {
            vfloat column[4] = { 0 };
            score_column(&f, n_rx, s, i, column);
            scores[s].antenna[i] =
                vmax(vmax(column[0], column[1]), vmax(column[2], column[3]));
#pragma GCC unroll 4
            for (int k = 0; k < 4; k++)
                best[k] = i ? vmax(column[k], best[k]) : column[k];
        }
#pragma GCC unroll 4
        for (int k = 0; k < 4; k++)
            scores[s].label[label_of(d, s, k)] = best[k];
    }
}

void KERNEL(score_aware_qpsk)(const mdpsm_detector* detector,
                              const vcomplex* y,
                              word_scores* scores)
{
    if (detector->info.n_rx == 2)
        score_all(detector, 2, y, scores);
    else if (detector->info.n_rx == 4)
        score_all(detector, 4, y, scores);
    else
        score_all(detector, detector->info.n_rx, y, scores);
}

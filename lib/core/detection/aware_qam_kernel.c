// SPDX-License-Identifier: GPL-3.0-or-later
/** Exact max-log scores where both stations have square QAM of the same size.
 *
 *  Take one column of each station, and the own point a + jb in steps of its lattice. Let
 * w be what that point leaves along the other column, scaled so that the other lattice
 * has the step c. The other station's best answer then scores |w|^2, less w's squared
 * distance from that lattice. All but this distance is a term in a plus a term in b. A
 * Gray label's bits each belong to one axis, so only the best score of each a and of each
 * b is kept. */
#include "detection/aware_lanes.h"

enum { MOST_LEVELS = 8, GROUP = 4 };

/** The search on one column of each station. */
typedef struct {
    vcomplex start, leak; /**< w = start - leak (a + jb) */
    vfloat c;
    vcomplex
        slope; /**< The terms are |start|^2 + (slope + curve a) a, and the same in b. */
    vfloat curve;
} column_pair;

/** With `station` on column i, and the other on j. */
INLINE column_pair pair_columns(
    const mdpsm_detector* d, int n_rx, const filtered* f, int station, int i, int j)
{
    const vcomplex own = vc_splat(d->lattices[station].step);
    const vcomplex other = vc_splat(d->lattices[1 - station].step);
    const vcomplex* cross = cross_products(d);
    column_pair p;
    p.c =
        vsqrt(vfma(column_energy(d, 1 - station, j), vc_norm(other) / 2, vsplat(1e-37F)));
    const vfloat scale = 0.5F / p.c;
    p.start = vc_scale(vc_mul_conj(f->z[1 - station][j], other), scale);
    p.leak = vc_scale(vc_mul(station ? vc_conj(cross[j * n_rx + i]) : cross[i * n_rx + j],
                             vc_mul_conj(own, other)),
                      scale);
    p.slope = vc_add_scaled(
        vc_mul_conj(f->z[station][i], own), vc_mul_conj(p.start, p.leak), vsplat(-2));
    p.curve = vfnma(column_energy(d, station, i), vc_norm(own) / 2, vc_norm(p.leak));
    return p;
}

INLINE vfloat level_at(int k, int levels) { return vsplat((float)(2 * k + 1 - levels)); }

/** Replaces each value, up to its sign, with its distance from the nearest of c, 3c, ...
 * and their negatives. The values take turns, since each step has to wait for the last.
 */
INLINE void fold_onto_lattice(vfloat x[2 * GROUP], vfloat c, int levels)
{
#pragma GCC unroll 3
    for (int middle = levels / 2; middle >= 1; middle /= 2)
#pragma GCC unroll 8
        for (int i = 0; i < 2 * GROUP; i++)
            x[i] = vabs(x[i]) - c * (float)middle;
}

/** Raises `best[axis][level]` by the pair's words, and returns the best of their scores.
 */
INLINE vfloat search_pair(column_pair p, int levels, vfloat best[2][MOST_LEVELS])
{
    vfloat terms_in_b[MOST_LEVELS];
#pragma GCC unroll 8
    for (int m = 0; m < levels; m++) {
        const vfloat b = level_at(m, levels);
        terms_in_b[m] = vfma(vfma(p.curve, b, p.slope.im), b, vc_norm(p.start));
    }
    vfloat overall = vsplat(-FLT_MAX);
    vfloat a = level_at(0, levels);
    for (int k = 0; k < levels; k++, a += 2) {
        const vfloat term_in_a = vfma(p.curve, a, p.slope.re) * a;
        const vcomplex w = vc_add_scaled(p.start, p.leak, -a);
        vfloat row = vsplat(-FLT_MAX);
#pragma GCC unroll 2
        for (int first = 0; first < levels; first += GROUP) {
            vfloat x[2 * GROUP];
#pragma GCC unroll 4
            for (int m = 0; m < GROUP; m++) {
                x[m] = vfma(p.leak.im, level_at(first + m, levels), w.re);
                x[GROUP + m] = vfnma(p.leak.re, level_at(first + m, levels), w.im);
            }
            fold_onto_lattice(x, p.c, levels);
#pragma GCC unroll 4
            for (int m = 0; m < GROUP; m++)
                x[m] = vfnma(x[m], x[m], terms_in_b[first + m] + term_in_a);
#pragma GCC unroll 4
            for (int m = 0; m < GROUP; m++)
                x[m] = vfnma(x[GROUP + m], x[GROUP + m], x[m]);
#pragma GCC unroll 4
            for (int m = 0; m < GROUP; m++) {
                row = vmax(x[m], row);
                best[1][first + m] = vmax(x[m], best[1][first + m]);
            }
        }
        best[0][k] = vmax(row, best[0][k]);
        overall = vmax(row, overall);
    }
    return overall;
}

INLINE void score_both(
    const mdpsm_detector* d, int n_rx, int levels, const vcomplex* y, word_scores* scores)
{
    filtered f;
    match(d, n_rx, y, &f);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        vfloat best[2][MOST_LEVELS];
        for (int k = 0; k < levels; k++)
            best[0][k] = best[1][k] = vsplat(-FLT_MAX);
        for (int i = 0; i < n_rx; i++) {
            vfloat overall = vsplat(-FLT_MAX);
            for (int j = 0; j < n_rx; j++)
                overall =
                    vmax(search_pair(pair_columns(d, n_rx, &f, s, i, j), levels, best),
                         overall);
            scores[s].antenna[i] = overall;
        }
        for (int k = 0; k < levels; k++) {
            scores[s].label[k ^ k >> 1] = best[0][k];
            scores[s].label[levels + (k ^ k >> 1)] = best[1][k];
        }
    }
}

void KERNEL(score_aware_qam)(const mdpsm_detector* detector,
                             const vcomplex* y,
                             word_scores* scores)
{
    const int n_rx = detector->info.n_rx;
    if (detector->info.label_bits[0] == 6)
        score_both(detector, n_rx, 8, y, scores);
    else if (n_rx == 2)
        score_both(detector, 2, 4, y, scores);
    else
        score_both(detector, n_rx, 4, y, scores);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Detection with one use a lane, shared by the streaming kernels and the simulator.
 *
 *  Searches maximise a score. For a point s sent through a column of energy e, whose
 *  matched filter gives z, the score is Re(z conj(s)) - e |s|^2 / 2: half of what s
 *  takes off the squared distance. */
#ifndef MDPSM_CORE_DETECTION_LANES_H
#define MDPSM_CORE_DETECTION_LANES_H

#include "simd/layout.h"

#include "detection/detector.h"

/** `words[station]` from `r[n_rx]`, which is already divided by sqrt(beta). */
void KERNEL(detect_lanes)(const mdpsm_detector* detector, const vcomplex* r, vint* words);

/** The LLRs of the first `n` lanes from the same `r`. `snr` is beta over the noise
 * variance.
 */
void KERNEL(soft_lanes)(
    const mdpsm_detector* detector, const vcomplex* r, vfloat snr, size_t n, float* llrs);

/** Where the channel-aware detector expects a station's `g[n_rx][n_rx]`. */
INLINE vcomplex* aware_channel(const mdpsm_detector* detector, int station)
{
    return (vcomplex*)detector->workspace +
           station * detector->info.n_rx * detector->info.n_rx;
}

/** Computes all that depends on the channels alone. Call it when they have changed. */
void KERNEL(prepare_aware_lanes)(mdpsm_detector* detector);

void KERNEL(detect_aware_lanes)(const mdpsm_detector* detector,
                                const vcomplex* y,
                                vint* words);

/** Writes the LLRs of the first `n` lanes. `snr` is 1 over the noise variance. */
void KERNEL(soft_aware_lanes)(
    const mdpsm_detector* detector, const vcomplex* y, vfloat snr, size_t n, float* llrs);

typedef struct {
    vfloat score;
    vint index;
} leader;

INLINE void challenge(leader* best, vfloat score, vint index)
{
    best->index = vselect_int(vgreater(score, best->score), index, best->index);
    best->score = vmax(score, best->score);
}

/** Antenna numbers of both stations in one integer. */
enum { SECOND_SHIFT = 8 };

/** Each station's best antenna so far, and the best pair of two different ones. */
typedef struct {
    leader first, second, pair;
} pair_search;

INLINE pair_search start_pairs(vfloat score1, vfloat score2)
{
    const vint none = vsplat_int(0);
    return (
        pair_search){ { score1, none }, { score2, none }, { vsplat(-FLT_MAX), none } };
}

INLINE void add_to_pairs(pair_search* s, int antenna, vfloat score1, vfloat score2)
{
    challenge(
        &s->pair, s->first.score + score2, s->first.index | antenna << SECOND_SHIFT);
    challenge(&s->pair, s->second.score + score1, s->second.index | antenna);
    challenge(&s->first, score1, vsplat_int(antenna));
    challenge(&s->second, score2, vsplat_int(antenna << SECOND_SHIFT));
}

INLINE vfloat point_score(mdpsm_complex s, vcomplex z, vfloat energy)
{
    const vfloat correlation = vfma(z.im, vsplat(s.im), z.re * s.re);
    return vfnma(energy, vsplat(0.5F * (s.re * s.re + s.im * s.im)), correlation);
}

/** The score of the best point of an orbit, where `product` = z conj(its first point). */
INLINE vfloat orbit_score(const orbit* o, int fold, vcomplex product, vfloat energy)
{
    const vfloat correlation = fold == 4   ? vmax_abs(product.re, product.im)
                               : fold == 2 ? vabs(product.re)
                                           : product.re;
    return vfnma(energy, vsplat(o->half_energy), correlation);
}

/** The best score in the set. */
INLINE vfloat best_score(orbit_set set, vcomplex z, vfloat energy)
{
    const orbit* o = set.orbits;
    vfloat best = orbit_score(o, set.fold, vc_mul_conj(z, vc_splat(o->point)), energy);
    for (o++; o < set.orbits + set.n; o++)
        best = vmax(best,
                    orbit_score(o, set.fold, vc_mul_conj(z, vc_splat(o->point)), energy));
    return best;
}

/** The best score in the set, and the first `n_labels` labels of its point. */
INLINE vfloat
best_point(orbit_set set, vcomplex z, vfloat energy, int n_labels, vint* labels)
{
    const orbit* o = set.orbits;
    vcomplex winner = vc_mul_conj(z, vc_splat(o->point));
    vfloat best = orbit_score(o, set.fold, winner, energy);
    for (int s = 0; s < n_labels; s++)
        labels[s] = vsplat_int((int32_t)o->labels[s]);
    for (o++; o < set.orbits + set.n; o++) {
        const vcomplex product = vc_mul_conj(z, vc_splat(o->point));
        const vfloat score = orbit_score(o, set.fold, product, energy);
        const vmask better = vgreater(score, best);
        best = vmax(score, best);
        winner = vc_select(better, product, winner);
        for (int s = 0; s < n_labels; s++)
            labels[s] = vselect_int(better, vsplat_int((int32_t)o->labels[s]), labels[s]);
    }

    /* The quadrant of the product says which image of the point won. */
    const vmask odd = vgreater(vabs(winner.im), vabs(winner.re));
    const vfloat along = set.fold == 4 ? vselect(odd, winner.im, winner.re) : winner.re;
    const vmask opposite = vgreater(vsplat(0), along);
    for (int s = 0; s < n_labels; s++) {
        if (set.fold >= 2)
            labels[s] = vselect_int(opposite, labels[s] >> 16, labels[s]);
        if (set.fold == 4)
            labels[s] = vselect_int(odd, labels[s] >> 8, labels[s]);
        labels[s] &= 255;
    }
    return best;
}

/** The set with its shape stated as constants, for a caller that has checked them. */
INLINE orbit_set known_shape(orbit_set set, int fold, int n)
{
    return (orbit_set){ fold, n, set.orbits };
}

INLINE bool is_quadrature(orbit_set set) { return set.fold == 4; }

/** The best score so far of every label and antenna of one station. */
typedef struct {
    vfloat label[MDPSM_MAX_POINTS], antenna[MDPSM_MAX_RX];
} word_scores;

INLINE void clear_scores(word_scores* scores, const mdpsm_scheme_info* info, int station)
{
    for (int k = 0; k < 1 << info->label_bits[station]; k++)
        scores->label[k] = vsplat(-FLT_MAX);
    for (int a = 0; a < info->n_rx; a++)
        scores->antenna[a] = vsplat(-FLT_MAX);
}

INLINE void offer_score(word_scores* scores, int label, int antenna, vfloat score)
{
    scores->label[label] = vmax(score, scores->label[label]);
    scores->antenna[antenna] = vmax(score, scores->antenna[antenna]);
}

/** Writes the LLRs of `n` uses. `snr` is what a unit of squared distance is worth.
 *  If the scores are `by_axis`, `label` holds those of the labels' upper halves, and then
 *  those of their lower halves. */
void KERNEL(store_llrs)(const mdpsm_scheme_info* info,
                        const word_scores* scores,
                        bool by_axis,
                        vfloat snr,
                        size_t n,
                        float* llrs);

INLINE void load_antennas(
    const mdpsm_complex* const* y, int n_rx, size_t use, size_t n, vcomplex* lanes)
{
    for (int a = 0; a < n_rx; a++)
        lanes[a] = vc_load(y[a] + use, n);
}

#endif

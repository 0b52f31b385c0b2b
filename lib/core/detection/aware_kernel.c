// SPDX-License-Identifier: GPL-3.0-or-later
/** Exact ML for y = G1[:, i] s1 + G2[:, j] s2 + noise.
 *
 *  The columns' energies and their products across the stations depend on the channel
 *  alone. With them a use costs one matched filter a column. Each word of one station is
 *  then cancelled from the other's filter outputs, and the other's best point follows
 *  from its alphabet's orbits. */
#include "detection/aware_lanes.h"

INLINE void prepare(const mdpsm_detector* detector, int n_rx)
{
    const vcomplex* restrict g1 = aware_channel(detector, 0);
    const vcomplex* restrict g2 = g1 + n_rx * n_rx;
    vcomplex* restrict cross = cross_products(detector);
    vcomplex* restrict energies = column_energies(detector);
    const bool paired = detector->info.n_stations == 2;
    for (int i = 0; i < n_rx; i++) {
        energies[i] = (vcomplex){ project(g1 + i, n_rx, g1 + i, n_rx).re,
                                  project(g2 + i, n_rx, g2 + i, n_rx).re };
        for (int j = 0; j < n_rx && paired; j++)
            cross[i * n_rx + j] = project(g2 + j, n_rx, g1 + i, n_rx);
    }
}

/** Whether both channels are finite, as the energies of their columns tell. */
INLINE bool is_sound(const mdpsm_detector* detector, int n_rx)
{
    vfloat total = vsplat(0);
    for (int i = 0; i < n_rx; i++)
        total += column_energies(detector)[i].re + column_energies(detector)[i].im;
    return !vany(~vfinite(total));
}

void KERNEL(prepare_aware_lanes)(mdpsm_detector* detector)
{
    const int n_rx = detector->info.n_rx;
    if (n_rx == 2 || n_rx == 4) {
        if (n_rx == 2)
            prepare(detector, 2);
        else
            prepare(detector, 4);
        if (is_sound(detector, n_rx))
            return;
    }
    for (int s = 0; s < detector->info.n_stations; s++)
        vc_sanitise(aware_channel(detector, s), n_rx * n_rx);
    prepare(detector, n_rx);
}

/** The other station's filter output for its column j, once `station`'s point s on
 *  column i is taken out of y. */
INLINE vcomplex cancel(const mdpsm_detector* d,
                       int n_rx,
                       const filtered* f,
                       int station,
                       int i,
                       vcomplex s,
                       int j)
{
    const vcomplex* cross = cross_products(d);
    const vcomplex leak = station ? vc_conj(cross[j * n_rx + i]) : cross[i * n_rx + j];
    return vc_sub_mul(f->z[1 - station][j], leak, s);
}

/** The best score that the other station can add to that point. */
INLINE vfloat best_answer(const mdpsm_detector* d,
                          int n_rx,
                          orbit_set other,
                          const filtered* f,
                          int station,
                          int i,
                          mdpsm_complex s)
{
    vfloat best = vsplat(-FLT_MAX);
    for (int j = 0; j < n_rx; j++) {
        const vcomplex z = cancel(d, n_rx, f, station, i, vc_splat(s), j);
        best = vmax(best_score(other, z, column_energy(d, 1 - station, j)), best);
    }
    return best;
}

/** The best word of `station`, given the filter outputs `z[n_rx]`. */
INLINE vint best_word(
    const mdpsm_detector* d, int n_rx, orbit_set set, int station, const vcomplex* z)
{
    vfloat best = vsplat(-FLT_MAX);
    vint word = vsplat_int(0);
    for (int j = 0; j < n_rx; j++) {
        vint label;
        const vfloat score =
            best_point(set, z[j], column_energy(d, station, j), 1, &label);
        word =
            vselect_int(vgreater(score, best), label << d->info.antenna_bits | j, word);
        best = vmax(score, best);
    }
    return word;
}

INLINE void search(
    const mdpsm_detector* d, int n_rx, orbit_set second, const vcomplex* y, vint* words)
{
    filtered f;
    match(d, n_rx, y, &f);
    vfloat best = vsplat(-FLT_MAX);
    vint word = vsplat_int(0);
    vcomplex point = vc_zero();
    for (int i = 0; i < n_rx; i++)
        for (int k = 0; k < 1 << d->info.label_bits[0]; k++) {
            const mdpsm_complex s = d->info.points[0][k];
            const vfloat score = point_score(s, f.z[0][i], column_energy(d, 0, i)) +
                                 best_answer(d, n_rx, second, &f, 0, i, s);
            const vmask better = vgreater(score, best);
            word = vselect_int(better, vsplat_int(k << d->info.antenna_bits | i), word);
            point = vc_select(better, vc_splat(s), point);
            best = vmax(score, best);
        }

    /* Only now is it worth finding which answer that was. */
    const vint antenna = word & (n_rx - 1);
    for (int j = 0; j < n_rx; j++) {
        vcomplex leak = cross_products(d)[j];
        for (int i = 1; i < n_rx; i++)
            leak = vc_select(
                vequal(antenna, vsplat_int(i)), cross_products(d)[i * n_rx + j], leak);
        f.z[1][j] = vc_sub_mul(f.z[1][j], leak, point);
    }
    words[0] = word;
    words[1] = best_word(d, n_rx, second, 1, f.z[1]);
}

void KERNEL(detect_aware_lanes)(const mdpsm_detector* detector,
                                const vcomplex* y,
                                vint* words)
{
    const int n_rx = detector->info.n_rx;
    const orbit_set second = detector->alone[1];
    if (detector->info.n_stations == 1) {
        filtered f;
        match(detector, n_rx, y, &f);
        words[0] = best_word(detector, n_rx, detector->alone[0], 0, f.z[0]);
        words[1] = vsplat_int(0);
    } else if (detector->qpsk.applies) {
        KERNEL(search_aware_qpsk)(detector, y, words);
    } else if (is_quadrature(second) && second.n == 1 && n_rx == 4) {
        search(detector, 4, known_shape(second, 4, 1), y, words);
    } else if (is_quadrature(second) && second.n == 1 && n_rx == 2) {
        search(detector, 2, known_shape(second, 4, 1), y, words);
    } else if (is_quadrature(second)) {
        search(detector, n_rx, known_shape(second, 4, second.n), y, words);
    } else {
        search(detector, n_rx, second, y, words);
    }
}

/** Loads one step's samples and, if they changed, its channels. */
INLINE void load_step(mdpsm_detector* detector,
                      const block_walk* walk,
                      const mdpsm_complex* const* g,
                      const mdpsm_complex* const* y,
                      vcomplex* lanes)
{
    const int n_rx = detector->info.n_rx;
    if (walk->fresh) {
        for (int s = 0; s < detector->info.n_stations; s++)
            walk_load(walk, g[s], n_rx * n_rx, aware_channel(detector, s));
        KERNEL(prepare_aware_lanes)(detector);
    }
    load_antennas(y, n_rx, walk->use, walk->n, lanes);
}

void KERNEL(detect_aware)(mdpsm_detector* detector,
                          const mdpsm_complex* const* g,
                          const mdpsm_complex* const* y,
                          uint64_t first_use,
                          size_t n_uses,
                          uint16_t* const* words)
{
    const mdpsm_scheme_info* info = &detector->info;
    for (block_walk walk = walk_start(info->coherence, first_use, n_uses);
         walk_next(&walk);) {
        vcomplex lanes[MDPSM_MAX_RX];
        vint found[MDPSM_MAX_STATIONS];
        load_step(detector, &walk, g, y, lanes);
        KERNEL(detect_aware_lanes)(detector, lanes, found);
        vstore_words(words[0] + walk.use, found[0], walk.n);
        if (info->n_stations == 2)
            vstore_words(words[1] + walk.use, found[1], walk.n);
    }
}

INLINE void score_words(const mdpsm_detector* d,
                        int n_rx,
                        orbit_set other,
                        const filtered* f,
                        int station,
                        word_scores* scores)
{
    clear_scores(scores, &d->info, station);
    for (int i = 0; i < n_rx; i++)
        for (int k = 0; k < 1 << d->info.label_bits[station]; k++) {
            const mdpsm_complex s = d->info.points[station][k];
            vfloat score = point_score(s, f->z[station][i], column_energy(d, station, i));
            if (d->info.n_stations == 2)
                score += best_answer(d, n_rx, other, f, station, i, s);
            offer_score(scores, k, i, score);
        }
}

/** The same where the other station has square QAM, whose axes can be decided apart. With
 *  x and e in units of its step, the level 1 scores |x| - e / 2, and going on to the
 * level 2 m + 1 adds 2 (|x| - 2 m e). */
INLINE void score_against_lattice(const mdpsm_detector* d,
                                  int n_rx,
                                  int levels,
                                  const filtered* f,
                                  int station,
                                  word_scores* scores)
{
    const mdpsm_complex step = d->lattices[1 - station].step;
    const int size = 1 << d->info.label_bits[station];
    clear_scores(scores, &d->info, station);
    for (int i = 0; i < n_rx; i++) {
        vfloat answers[MDPSM_MAX_POINTS];
        for (int j = 0; j < n_rx; j++) {
            const vcomplex* cross = cross_products(d);
            const vcomplex leak =
                vc_mul_conj(station ? vc_conj(cross[j * n_rx + i]) : cross[i * n_rx + j],
                            vc_splat(step));
            const vcomplex z = vc_mul_conj(f->z[1 - station][j], vc_splat(step));
            const vfloat e = column_energy(d, 1 - station, j) *
                             (step.re * step.re + step.im * step.im);
            const vfloat fixed = e * (float)(1 + 4 * levels * (levels - 1));
            for (int k = 0; k < size; k++) {
                const vcomplex x =
                    vc_sub_mul(z, leak, vc_splat(d->info.points[station][k]));
                const vfloat re = vabs(x.re);
                const vfloat im = vabs(x.im);
                vfloat outer = vmax(re, 2 * e) + vmax(im, 2 * e);
                for (int m = 2; m < levels; m++)
                    outer += vmax(re, (float)(2 * m) * e) + vmax(im, (float)(2 * m) * e);
                const vfloat score = vfma(outer, vsplat(2), re + im - fixed);
                answers[k] = j ? vmax(score, answers[k]) : score;
            }
        }
        for (int k = 0; k < size; k++)
            offer_score(scores,
                        k,
                        i,
                        answers[k] + point_score(d->info.points[station][k],
                                                 f->z[station][i],
                                                 column_energy(d, station, i)));
    }
}

INLINE void
score_all(const mdpsm_detector* d, int n_rx, const vcomplex* y, word_scores* scores)
{
    filtered f;
    match(d, n_rx, y, &f);
#pragma GCC unroll 2
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const orbit_set other = d->alone[1 - s];
        if (is_quadrature(other) && other.n == 1 && s < d->info.n_stations)
            score_words(d, n_rx, known_shape(other, 4, 1), &f, s, &scores[s]);
        else if (d->lattices[1 - s].levels == 2 && s < d->info.n_stations)
            score_against_lattice(d, n_rx, 2, &f, s, &scores[s]);
        else if (d->lattices[1 - s].levels == 4 && s < d->info.n_stations)
            score_against_lattice(d, n_rx, 4, &f, s, &scores[s]);
        else if (s < d->info.n_stations)
            score_words(d, n_rx, other, &f, s, &scores[s]);
    }
}

void KERNEL(soft_aware_lanes)(
    const mdpsm_detector* detector, const vcomplex* y, vfloat snr, size_t n, float* llrs)
{
    const int n_rx = detector->info.n_rx;
    word_scores scores[MDPSM_MAX_STATIONS];
    const bool is_qam = detector->lattices[0].levels &&
                        detector->lattices[0].levels == detector->lattices[1].levels;
    if (detector->qpsk.applies)
        KERNEL(score_aware_qpsk)(detector, y, scores);
    else if (is_qam)
        KERNEL(score_aware_qam)(detector, y, scores);
    else if (n_rx == 2)
        score_all(detector, 2, y, scores);
    else
        score_all(detector, n_rx, y, scores);
    KERNEL(store_llrs)
    (&detector->info, scores, is_qam, vkeep(vfinite(vc_energy(y, n_rx)), snr), n, llrs);
}

void KERNEL(detect_aware_soft)(mdpsm_detector* detector,
                               const mdpsm_complex* const* g,
                               const mdpsm_complex* const* y,
                               double noise_variance,
                               uint64_t first_use,
                               size_t n_uses,
                               float* llrs)
{
    const mdpsm_scheme_info* info = &detector->info;
    const vfloat snr = 1 / vsplat((float)noise_variance);
    for (block_walk walk = walk_start(info->coherence, first_use, n_uses);
         walk_next(&walk);) {
        vcomplex lanes[MDPSM_MAX_RX];
        load_step(detector, &walk, g, y, lanes);
        KERNEL(soft_aware_lanes)
        (detector, lanes, snr, walk.n, llrs + walk.use * (size_t)info->bits_per_use);
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Exact ML for r = e_i s1 + e_j s2 + noise.
 *
 *  On different antennas the stations' scores add, so one pass that remembers each
 *  station's best antenna so far finds the best pair. On one antenna the candidates are
 *  the sums of two points. No sum scores more than |r|^2 / 2 on its antenna, so antennas
 *  are searched from the strongest down, until that bound rules out the rest. */
#include "detection/qpsk_lanes.h"

INLINE vint word_on(const mdpsm_detector* detector,
                    orbit_set set,
                    const vcomplex* r,
                    int n_rx,
                    vint antenna)
{
    vint label;
    best_point(set, vc_pick(r, n_rx, antenna), vsplat(1), 1, &label);
    return label << detector->info.antenna_bits | antenna;
}

INLINE void detect_one_station(const mdpsm_detector* detector,
                               orbit_set set,
                               const vcomplex* r,
                               vint* words)
{
    const int n_rx = detector->info.n_rx;
    leader best = { vsplat(-FLT_MAX), vsplat_int(0) };
    for (int a = 0; a < n_rx; a++)
        challenge(&best, best_score(set, r[a], vsplat(1)), vsplat_int(a));
    words[0] = word_on(detector, set, r, n_rx, best.index);
}

/** The best choice on two different antennas. Returns its score. */
INLINE vfloat search_pairs(const mdpsm_detector* detector,
                           orbit_set first,
                           orbit_set second,
                           int n_rx,
                           const vcomplex* r,
                           vint* words)
{
    pair_search search = start_pairs(best_score(first, r[0], vsplat(1)),
                                     best_score(second, r[0], vsplat(1)));
    for (int a = 1; a < n_rx; a++)
        add_to_pairs(&search,
                     a,
                     best_score(first, r[a], vsplat(1)),
                     best_score(second, r[a], vsplat(1)));
    const leader pair = search.pair;
    words[0] = word_on(detector, first, r, n_rx, pair.index & (MDPSM_MAX_RX - 1));
    words[1] = word_on(detector, second, r, n_rx, pair.index >> SECOND_SHIFT);
    return pair.score;
}

/** Replaces `words` where a sum on one antenna scores more than `best`. */
INLINE void search_sums(const mdpsm_detector* detector,
                        orbit_set sums,
                        int n_rx,
                        const vcomplex* r,
                        vfloat best,
                        vint* words)
{
    vfloat energy[MDPSM_MAX_RX];
    for (int a = 0; a < n_rx; a++)
        energy[a] = vc_norm(r[a]);

    for (int round = 0; round < n_rx; round++) {
        leader strongest = { energy[0], vsplat_int(0) };
        vfloat runner_up = vsplat(-FLT_MAX);
        for (int a = 1; a < n_rx; a++) {
            runner_up = vmax(vmin(energy[a], strongest.score), runner_up);
            challenge(&strongest, energy[a], vsplat_int(a));
        }
        /* The bound is checked lane by lane, so no use depends on its neighbours. */
        const vmask open = vgreater(strongest.score, best + best);
        if (!vany(open))
            return;

        vint labels[2];
        const vfloat score =
            best_point(sums, vc_pick(r, n_rx, strongest.index), vsplat(1), 2, labels);
        const vmask better = open & vgreater(score, best);
        best = vselect(better, score, best);
        for (int s = 0; s < 2; s++) {
            const vint word = labels[s] << detector->info.antenna_bits | strongest.index;
            words[s] = vselect_int(better, word, words[s]);
        }
        if (!vany(vgreater(runner_up, best + best)))
            return;
        for (int a = 0; a < n_rx; a++)
            energy[a] = vselect(
                vequal(strongest.index, vsplat_int(a)), vsplat(-INFINITY), energy[a]);
    }
}

INLINE void detect_two_stations(const mdpsm_detector* detector,
                                orbit_set first,
                                orbit_set second,
                                orbit_set sums,
                                int n_rx,
                                const vcomplex* r,
                                vint* words)
{
    const vfloat best = search_pairs(detector, first, second, n_rx, r, words);
    search_sums(detector, sums, n_rx, r, best, words);
}

/** The branches differ only in what the compiler knows to be constant. */
INLINE void detect(const mdpsm_detector* d, const vcomplex* r, vint* words)
{
    const orbit_set a = d->alone[0];
    const orbit_set b = d->alone[1];
    const int n_rx = d->info.n_rx;
    const orbit_set qpsk1 = known_shape(a, 4, 1);
    const orbit_set qpsk2 = known_shape(b, 4, 1);
    const bool both_qpsk = is_quadrature(d->sums) && d->sums.n == 4;
    if (d->qpsk.applies)
        detect_qpsk(&d->qpsk, n_rx, r, words);
    else if (d->info.n_stations == 1)
        detect_one_station(d, a, r, words);
    else if (both_qpsk && n_rx == 4)
        detect_two_stations(d, qpsk1, qpsk2, known_shape(d->sums, 4, 4), 4, r, words);
    else if (both_qpsk)
        detect_two_stations(d, qpsk1, qpsk2, known_shape(d->sums, 4, 4), n_rx, r, words);
    else if (is_quadrature(d->sums))
        detect_two_stations(d,
                            known_shape(a, 4, a.n),
                            known_shape(b, 4, b.n),
                            known_shape(d->sums, 4, d->sums.n),
                            n_rx,
                            r,
                            words);
    else
        detect_two_stations(d, a, b, d->sums, n_rx, r, words);
}

void KERNEL(detect_lanes)(const mdpsm_detector* detector, const vcomplex* r, vint* words)
{
    vint found[MDPSM_MAX_STATIONS] = { 0 };
    detect(detector, r, found);
    words[0] = found[0];
    words[1] = found[1];
}

/** Whole vectors only, whose samples then stay in registers. Returns their uses. */
INLINE size_t stream_qpsk(const qpsk_pair* q,
                          int n_rx,
                          const mdpsm_complex* const* received,
                          size_t n_uses,
                          uint16_t* const* words)
{
    size_t use = 0;
    for (; use + LANES <= n_uses; use += LANES) {
        vcomplex r[4];
        vint found[MDPSM_MAX_STATIONS];
        load_antennas(received, n_rx, use, LANES, r);
        detect_qpsk(q, n_rx, r, found);
        vstore_words(words[0] + use, found[0], LANES);
        vstore_words(words[1] + use, found[1], LANES);
    }
    return use;
}

void KERNEL(detect)(const mdpsm_detector* detector,
                    const mdpsm_complex* const* received,
                    size_t n_uses,
                    uint16_t* const* words)
{
    size_t use = 0;
    if (detector->qpsk.applies && detector->info.n_rx == 4)
        use = stream_qpsk(&detector->qpsk, 4, received, n_uses, words);
    else if (detector->qpsk.applies && detector->info.n_rx == 2)
        use = stream_qpsk(&detector->qpsk, 2, received, n_uses, words);
    for (; use < n_uses; use += LANES) {
        const size_t n = min_size(LANES, n_uses - use);
        vcomplex r[MDPSM_MAX_RX];
        vint found[MDPSM_MAX_STATIONS];
        load_antennas(received, detector->info.n_rx, use, n, r);
        KERNEL(detect_lanes)(detector, r, found);
        vstore_words(words[0] + use, found[0], n);
        if (detector->info.n_stations == 2)
            vstore_words(words[1] + use, found[1], n);
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** What the channel-aware searches share: the prepared channel, and the matched filters.
 */
#ifndef MDPSM_CORE_DETECTION_AWARE_LANES_H
#define MDPSM_CORE_DETECTION_AWARE_LANES_H

#include "detection/lanes.h"

/** `[i][j]` is G2[:, j]^H G1[:, i]. */
INLINE vcomplex* cross_products(const mdpsm_detector* d) { return aware_channel(d, 2); }

/** `re` is the energy of a column of G1, `im` that of the same column of G2. */
INLINE vcomplex* column_energies(const mdpsm_detector* d) { return aware_channel(d, 3); }

INLINE vfloat column_energy(const mdpsm_detector* d, int station, int column)
{
    return station ? column_energies(d)[column].im : column_energies(d)[column].re;
}

/** column^H vector, where the vector's entries are `stride` apart. */
INLINE vcomplex project(const vcomplex* column,
                        int n_rx,
                        const vcomplex* vector,
                        int stride)
{
    vcomplex sum = vc_mul_conj(vector[0], column[0]);
#pragma GCC unroll 4
    for (int r = 1; r < n_rx; r++)
        sum = vc_add_mul_conj(sum, vector[r * stride], column[r * n_rx]);
    return sum;
}

typedef struct {
    vcomplex z[MDPSM_MAX_STATIONS][MDPSM_MAX_RX];
} filtered;

INLINE void match(const mdpsm_detector* d, int n_rx, const vcomplex* y, filtered* f)
{
    for (int s = 0; s < d->info.n_stations; s++)
        for (int column = 0; column < n_rx; column++)
            f->z[s][column] = project(aware_channel(d, s) + column, n_rx, y, 1);
}

/* For QPSK at both stations. */
void KERNEL(search_aware_qpsk)(const mdpsm_detector* detector,
                               const vcomplex* y,
                               vint* words);
void KERNEL(score_aware_qpsk)(const mdpsm_detector* detector,
                              const vcomplex* y,
                              word_scores* scores);

/** For the same square QAM at both stations. The scores are by axis. */
void KERNEL(score_aware_qam)(const mdpsm_detector* detector,
                             const vcomplex* y,
                             word_scores* scores);

#endif

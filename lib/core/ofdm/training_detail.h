// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_OFDM_TRAINING_DETAIL_H
#define MDPSM_CORE_OFDM_TRAINING_DETAIL_H

#include <mdpsm/types.h>

/** What the training tells beyond G's mean. Its arrays last until the next frame. */
typedef struct {
    /** [group][station][rx][column][carrier]: G at each group of training, less its mean.
     *  It is NULL if G has held still. */
    const mdpsm_complex* change;
    /** [rx][rx][carrier]: the covariance of narrow interference, in its lower triangle.
     * It is NULL if there is none. */
    const mdpsm_complex* interference;
    /** What G's error adds to the noise variance. With 0, G is taken to be the mean of
     * the training in a still channel. */
    float error;
    float erased; /**< is the share of the capacity that the narrow interference took */
} training_detail;

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The best linear estimate of a fading path at one time, from noisy values at others. */
#ifndef MDPSM_CORE_OFDM_WIENER_H
#define MDPSM_CORE_OFDM_WIENER_H

#include <mdpsm/types.h>

enum { WIENER_TAPS = 12 };

typedef struct {
    int n;
    double times[WIENER_TAPS];
    double noise[WIENER_TAPS]; /**< over the path's mean power */
} path_samples;

/** `doppler` is the largest shift, in cycles a unit of time. Writes each sample's weight,
 *  and returns the estimate's error over the path's mean power. */
MDPSM_API double
mdpsm_wiener_taps(const path_samples* samples, double doppler, double time, float* taps);

#endif

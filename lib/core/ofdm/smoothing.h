// SPDX-License-Identifier: GPL-3.0-or-later
/** The filter that smooths a sounded channel across the carriers. */
#ifndef MDPSM_CORE_OFDM_SMOOTHING_H
#define MDPSM_CORE_OFDM_SMOOTHING_H

#include "ofdm/layout.h"

enum {
    NEIGHBOURS = 7, /**< carriers that smooth one */
    /** At the band's edges they all lie to one side. */
    FARTHEST = NEIGHBOURS - 1,
};

typedef struct {
    /** `[i][k]` weighs carrier k + i - FARTHEST for carrier k. */
    float taps[2 * FARTHEST + 1][MAX_CARRIERS];
    double roughness; /**< the noise that a smoothed path leaves out, in variances */
} smoothing_plan;

/** `smoothing` is all zeros on entry. */
void mdpsm_plan_smoothing(const frame_plan* plan, smoothing_plan* smoothing);

#endif

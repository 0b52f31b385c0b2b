// SPDX-License-Identifier: GPL-3.0-or-later
/** How a frame's groups of training are weighed into estimates of G. The weights are the
 *  same for all carriers. */
#ifndef MDPSM_CORE_OFDM_TRAINING_FILTER_H
#define MDPSM_CORE_OFDM_TRAINING_FILTER_H

#include "ofdm/layout.h"
#include "ofdm/received.h"
#include "ofdm/wiener.h"

/** A pair of training symbols gives one column of each station's G. No body has more than
 *  a third of its symbols in such pairs. */
enum { MAX_TRAINING_PAIRS = MAX_SYMBOLS / 6 + 2 * MDPSM_FRAME_MAX_ANTENNAS };

/** An array with an entry for each pair is `[group][column]`. */
typedef struct {
    int groups;
    /** G is estimated at each group, and runs straight from one to the next. */
    bool follows;
    float in_mean[MAX_TRAINING_PAIRS]; /**< each pair's weight in G's mean */
    bool is_clean[MAX_TRAINING_PAIRS];
    struct {
        int first, n; /**< the groups that it takes in */
        float taps[WIENER_TAPS];
    } local[MAX_TRAINING_PAIRS];
    /** The clean pairs' departures from the estimate have this many noise variances. */
    float freedom;
    float error; /**< adds to the noise variance in the payload */
} training_filter;

/** `places` is from mdpsm_order_body, and `senders` counts the stations that send. */
void mdpsm_design_training_filter(const ofdm_frame* frame,
                                  const frame_layout* layout,
                                  const frame_sizes* sizes,
                                  const uint16_t* places,
                                  int senders,
                                  training_filter* filter);

/** The mean error, over the signal's power, of a straight line between two exact values
 * of a channel that changes by `radians` between them. */
static inline double interpolation_error(double radians)
{
    return radians * radians * radians * radians / 320;
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The joint precoder, for any two codebooks. docs/precoders.md gives the method. */
#ifndef MDPSM_CORE_PRECODING_JOINT_H
#define MDPSM_CORE_PRECODING_JOINT_H

#include "precoding/differences.h"
#include "precoding/precoding.h"

/** Differences of the first station's that are worked on together. */
enum { JOINT_TILE = 8 };

typedef struct {
    codebook book;
    int n_differences;
    const difference* differences;
    mdpsm_precoder* precoder; /**< for the sizes and the peak limit */
    /** `[mode][column]`: how the start spreads the strongest modes over the columns. */
    int n_modes;
    mdpsm_complex spread[MAX_STREAMS][MDPSM_MAX_RX];
} joint_station;

struct mdpsm_joint {
    const kernel_table* kernels;
    joint_station station[MDPSM_MAX_STATIONS];
    float weight;   /**< of all pairs: the cost in endless noise */
    float sharpest; /**< the most that 1 / 4 sigma^2 may be, at a received energy of 1 */
    void* workspace;
    difference storage[];
};

/** The same design for `streams[station]` multiplexed streams. */
mdpsm_joint* mdpsm_joint_multiplexing(const mdpsm_scheme* scheme,
                                      const int* streams,
                                      mdpsm_error* error);

#endif

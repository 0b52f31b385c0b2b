// SPDX-License-Identifier: GPL-3.0-or-later
/** Draws deep fades more often than they occur. */
#ifndef MDPSM_CORE_SIMULATION_BETA_SAMPLER_H
#define MDPSM_CORE_SIMULATION_BETA_SAMPLER_H

#include "simulation/link.h"

enum { DEEP_BATCH = 32 };

/** A batch of channels from a law with more deep fades than the true one. */
typedef struct {
    float own[MDPSM_MAX_STATIONS][DEEP_BATCH], used[MDPSM_MAX_STATIONS][DEEP_BATCH];
    double weight[DEEP_BATCH]; /**< the true density over the one drawn from */
} beta_batch;

/** `snr` is the decay rate of the error probability with beta; it sets how deep to go. */
void mdpsm_sample_beta(
    mdpsm_simulator* simulator, double snr, uint64_t first, size_t n, beta_batch* batch);

#endif

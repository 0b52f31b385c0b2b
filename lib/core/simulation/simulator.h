// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_SIMULATION_SIMULATOR_H
#define MDPSM_CORE_SIMULATION_SIMULATOR_H

#include "precoding/codebook.h"
#include "simd/kernels.h"

#include <math.h>
#include <string.h>

enum {
    /** Uses that share one draw of beta in the deep estimator. */
    DEEP_USES = 8,
    DEEP_BATCH = 32,
};

typedef struct {
    mdpsm_rival_kind kind;
    codebook book[MDPSM_MAX_STATIONS];
    float amplitude[MDPSM_MAX_STATIONS][MAX_STREAMS]; /**< of each stream's column */
    void* workspace;
} rival;

struct mdpsm_simulator {
    const kernel_table* kernels;
    mdpsm_scheme scheme;
    mdpsm_estimator estimator;
    uint64_t seed;
    double noise_variance;
    double least_distance; /**< between two noiseless received vectors, at beta = 1 */
    mdpsm_estimation_error rx_error;
    mdpsm_fading* fading[MDPSM_MAX_STATIONS];
    mdpsm_weights* weights[MDPSM_MAX_STATIONS];
    mdpsm_precoder* precoder[MDPSM_MAX_STATIONS];
    mdpsm_joint* joint; /**< if not NULL, it replaces `weights` */
    rival* rival;
    mdpsm_channel* channel;
    mdpsm_detector* detector;
    void* workspace;
};

/** A batch of channels from a law with more deep fades than the true one. */
typedef struct {
    float own[MDPSM_MAX_STATIONS][DEEP_BATCH], used[MDPSM_MAX_STATIONS][DEEP_BATCH];
    double weight[DEEP_BATCH]; /**< the true density over the one drawn from */
} beta_batch;

/** `snr` is the decay rate of the error probability with beta; it sets how deep to go. */
void mdpsm_sample_beta(
    mdpsm_simulator* simulator, double snr, uint64_t first, size_t n, beta_batch* batch);

void mdpsm_simulate_deep(mdpsm_simulator* simulator,
                         uint64_t first_block,
                         size_t n_blocks,
                         mdpsm_tally* tally);

/** Bins on a logarithmic scale, cut from a float's own exponent and mantissa. */
typedef struct {
    int lowest_exponent, mantissa_bits, n;
} log_bins;

static inline int bin_of(log_bins bins, float x)
{
    int32_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int bin = (bits >> (23 - bins.mantissa_bits)) -
                    ((127 + bins.lowest_exponent) << bins.mantissa_bits);
    return bin < 0 ? 0 : bin < bins.n ? bin : bins.n - 1;
}

/** The lower edge. */
static inline double bin_edge(log_bins bins, int bin)
{
    const int steps = 1 << bins.mantissa_bits;
    return ldexp(1 + (double)(bin % steps) / steps, bins.lowest_exponent + bin / steps);
}

#define POWER_BINS ((log_bins){ -24, 5, MDPSM_POWER_BINS })

static inline void add_power(mdpsm_tally* tally, float power, double weight)
{
    /* Half a bin up, so that a bin's lower edge is the middle of what it holds. */
    tally->power_histogram[bin_of(POWER_BINS, power * 1.011F)] += weight;
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Every pair of a sent and a mistaken hypothesis, for the union bound.
 *
 *  A pair has four points: a and b sent, a' and b' decided. Which of their four antennas
 *  coincide matters, and not which antennas they are, so 15 patterns stand for all n_rx^4
 *  choices. The squared distance is the points' energies plus a cross term for each two
 * of them that share an antenna. */
#ifndef MDPSM_CORE_SIMULATION_PAIRS_H
#define MDPSM_CORE_SIMULATION_PAIRS_H

#include "simulation/link.h"

enum { MAX_PATTERNS = 15, N_CROSS = 6 };

/** The two points of each cross term, out of (a, b, -a', -b'). */
static const int cross_terms[N_CROSS][2] = { { 0, 1 }, { 0, 2 }, { 0, 3 },
                                             { 1, 2 }, { 1, 3 }, { 2, 3 } };

typedef struct {
    double shares[N_CROSS]; /**< 1 where the term's two points are on one antenna */
    /** Choices of antennas with this pattern, per word sent and per bit of a use. */
    double weight;
    double antenna_errors; /**< wrong antenna bits, as a mean over those choices */
} pattern;

typedef struct {
    int size[MDPSM_MAX_STATIONS]; /**< PSM has a second alphabet of one point, 0 */
    int n_patterns;
    pattern patterns[MAX_PATTERNS];
} pair_model;

pair_model mdpsm_pair_model(const mdpsm_scheme_info* info);

/** Squared distances from 2^-24 to 2^12, in steps of 0.2 % or less. */
#define DISTANCE_BINS ((log_bins){ -24, 9, 36 << 9 })

/** Pair number `index`, of (size[0] size[1])^2, before antennas are chosen. */
typedef struct {
    int label[4];
    double complex z[4];
    double energy, cross[N_CROSS];
    int label_errors;
} point_pair;

static inline point_pair
pair_at(const pair_model* model, const double complex* const* points, int index)
{
    point_pair pair = { 0 };
    for (int i = 0; i < 4; i++) {
        const int size = model->size[i % 2];
        pair.label[i] = index & (size - 1);
        index >>= __builtin_ctz((unsigned)size);
        pair.z[i] = i < 2 ? points[i][pair.label[i]] : -points[i % 2][pair.label[i]];
        pair.energy += squared(pair.z[i]);
    }
    for (int c = 0; c < N_CROSS; c++) {
        const double complex u = pair.z[cross_terms[c][0]];
        const double complex v = pair.z[cross_terms[c][1]];
        pair.cross[c] = 2 * (creal(u) * creal(v) + cimag(u) * cimag(v));
    }
    pair.label_errors =
        __builtin_popcount((unsigned)((pair.label[0] ^ pair.label[2]) << 8 |
                                      (pair.label[1] ^ pair.label[3])));
    return pair;
}

static inline int count_pairs(const pair_model* model)
{
    return model->size[0] * model->size[1] * model->size[0] * model->size[1];
}

static inline double squared_distance(const point_pair* pair, const pattern* p)
{
    double sum = pair->energy;
    for (int c = 0; c < N_CROSS; c++)
        sum += p->shares[c] * pair->cross[c];
    return sum;
}

/** The law of the shared beta: `probability[bin]` of BETA_BINS. */
#define BETA_BINS ((log_bins){ -100, 4, 180 << 4 })
typedef struct {
    double probability[180 << 4];
    double mean[180 << 4]; /**< of the betas in each bin */
} beta_law;

/** Sampled deep enough for Eb/N0 up to the config's. Release it with mdpsm_release. */
beta_law* mdpsm_beta_law(const mdpsm_scheme* scheme,
                         const mdpsm_simulation_config* config,
                         mdpsm_error* error);

/** The probability of deciding for one given point at this squared distance. */
static inline double pair_error(double distance, double beta, double noise_variance)
{
    return 0.5 * erfc(sqrt(distance * beta / (4 * noise_variance)));
}

#endif

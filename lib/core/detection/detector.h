// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_DETECTION_DETECTOR_H
#define MDPSM_CORE_DETECTION_DETECTOR_H

#include "scheme/scheme.h"
#include "simd/kernels.h"

/** A point and its images under the symmetry of its alphabet. One product with the point
 *  scores them all. */
typedef struct {
    mdpsm_complex point;
    float half_energy;
    /** Byte r is the station's label for the point turned by r quarter turns. */
    uint32_t labels[MDPSM_MAX_STATIONS];
} orbit;

typedef struct {
    int fold; /**< points an orbit: 4, 2 (half turns) or 1 */
    int n;
    const orbit* orbits;
} orbit_set;

/** Square QAM, whose points are `step` times a pair of odd numbers. */
typedef struct {
    int levels; /**< on one half of an axis; 0 for any other alphabet */
    mdpsm_complex step;
} lattice;

/** QPSK at both stations. With m midway between a point of each, the two are m (1 + jt)
 * and m (1 - jt) for a real t, and every sum lies on an axis or a diagonal of m. */
typedef struct {
    bool applies; /**< not to ambiguous words, whose ties stay as the general search
                     breaks them */
    mdpsm_complex middle;
    float tangent;
    /* The orbits of the sums: two on the axes, then two on the diagonals. */
    float gain[4], half_energy[4];
    /** An orbit's bearing turns r conj(m) so that the signs of its parts name the nearest
     * point. That point's label is byte (re < 0) + 2 (im < 0). */
    float bearing_re[4], bearing_im[4];
    uint32_t labels[MDPSM_MAX_STATIONS][4];
    /* The same for each station's own points. */
    mdpsm_complex own_bearing[MDPSM_MAX_STATIONS];
    uint32_t own_labels[MDPSM_MAX_STATIONS];
} qpsk_pair;

struct mdpsm_detector {
    const kernel_table* kernels;
    mdpsm_scheme_info info;
    orbit_set alone[MDPSM_MAX_STATIONS];
    lattice lattices[MDPSM_MAX_STATIONS];
    orbit_set sums; /**< both stations on one antenna */
    qpsk_pair qpsk;
    void* workspace; /**< both G, then their columns' products */
    orbit storage[];
};

#endif

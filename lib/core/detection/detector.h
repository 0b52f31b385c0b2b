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

struct mdpsm_detector {
    const kernel_table* kernels;
    mdpsm_scheme_info info;
    orbit_set alone[MDPSM_MAX_STATIONS];
    lattice lattices[MDPSM_MAX_STATIONS];
    orbit_set sums;  /**< both stations on one antenna */
    void* workspace; /**< both G, then their columns' products */
    orbit storage[];
};

#endif

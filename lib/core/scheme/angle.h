// SPDX-License-Identifier: GPL-3.0-or-later
/** Distances in the received constellation as the second alphabet turns. */
#ifndef MDPSM_CORE_SCHEME_ANGLE_H
#define MDPSM_CORE_SCHEME_ANGLE_H

#include "scheme/alphabet.h"

typedef struct geometry geometry;

/** Keeps the pointers. Release the result with mdpsm_release. */
geometry* mdpsm_geometry_create(const alphabet* a, const alphabet* b, mdpsm_error* error);

/** The least distance among the points of a, of b turned, and their sums. */
double mdpsm_least_distance(const geometry* g, double theta_deg);

/** The angle from 0 to 90 degrees with the largest least distance. Ties go to the larger
 *  distance between a and b, then to the smaller angle. */
double mdpsm_best_angle(const geometry* g);

/** Whether two pairs of words reach the mobile as the same vector. */
bool mdpsm_is_ambiguous(const geometry* g, double theta_deg, int n_rx);

#endif

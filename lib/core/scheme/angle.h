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

/** About the least distance between two noiseless received vectors of the scheme; 0 just
 *  when two words give the same vector. For one station, b is a. */
double mdpsm_vector_distance(const geometry* g, const mdpsm_scheme_info* info);

#endif

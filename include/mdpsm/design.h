// SPDX-License-Identifier: GPL-3.0-or-later
/** The union bound as a function of the two alphabets, for an optimiser to minimise.
 *
 *  `points` holds real and imaginary parts in turn: the first alphabet by label, then the
 *  second, already turned. Each alphabet is scaled to mean energy 1 before use. */
#ifndef MDPSM_DESIGN_H
#define MDPSM_DESIGN_H

#include <mdpsm/scheme.h>

/** The most pairs of points; the work grows with their square. */
enum { MDPSM_MAX_DESIGN_PAIRS = 512 };

typedef struct mdpsm_designer mdpsm_designer;

/** Takes the antennas, alphabet sizes and normalisation from a zero-forcing scheme. */
MDPSM_API mdpsm_designer*
mdpsm_designer_create(const mdpsm_scheme* scheme, double ebn0_db, mdpsm_error* error);
MDPSM_API void mdpsm_designer_destroy(mdpsm_designer* designer);

/** The bound's natural logarithm. Writes its `gradient`, which is shaped as `points`. */
MDPSM_API double
mdpsm_design_cost(const mdpsm_designer* designer, const double* points, double* gradient);

/** Reorders each alphabet so that easily confused points differ in few bits, by simulated
 *  annealing. The cost never rises. */
MDPSM_API void
mdpsm_improve_labels(const mdpsm_designer* designer, uint64_t seed, double* points);

#endif

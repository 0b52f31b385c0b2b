// SPDX-License-Identifier: GPL-3.0-or-later
/** The air's random processes. Each is a function of a seed and a position, so it can be
 *  read in any order, and gathers no error in a long run. */
#ifndef MDPSM_VIRTUAL_PROCESSES_H
#define MDPSM_VIRTUAL_PROCESSES_H

#include "propagation.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { RAYS = 32 };

uint64_t mix(uint64_t hash, uint64_t value);

/** One path under Clarke's model: rays of equal power from all around. */
typedef struct {
    uint64_t phase[RAYS], step[RAYS]; /**< a turn is 2^64 */
    mdpsm_complex gain;               /**< of each ray */
    int64_t known_at;                 /**< the latest position asked for */
    mdpsm_complex known;
} fading_path;

/** `doppler` is in cycles a sample, and the fading of unit power is times `gain`. */
void draw_fading_path(fading_path* path,
                      uint64_t seed,
                      double doppler,
                      mdpsm_complex gain);

/** As add_paths, through `paths[n_rx][n_taps]`, for the piece at `position`. */
void add_fading_paths(const mdpsm_complex* sent,
                      const float* kernel,
                      fading_path* paths,
                      double doppler,
                      int64_t position,
                      int n_taps,
                      int n_rx,
                      piece* heard);

#ifdef __cplusplus
}
#endif

#endif

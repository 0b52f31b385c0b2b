// SPDX-License-Identifier: GPL-3.0-or-later
/** Other ways to carry a scheme's bits over its antennas, for the simulator. Not
 * installed. */
#ifndef MDPSM_CORE_SIMULATION_RIVALS_H
#define MDPSM_CORE_SIMULATION_RIVALS_H

#include <mdpsm/simulation.h>

/** Each station multiplexes QAM streams, and the mobile knows both effective channels. */
typedef enum {
    RIVAL_OPEN_LOOP,          /**< each from an antenna of its own */
    RIVAL_BEAMFORMING,        /**< one, on the strongest singular vector */
    RIVAL_SVD,                /**< on the strongest singular vectors */
    RIVAL_JOINT_MULTIPLEXING, /**< through the joint design */
} mdpsm_rival_kind;

typedef struct {
    int n, bits[4];
} mdpsm_streams;

/** What a station of the rival sends. Fails if the scheme has no such rival.
 */
MDPSM_API bool mdpsm_rival_streams(const mdpsm_scheme* scheme,
                                   mdpsm_rival_kind kind,
                                   int station,
                                   mdpsm_streams* streams,
                                   mdpsm_error* error);

/** From now on a plain simulator runs the rival. Call it once at most. Allocates. */
MDPSM_API bool mdpsm_simulate_rival(mdpsm_simulator* simulator,
                                    mdpsm_rival_kind kind,
                                    mdpsm_error* error);

/** Writes what the stations know in these blocks to `known[station][block][n_rx][n_tx]`.
 */
MDPSM_API void mdpsm_simulated_channels(mdpsm_simulator* simulator,
                                        uint64_t first_block,
                                        size_t n_blocks,
                                        mdpsm_complex* const* known);

/** As mdpsm_simulate, with the caller's `w[station][block][n_tx][n_rx]`, scaled as sent.
 * It needs the plain estimator and the aware receiver. */
MDPSM_API void mdpsm_simulate_with(mdpsm_simulator* simulator,
                                   const mdpsm_complex* const* w,
                                   uint64_t first_block,
                                   size_t n_blocks,
                                   mdpsm_tally* tally);

/** Rectangular QAM of 1 to 8 bits with Gray labels and mean energy 1, as the rivals use
 * it. */
MDPSM_API mdpsm_complex mdpsm_rival_point(int bits, int label);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Block error rates of the coded link by Monte Carlo. Not installed. */
#ifndef MDPSM_CORE_CODED_SIMULATOR_H
#define MDPSM_CORE_CODED_SIMULATOR_H

#include "block_code.h"
#include <mdpsm/simulation.h>

/** In `link`, a block is a code block and only the information bits count. Their errors
 *  are all `symbol_errors`. The power's histogram has an entry for each fade. */
typedef struct coded_tally {
    mdpsm_tally link;
    double block_errors;
} coded_tally;

typedef struct coded_simulator coded_simulator;

/** `link` must have the plain estimator, and outlive the result. Its Eb/N0 is that of a
 *  sent bit. The code's `multiple` must be the scheme's bits per channel use. */
MDPSM_API coded_simulator* mdpsm_coded_simulator_create(mdpsm_simulator* link,
                                                        const block_code_config* code,
                                                        mdpsm_error* error);
MDPSM_API void mdpsm_coded_simulator_destroy(coded_simulator* simulator);

/** A code block begins on a new channel, and meets another every `coherence` uses. This
 * is the number of these fades. */
MDPSM_API size_t mdpsm_coded_fades(const coded_simulator* simulator);

/** As mdpsm_simulate. `w` is NULL, or as mdpsm_simulate_with's with a matrix a fade. */
MDPSM_API void mdpsm_simulate_coded(coded_simulator* simulator,
                                    const mdpsm_complex* const* w,
                                    uint64_t first_block,
                                    size_t n_blocks,
                                    coded_tally* tally);

/** As mdpsm_simulated_channels, with a matrix for each fade of each block. */
MDPSM_API void mdpsm_coded_channels(coded_simulator* simulator,
                                    uint64_t first_block,
                                    size_t n_blocks,
                                    mdpsm_complex* const* known);

#endif

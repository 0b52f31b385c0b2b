// SPDX-License-Identifier: GPL-3.0-or-later
/** The estimator that samples by importance. */
#ifndef MDPSM_CORE_SIMULATION_DEEP_H
#define MDPSM_CORE_SIMULATION_DEEP_H

#include "simulation/beta_sampler.h"

/** Uses that share one draw of beta. */
enum { DEEP_USES = 8 };

void mdpsm_simulate_deep(mdpsm_simulator* simulator,
                         uint64_t first_block,
                         size_t n_blocks,
                         mdpsm_tally* tally);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Information rates of a simulated link by Monte Carlo. Not installed. */
#ifndef MDPSM_CORE_SIMULATION_RATES_H
#define MDPSM_CORE_SIMULATION_RATES_H

#include <mdpsm/simulation.h>

enum { RATE_OF_CHANNEL, RATE_OF_WORDS, RATE_OF_BITS, INFORMATION_RATES };

/** Sums over blocks of each one's capacity, CM rate and BICM rate, in bits per channel
 *  use, and of their squares. */
typedef struct rate_tally {
    double blocks;
    double sums[INFORMATION_RATES], squares[INFORMATION_RATES];
} rate_tally;

/** Adds these blocks to `tally`, as mdpsm_simulate does. The simulator must be a plain
 * one. Fails if the scheme has too many pairs of words to sum over. */
MDPSM_API bool mdpsm_measure_rates(mdpsm_simulator* simulator,
                                   uint64_t first_block,
                                   size_t n_blocks,
                                   rate_tally* tally,
                                   mdpsm_error* error);

#endif

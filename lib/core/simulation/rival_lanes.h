// SPDX-License-Identifier: GPL-3.0-or-later
/** The steps in which a rival differs from MD-PSM, with one block a lane. */
#ifndef MDPSM_CORE_SIMULATION_RIVAL_LANES_H
#define MDPSM_CORE_SIMULATION_RIVAL_LANES_H

#include "simd/complex.h"

#include "simulation/link.h"

/** `w[n_tx][streams]` at unit power, for all rivals but the joint one. */
void KERNEL(rival_weights_lanes)(const mdpsm_simulator* sim,
                                 int station,
                                 const vcomplex* known,
                                 vcomplex* scratch,
                                 vcomplex* w);

/** `x[n_tx]` for each lane's word. */
void KERNEL(rival_precode_lanes)(
    const mdpsm_simulator* sim, int station, const vcomplex* w, vint word, vcomplex* x);

/** Where the detector expects a station's `g[n_rx][streams]`. */
INLINE vcomplex* rival_channel(const mdpsm_simulator* sim, int station)
{
    return (vcomplex*)sim->rival->workspace +
           station * MAX_STREAMS * sim->scheme.info.n_rx;
}

/** `[word][n_rx]`, without noise. */
INLINE vcomplex* received_words(const mdpsm_simulator* sim, int station)
{
    return rival_channel(sim, 2) + station * MAX_WORDS * sim->scheme.info.n_rx;
}

/** Computes all that depends on the channels alone. */
void KERNEL(prepare_rival_lanes)(const mdpsm_simulator* sim);

/** Exact ML, by a search of all pairs of words. */
void KERNEL(detect_rival_lanes)(const mdpsm_simulator* sim,
                                const vcomplex* y,
                                vint* words);

/** Max-log LLRs by the same search, as soft_aware_lanes writes them. */
void KERNEL(soft_rival_lanes)(
    const mdpsm_simulator* sim, const vcomplex* y, vfloat snr, size_t n, float* llrs);

#endif

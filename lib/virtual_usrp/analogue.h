// SPDX-License-Identifier: GPL-3.0-or-later
/** The faults of a device's mixers and amplifier. */
#ifndef MDPSM_VIRTUAL_ANALOGUE_H
#define MDPSM_VIRTUAL_ANALOGUE_H

#include "propagation.h"

#ifdef __cplusplus
extern "C" {
#endif

/** A mixer's Q branch over its I branch. Together they keep the power. */
typedef struct {
    float in_phase, quadrature, leak;
} iq_imbalance;

iq_imbalance imbalance_of(double gain_db, double degrees);

/** A sender's mixer: its imbalance, then the oscillator's `phasors[n]`, if any. */
void mix_up(iq_imbalance iq,
            const mdpsm_complex* phasors,
            size_t n,
            mdpsm_complex* samples);

/** A receiver's: against `phasors[PIECE]`, if any, then its imbalance. */
void mix_down(iq_imbalance iq, const mdpsm_complex* phasors, piece* heard);

/** Rapp's amplifier, of unit gain for small samples. It leaves their phase. */
void amplify(float saturation, float smoothness, size_t n, mdpsm_complex* samples);

#ifdef __cplusplus
}
#endif

#endif

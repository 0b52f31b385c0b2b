// SPDX-License-Identifier: GPL-3.0-or-later
/** Picks each bundle's modulation, code rate and length from the mobile's reports.
 * docs/adaptation.md gives the method. */
#ifndef MDPSM_CORE_LINK_RATE_CHOICE_H
#define MDPSM_CORE_LINK_RATE_CHOICE_H

#include "link/mcs.h"

typedef struct {
    int mcs;
    size_t room;   /**< bytes that the bundle may have */
    double loss;   /**< the share of its packets that are expected to fail */
    double snr_db; /**< of the channel that it was picked for */
} mdpsm_rate;

typedef struct mdpsm_adaptation mdpsm_adaptation;

MDPSM_API mdpsm_adaptation* mdpsm_adaptation_create(const mdpsm_scheme* scheme,
                                                    const mdpsm_numerology* numerology,
                                                    mdpsm_error* error);
MDPSM_API void mdpsm_adaptation_destroy(mdpsm_adaptation* adaptation);

/** Takes a report's channel, and when its frame was sent, in samples. */
MDPSM_API void mdpsm_adaptation_observe(mdpsm_adaptation* adaptation,
                                        const mdpsm_complex* h,
                                        float noise_variance,
                                        double time);

/** For packets of up to `bytes`, one of which has failed `failures` times. `held` is an
 * MCS to keep to, or -1; it gives way only if such a packet would not fit. */
MDPSM_API mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                             size_t bytes,
                                             unsigned failures,
                                             int held);

/** Takes the outcome of a bundle. Observe its report first. */
MDPSM_API void mdpsm_adaptation_learn(mdpsm_adaptation* adaptation,
                                      const mdpsm_rate* rate,
                                      size_t sent,
                                      size_t lost);

/** By how many dB the link has turned out worse than was predicted. */
MDPSM_API double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation);

#endif

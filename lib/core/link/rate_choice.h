// SPDX-License-Identifier: GPL-3.0-or-later
/** Picks each bundle's modulation, code rate and length from the mobile's reports.
 * docs/adaptation.md gives the method. */
#ifndef MDPSM_CORE_LINK_RATE_CHOICE_H
#define MDPSM_CORE_LINK_RATE_CHOICE_H

#include "link/mcs.h"

/** What the next bundle is to carry, and to whom. */
typedef struct {
    size_t longest;    /**< bytes of the longest packet */
    size_t waiting;    /**< bytes of a bundle that held every packet that waits */
    unsigned failures; /**< of the packet that has failed most */
    /** An MCS to keep to, or -1. It gives way if the longest packet would not fit, or if
     *  the mobile lacks its code. */
    int held;
    bool takes_ldpc; /**< as in mobile_abilities */
} bundle_request;

typedef struct {
    int mcs;
    uint8_t pilots;
    size_t room;      /**< bytes that the bundle may have */
    double loss;      /**< the share of its packets that are expected to fail */
    double snr_db;    /**< of the channel that it was picked for */
    double margin_db; /**< that it was picked with */
} mdpsm_rate;

/** Whether frames on this reported channel should have the long head. */
MDPSM_API bool mdpsm_needs_long_head(const mdpsm_scheme_info* info,
                                     const mdpsm_complex* h,
                                     size_t entries,
                                     float noise_variance);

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

MDPSM_API mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                             const bundle_request* request);

/** Takes the outcome of a bundle. Observe its report first. */
MDPSM_API void mdpsm_adaptation_learn(mdpsm_adaptation* adaptation,
                                      const mdpsm_rate* rate,
                                      size_t sent,
                                      size_t lost);

/** By how many dB the link has turned out worse than was predicted. */
MDPSM_API double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation);

#endif

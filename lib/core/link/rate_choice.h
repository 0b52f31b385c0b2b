// SPDX-License-Identifier: GPL-3.0-or-later
/** Picks each bundle's modulation, code rate and length from the mobile's reports.
 * docs/adaptation.md gives the method. */
#ifndef MDPSM_CORE_LINK_RATE_CHOICE_H
#define MDPSM_CORE_LINK_RATE_CHOICE_H

#include "link/mcs.h"
#include "link/room_watch.h"

/** What the next bundle is to carry, and to whom. */
typedef struct {
    size_t longest;    /**< bytes of the longest packet */
    size_t waiting;    /**< bytes of a bundle that held every packet that waits */
    unsigned failures; /**< of the packet that has failed most */
    /** An MCS to keep to, or -1. It gives way if the longest packet would not fit, or if
     *  the mobile lacks its code. */
    int held;
    bool takes_ldpc; /**< as in mobile_abilities */
    double start;    /**< of the burst, in samples */
} bundle_request;

/** What the report on a bundle shows, in packets. */
typedef struct {
    size_t sent;   /**< in that bundle */
    size_t missed; /**< in bundles before it, whose headers the mobile has not heard */
    size_t lost;   /**< in all of these */
} bundle_outcome;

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

/** Takes the room as it is after a report. Do that before you observe its channel. */
MDPSM_API void mdpsm_adaptation_watch(mdpsm_adaptation* adaptation,
                                      const room_watch* room);

/** Takes a report's channel, and when its frame was sent, in samples. */
MDPSM_API void mdpsm_adaptation_observe(mdpsm_adaptation* adaptation,
                                        const mdpsm_complex* h,
                                        float noise_variance,
                                        double time);

MDPSM_API mdpsm_rate mdpsm_adaptation_choose(mdpsm_adaptation* adaptation,
                                             const bundle_request* request);

/** The channel that the last choice expects, and that its precoder is to be made for. */
MDPSM_API const mdpsm_complex*
mdpsm_adaptation_channel(const mdpsm_adaptation* adaptation);

/** Takes the outcome of a bundle. Observe its report first. */
MDPSM_API void mdpsm_adaptation_learn(mdpsm_adaptation* adaptation,
                                      const mdpsm_rate* rate,
                                      bundle_outcome outcome);

/** By how many dB the link has turned out worse than was predicted. */
MDPSM_API double mdpsm_adaptation_margin(const mdpsm_adaptation* adaptation);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds the best mode and code rate for a bundle. A mode is a modulation for each
 * station, with or without precoding. */
#ifndef MDPSM_CORE_LINK_MODE_SEARCH_H
#define MDPSM_CORE_LINK_MODE_SEARCH_H

#include "link/burst_shape.h"
#include "link/forecast.h"
#include "link/mcs.h"

/** What is expected of the next bundle. */
typedef struct {
    int family;         /**< of its code */
    size_t least, most; /**< bytes that it must hold, and that it can be filled with */
    burst_shape shape;
    double margin; /**< multiplies the noise */
    double erased; /**< is the share of its bits that interference will take */
    channel_outlook outlook;
    bool may_differ; /**< The mobile reads stations with different modulations. */
    bool is_lost[MDPSM_MAX_STATIONS];
    bool lacks_an_antenna; /**< It is deaf, or taken up by nulling an interferer. */
} bundle_conditions;

typedef struct mode_search mode_search;

mode_search* mdpsm_mode_search_create(const mdpsm_scheme* scheme,
                                      const mdpsm_numerology* numerology,
                                      mdpsm_error* error);
void mdpsm_mode_search_destroy(mode_search* search);

/** The outlook has changed. */
void mdpsm_forget_predictions(mode_search* search);
/** It has changed so much that the next search tries every mode. */
void mdpsm_search_afresh(mode_search* search);

/* These two set a rate's MCS, mode and loss. */
mdpsm_rate mdpsm_search_modes(mode_search* search,
                              const bundle_conditions* next,
                              const mdpsm_rate* last);
/** It takes a faster MCS if the longest packet would not fit. */
mdpsm_rate mdpsm_hold_mcs(const bundle_conditions* next, int mcs);

/** The length that the payload will have at this rate. */
double mdpsm_expected_symbols(const bundle_conditions* next, const mdpsm_rate* rate);
/** The bytes that it may hold. */
size_t mdpsm_room_in_bundle(const bundle_conditions* next, const mdpsm_rate* rate);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The search for a preamble. */
#ifndef MDPSM_CORE_OFDM_SEARCH_H
#define MDPSM_CORE_OFDM_SEARCH_H

#include "ofdm/layout.h"

enum {
    /* These two are samples for every 64 carriers. */
    SEARCH_SPAN = 512, /**< that one step of the search looks at */
    HISTORY = 160,     /**< kept before a preamble, for its DC and for late timing */
};

/** Where the best preamble so far starts, and how it turns from segment to segment. */
typedef struct {
    bool found, sharp;
    size_t start;
    double complex correlation;
} preamble_match;

/** Looks through a span of samples from `y[a] + first`, and improves `match`. Returns
 * how many starting places it has covered. That is none if tones of this power on an
 * antenna would hide a preamble. */
size_t mdpsm_search_preamble(int scale,
                             mdpsm_complex* const* y,
                             int n_rx,
                             size_t first,
                             double tone_power,
                             preamble_match* match);

/** Moves `match` to the best single sample nearby, by up to a segment. The result does
 * not depend on where the search's steps happened to fall. */
void mdpsm_sharpen_match(const frame_sizes* sizes,
                         mdpsm_complex* const* y,
                         int n_rx,
                         preamble_match* match);

#endif

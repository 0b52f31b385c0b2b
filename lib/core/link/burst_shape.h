// SPDX-License-Identifier: GPL-3.0-or-later
/** A bundle's length and pilots, and the noise that its detector then meets. */
#ifndef MDPSM_CORE_LINK_BURST_SHAPE_H
#define MDPSM_CORE_LINK_BURST_SHAPE_H

#include "ofdm/layout.h"

typedef struct {
    /* These describe the link. */
    const mdpsm_scheme_info* info;
    const frame_sizes* sizes;
    double power, noise_variance; /**< on a receive antenna; the power is all stations' */
    /** The power of the channel's change in one symbol, over the channel's own power. */
    double ageing;
    bool long_head;
    bool has_bursts; /**< of interference, which may hit training that is all in one place
                      */

    /* These are the choice. */
    double symbols; /**< of the payload */
    int pilots;
} burst_shape;

/** The noise and the errors in G, as a mean over a payload of this length from this many
 *  stations. */
double mdpsm_effective_noise(const burst_shape* shape, double symbols, int senders);

/** Sets the best length up to `longest`. Where it `may_spread`, that is for the best
 *  pilots too. */
void mdpsm_choose_length(burst_shape* shape, double longest, bool may_spread);

/** Sets the best pilots for a payload of this length. */
void mdpsm_choose_pilots(burst_shape* shape, double symbols);

#endif

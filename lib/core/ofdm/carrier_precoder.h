// SPDX-License-Identifier: GPL-3.0-or-later
/** The carrier precoder's functions beyond those in mdpsm/frame.h. */
#ifndef MDPSM_CORE_OFDM_CARRIER_PRECODER_H
#define MDPSM_CORE_OFDM_CARRIER_PRECODER_H

#include <mdpsm/frame.h>

/** Makes the precoder take and give arrays for all the antennas of `frame`, although its
 *  own scheme may have only the first station. */
MDPSM_API void mdpsm_precode_within(mdpsm_carrier_precoder* precoder,
                                    const mdpsm_scheme* frame);

/** A new precoder for a pair of ofdm/alphabets.h. A joint one may be designed for a
 *  sparser pair. */
MDPSM_API mdpsm_carrier_precoder*
mdpsm_precoder_for_pair(const mdpsm_scheme* scheme,
                        int pair,
                        const mdpsm_numerology* numerology,
                        mdpsm_error* error);

/** Weights that need no CSI: each column is one transmit antenna. */
MDPSM_API void
mdpsm_open_loop_weights(const mdpsm_scheme_info* info, int carriers, mdpsm_complex* w);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The carrier precoder's function beyond those in mdpsm/frame.h. */
#ifndef MDPSM_CORE_OFDM_CARRIER_PRECODER_H
#define MDPSM_CORE_OFDM_CARRIER_PRECODER_H

#include <mdpsm/frame.h>

/** Makes the precoder take and give arrays for all the antennas of `frame`, although its
 *  own scheme may have only the first station. */
MDPSM_API void mdpsm_precode_within(mdpsm_carrier_precoder* precoder,
                                    const mdpsm_scheme* frame);

/** A joint design then takes the noise to be this many times the reported one. */
void mdpsm_precode_for_noise(mdpsm_carrier_precoder* precoder, double factor);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The modulator's functions beyond those in mdpsm/frame.h. */
#ifndef MDPSM_CORE_OFDM_MODULATOR_H
#define MDPSM_CORE_OFDM_MODULATOR_H

#include "ofdm/format.h"

/** As mdpsm_modulate, for any MDPSM_FRAME_HEADER_BYTES and a format that fits. */
MDPSM_API bool mdpsm_ofdm_modulate(mdpsm_modulator* modulator,
                                   const uint8_t* header,
                                   const payload_format* format,
                                   const uint8_t* payload,
                                   const mdpsm_steering* steering,
                                   mdpsm_complex* const* x);

/** Sets the scheme of later payloads that have `agreed_bits`. It has the frame's
 *  antennas, or those of its first station alone. */
MDPSM_API void mdpsm_modulator_agree(mdpsm_modulator* modulator,
                                     const mdpsm_scheme* scheme);

#endif

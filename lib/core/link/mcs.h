// SPDX-License-Identifier: GPL-3.0-or-later
/** The modulation and coding schemes (MCS) of a bundle. */
#ifndef MDPSM_CORE_LINK_MCS_H
#define MDPSM_CORE_LINK_MCS_H

#include "ofdm/format.h"

MDPSM_API int mdpsm_mcs_count(void);

/** Sets the format's modulations and code. */
MDPSM_API void mdpsm_apply_mcs(int mcs, payload_format* format);

/** -1 if no MCS has the format's modulations and code. */
MDPSM_API int mdpsm_mcs_of(const payload_format* format);

MDPSM_API int mdpsm_mcs_family(int mcs);

/** The MCS's pair of alphabets, as ofdm/alphabets.h numbers them. */
MDPSM_API int mdpsm_mcs_pair(int mcs);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The modulation and coding schemes (MCS) of a bundle. */
#ifndef MDPSM_CORE_LINK_MCS_H
#define MDPSM_CORE_LINK_MCS_H

#include "ofdm/format.h"

MDPSM_API int mdpsm_mcs_count(void);

/** Sets the format's modulations and code. */
MDPSM_API void mdpsm_apply_mcs(int mcs, payload_format* format);

/** The choice for a bundle. */
typedef struct {
    int mcs;  /**< gives the code, and the denser station's modulation */
    int pair; /**< of alphabets, as ofdm/alphabets.h numbers them */
    bool is_open_loop;
    uint8_t pilots;
    size_t room; /**< bytes that the bundle may have */
    double loss; /**< the share of its packets that are expected to fail */
    /* It was picked for these. */
    unsigned epoch;
    double margin_db, erased;
} mdpsm_rate;

/** Sets the format's modulations, code and pilots. */
MDPSM_API void mdpsm_apply_rate(const mdpsm_rate* rate, payload_format* format);

/** That with the format's code, and its denser modulation. -1 if there is none. */
MDPSM_API int mdpsm_mcs_of(const payload_format* format);

MDPSM_API int mdpsm_mcs_family(int mcs);

/** The MCS's pair of alphabets, as ofdm/alphabets.h numbers them. */
MDPSM_API int mdpsm_mcs_pair(int mcs);

#endif

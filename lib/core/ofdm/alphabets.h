// SPDX-License-Identifier: GPL-3.0-or-later
/** The pairs of alphabets that a payload can have. An object keeps a scheme for each, and
 *  finds a format's by its number. */
#ifndef MDPSM_CORE_OFDM_ALPHABETS_H
#define MDPSM_CORE_OFDM_ALPHABETS_H

#include "ofdm/format.h"

/** The built-in pairs come first, from the sparsest to the densest. */
enum { BUILT_IN_PAIRS = 4, SCHEME_PAIR = BUILT_IN_PAIRS, ALPHABET_PAIRS };

/** -1 if this release has no such pair. */
MDPSM_API int mdpsm_alphabet_pair(const uint8_t modulation[MDPSM_MAX_STATIONS]);

/** Of a built-in pair's modulation, such as "qpsk". */
MDPSM_API const char* mdpsm_pair_name(int pair);

/** A new scheme with that pair. Where the pair is too large for the joint precoder, the
 *  scheme has rzf. */
MDPSM_API mdpsm_scheme*
mdpsm_scheme_with_pair(const mdpsm_scheme* scheme, int pair, mdpsm_error* error);

MDPSM_API int mdpsm_bits_per_use(const mdpsm_scheme_info* info,
                                 const payload_format* format);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The pairs of alphabets that a payload can have. An object keeps a scheme for each, and
 *  finds a format's by its number. */
#ifndef MDPSM_CORE_OFDM_ALPHABETS_H
#define MDPSM_CORE_OFDM_ALPHABETS_H

#include "ofdm/format.h"

/** A station's step is 0 if it is silent, and then rises from BPSK to 64QAM. Two silent
 *  stations make no pair, so the scheme's own alphabets have that number. */
enum { STEPS = 5, SCHEME_PAIR = 0, ALPHABET_PAIRS = STEPS * STEPS };

static inline int pair_of_steps(int first, int second) { return STEPS * first + second; }

static inline int step_in_pair(int pair, int station)
{
    return station ? pair % STEPS : pair / STEPS;
}

/** A scheme with a silent station has one station. This is the frame's that it stands
 * for.
 */
static inline int first_sender(int pair) { return pair != SCHEME_PAIR && pair < STEPS; }

/** -1 if this release has no such pair. */
MDPSM_API int mdpsm_alphabet_pair(const uint8_t modulation[MDPSM_MAX_STATIONS]);

/** Undoes that. */
MDPSM_API void mdpsm_apply_pair(int pair, uint8_t modulation[MDPSM_MAX_STATIONS]);

/** Of a step's modulation, such as "qpsk". */
MDPSM_API const char* mdpsm_step_name(int step);

/** A new scheme with that pair. Where the joint precoder cannot serve the pair, the
 * scheme has rzf. */
MDPSM_API mdpsm_scheme*
mdpsm_scheme_with_pair(const mdpsm_scheme* scheme, int pair, mdpsm_error* error);

/** What one station sends in a channel use. An agreed scheme does not count. */
MDPSM_API int mdpsm_station_bits(const mdpsm_scheme_info* info,
                                 const payload_format* format,
                                 int station);

MDPSM_API int mdpsm_bits_per_use(const mdpsm_scheme_info* info,
                                 const payload_format* format);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds frames in a stream of samples, and demodulates them up to the carriers' values.
 *  A function that is named as one in mdpsm/frame.h does that one's job. */
#ifndef MDPSM_CORE_OFDM_SYNCHRONISER_H
#define MDPSM_CORE_OFDM_SYNCHRONISER_H

#include "ofdm/received.h"

typedef struct ofdm_synchroniser ofdm_synchroniser;

ofdm_synchroniser* mdpsm_ofdm_create(const mdpsm_scheme* scheme,
                                     const mdpsm_numerology* numerology,
                                     const mdpsm_frame_tools* tools,
                                     mdpsm_error* error);
void mdpsm_ofdm_destroy(ofdm_synchroniser* d);

size_t mdpsm_ofdm_feed(ofdm_synchroniser* d, const mdpsm_complex* const* y, size_t n);
bool mdpsm_ofdm_next_frame(ofdm_synchroniser* d,
                           header_reader* read,
                           void* context,
                           ofdm_frame* frame);
void mdpsm_ofdm_skip_payload(ofdm_synchroniser* d);
void mdpsm_ofdm_gap(ofdm_synchroniser* d);

/** A position before which no further frame will be found. */
MDPSM_API uint64_t mdpsm_ofdm_progress(const ofdm_synchroniser* d);

#endif

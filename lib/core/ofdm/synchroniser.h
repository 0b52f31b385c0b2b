// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds frames in a stream of samples, and demodulates them up to the carriers' values.
 *  A function that is named as one in mdpsm/frame.h does that one's job. */
#ifndef MDPSM_CORE_OFDM_SYNCHRONISER_H
#define MDPSM_CORE_OFDM_SYNCHRONISER_H

#include "ofdm/format.h"

/** The members that mdpsm_frame has too mean the same here. */
typedef struct ofdm_frame {
    payload_format format;
    uint64_t position;
    float offset, snr, noise_variance;
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    const mdpsm_complex *h, *y;
    /** [symbol]: the second station's phase against the first's, as a phasor. */
    const mdpsm_complex* relative_phase;
} ofdm_frame;

typedef struct ofdm_synchroniser ofdm_synchroniser;

/** Is given what was decoded in a header's place, and says whether it is a header.
 *  `format` comes with the head's length and no payload. If the payload is to be read
 * too, the reader replaces it with a format that fits and has such a head. */
typedef bool header_reader(void* context, const uint8_t* bytes, payload_format* format);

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

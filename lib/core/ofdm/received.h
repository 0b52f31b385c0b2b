// SPDX-License-Identifier: GPL-3.0-or-later
/** What the synchroniser hands on: a header's bytes, and then the frame. */
#ifndef MDPSM_CORE_OFDM_RECEIVED_H
#define MDPSM_CORE_OFDM_RECEIVED_H

#include "ofdm/format.h"
#include "ofdm/room.h"

/** Is given what was decoded in a header's place, and says whether it is a header.
 *  `format` comes with the head's length and no payload. If the payload is to be read
 * too, the reader replaces it with a format that fits and has such a head. */
typedef bool header_reader(void* context, const uint8_t* bytes, payload_format* format);

/** The members that mdpsm_frame has too mean the same here. */
typedef struct ofdm_frame {
    payload_format format;
    uint64_t position;
    float offset, snr, noise_variance;
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    const mdpsm_complex *h, *y;
    /** [symbol]: the second station's phase against the first's, as a phasor. */
    const mdpsm_complex* relative_phase;
    /** [symbol][rx][rx]: the covariance of the bursts that have hit the symbols of `y`.
     * It is NULL if none has. */
    const mdpsm_complex* interference;
    room_conditions room;
} ofdm_frame;

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** All that the waveform knows of a frame's shape. The link layer derives it from the
 *  header, whose bytes mean nothing here. */
#ifndef MDPSM_CORE_OFDM_FORMAT_H
#define MDPSM_CORE_OFDM_FORMAT_H

#include "fec/code.h"
#include <mdpsm/frame.h>

/** A station's modulation. The built-in ones are numbered by their bits a symbol. */
enum {
    MODULATION_SILENT = 0,
    MODULATION_BPSK = 1,
    MODULATION_QPSK = 2,
    MODULATION_16QAM = 4,
    MODULATION_64QAM = 6,
    MODULATION_OF_SCHEME = 7,
};

/** A frame's pilot pattern says how much training it has, and where. */
enum {
    PILOTS_BASIC,
    PILOTS_BY_LENGTH, /**< A long payload has twice the basic training. */
    PILOTS_FOURFOLD,
    /** From this one on, the training is spread through the payload, ever more densely.
     */
    PILOTS_SPREAD,
    PILOT_PATTERNS = PILOTS_SPREAD + 5,
};

typedef struct {
    uint16_t length; /**< in bytes, without the CRC; 0 if the frame only sounds */
    bool has_crc;
    uint16_t seed; /**< of the scrambler */
    code_choice code;
    uint8_t modulation[MDPSM_MAX_STATIONS];
    uint8_t pilots;
    /** For a weak link, the sounding and the header are repeated, and the preamble is
     *  louder. */
    bool long_head;
    /** Each station sends only half of the header, as up to version 5 of the frame. */
    bool split_header;
    /** Unless it is 0, the payload has a scheme that the two ends have agreed on, with
     *  this many bits a channel use. */
    uint8_t agreed_bits;
} payload_format;

/** Whether this release can send and read it. The waveform takes no other format. */
MDPSM_API bool mdpsm_format_is_offered(const payload_format* format);

/** Fails if the frame would be past a limit. `numerology` may be NULL. */
MDPSM_API bool mdpsm_describe_format(const mdpsm_scheme* scheme,
                                     const mdpsm_numerology* numerology,
                                     const payload_format* format,
                                     mdpsm_frame_shape* shape,
                                     mdpsm_error* error);

/** Writes each data carrier's frequency, in carrier spacings from the centre. */
MDPSM_API void mdpsm_data_carriers(int fft_size, int* carriers);

#endif

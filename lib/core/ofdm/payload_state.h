// SPDX-License-Identifier: GPL-3.0-or-later
/** The payload reader's state, which its kernels and the measurements share. */
#ifndef MDPSM_CORE_OFDM_PAYLOAD_STATE_H
#define MDPSM_CORE_OFDM_PAYLOAD_STATE_H

#include "ofdm/alphabets.h"
#include "ofdm/layout.h"
#include "ofdm/synchroniser.h"

struct mdpsm_payload_reader {
    const kernel_table* kernels;
    coder* coding;
    frame_plan plan;
    mdpsm_scheme* schemes[ALPHABET_PAIRS];
    mdpsm_detector* detectors[ALPHABET_PAIRS];

    /* These belong to the frame at hand. */
    const mdpsm_scheme* scheme;
    mdpsm_detector* detector;
    message_format message_format;
    int training_symbols, payload_symbols;
    int first_symbol, end_symbol; /**< of the payload's, which the detector is to take */

    float llrs[MAX_CODED_BITS];
    uint16_t words[MDPSM_MAX_STATIONS][MAX_CODED_BITS];
    uint8_t message[MAX_CODED_BITS / 8];
    mdpsm_complex g[];
};

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_FRAME_PAYLOAD_H
#define MDPSM_CORE_FRAME_PAYLOAD_H

#include "frame/layout.h"
#include "simd/kernels.h"

struct mdpsm_payload_reader {
    const kernel_table* kernels;
    mdpsm_frame_tools tools;
    frame_plan plan;
    /** Each modulation of a bundle, and last the scheme's own. */
    mdpsm_scheme* schemes[MCS_MODULATIONS + 1];
    mdpsm_detector* detectors[MCS_MODULATIONS + 1];

    /* Of the frame at hand. */
    const mdpsm_scheme* scheme;
    mdpsm_detector* detector;
    int training_symbols, payload_symbols;

    float llrs[MAX_CODED_BITS];
    uint16_t words[MDPSM_MAX_STATIONS][MAX_CODED_BITS];
    uint8_t scratch[2 * MAX_CODED_BITS], message[MAX_CODED_BITS / 8];
    uint64_t decisions[MDPSM_FRAME_MAX_BITS + MDPSM_FRAME_CODE_TAIL];
    mdpsm_complex g[];
};

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The payload reader's state, which its kernels and the measurements share. */
#ifndef MDPSM_CORE_OFDM_PAYLOAD_STATE_H
#define MDPSM_CORE_OFDM_PAYLOAD_STATE_H

#include "ofdm/alphabets.h"
#include "ofdm/training_detail.h"
#include "ofdm/training_filter.h"

struct mdpsm_payload_reader {
    const kernel_table* kernels;
    coder* coding;
    frame_plan plan;
    mdpsm_scheme_info info; /**< of the scheme that it was made for */
    mdpsm_scheme* schemes[ALPHABET_PAIRS];
    /** Those of the built-in pairs come into being with the first frame that has them. */
    mdpsm_detector* detectors[ALPHABET_PAIRS][WORKERS];

    /* These belong to the frame at hand. */
    int pair;
    const mdpsm_scheme* scheme;
    frame_layout layout;
    int training_symbols, payload_symbols;
    uint16_t places[MAX_SYMBOLS];
    training_filter filter;
    training_detail detail;

    float llrs[MAX_CODED_BITS];
    uint16_t words[MDPSM_MAX_STATIONS][MAX_CODED_BITS];
    uint8_t message[MAX_CODED_BITS / 8];
    mdpsm_complex *change, *interference; /**< as in training_detail */
    mdpsm_complex g[];
};

/** Of all stations' G on all carriers. */
static inline int g_entries(const mdpsm_payload_reader* reader)
{
    const mdpsm_scheme_info* info = &reader->info;
    return info->n_stations * reader->plan.size.carriers * info->n_rx * info->n_rx;
}

/** The arguments of mdpsm_ofdm_detect_payload, and what follows from them. */
typedef struct detection_job {
    mdpsm_payload_reader* reader;
    const ofdm_frame* frame;
    const mdpsm_complex* g;
    training_detail detail;
    float* llrs; /**< Without them, only the reader's words are filled. */
    mdpsm_complex* points;
    float noise_variance; /**< with G's error */
    /** Unless it is 0, each decision moves G by this share of what it leaves unexplained.
     *  The symbols must then be detected in order. */
    float step;
    float evm;
} detection_job;

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** A frame in reception: the state that synchroniser.c hands to each of its stages. */
#ifndef MDPSM_CORE_OFDM_RECEPTION_H
#define MDPSM_CORE_OFDM_RECEPTION_H

#include "ofdm/search.h"
#include "ofdm/smoothing.h"

typedef struct ofdm_synchroniser ofdm_synchroniser;

/** How each symbol has turned, as the pilots tell it. */
typedef struct {
    mdpsm_complex phasor[MDPSM_MAX_STATIONS][MAX_SYMBOLS];
    double rate[MDPSM_MAX_STATIONS]; /**< radians a symbol */
    double drift; /**< radians a symbol and carrier: the sample clock */
    double noise_variance;
} phase_track;

struct ofdm_synchroniser {
    const kernel_table* kernels;
    mdpsm_scheme scheme;
    coder* coding; /**< of the header */
    mdpsm_frame_tools tools;
    frame_plan plan;

    mdpsm_complex* y[MDPSM_FRAME_MAX_ANTENNAS];
    size_t room, history, filled, searched;
    size_t unsearched; /**< samples of the last frame's payload */
    uint64_t dropped;  /**< samples that were before y[a][0] */
    mdpsm_complex dc[MDPSM_FRAME_MAX_ANTENNAS];
    int dc_frames;

    preamble_match match;
    bool short_head_failed; /**< The match waits for the samples of a long one. */
    bool has_header;
    double offset; /**< cycles a sample */
    mdpsm_complex frame_dc[MDPSM_FRAME_MAX_ANTENNAS];
    payload_format format;
    frame_layout layout;
    phase_track track;
    mdpsm_complex* spectra; /**< [symbol][rx][occupied] */

    smoothing_plan smoothing;
    float* scratch; /**< for tracking, and for the sounding */

    /* These are as in ofdm_frame, where `body` is `y`. */
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    mdpsm_complex *h, *body, relative_phase[MAX_SYMBOLS];
};

/** Floats in one of the scratch's rows, which ends in enough zeros for any vector. */
static inline size_t scratch_row(int n) { return (size_t)n / 16 * 16 + 32; }

static inline mdpsm_complex* spectrum_of(const ofdm_synchroniser* d, int symbol, int rx)
{
    return d->spectra + (symbol * d->scheme.info.n_rx + rx) * d->plan.size.occupied;
}

#endif

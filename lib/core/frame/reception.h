// SPDX-License-Identifier: GPL-3.0-or-later
/** A frame in reception: the state that synchroniser.c hands to each of its stages. */
#ifndef MDPSM_CORE_FRAME_RECEPTION_H
#define MDPSM_CORE_FRAME_RECEPTION_H

#include "frame/search.h"
#include "frame/smoothing.h"
#include "simd/kernels.h"

/** How each symbol has turned, as the pilots tell it. */
typedef struct {
    mdpsm_complex phasor[MDPSM_MAX_STATIONS][MAX_SYMBOLS];
    double rate[MDPSM_MAX_STATIONS]; /**< radians a symbol */
    double drift; /**< radians a symbol and carrier: the sample clock */
    double noise_variance;
} phase_track;

struct mdpsm_synchroniser {
    const kernel_table* kernels;
    mdpsm_scheme scheme;
    uint16_t scheme_id, tag;
    bool has_tag;
    mdpsm_frame_tools tools;
    frame_plan plan;

    mdpsm_complex* y[MDPSM_FRAME_MAX_ANTENNAS];
    size_t room, history, filled, searched;
    size_t unsearched; /**< samples of the last frame's payload */
    uint64_t dropped;  /**< samples that were before y[a][0] */
    mdpsm_complex dc[MDPSM_FRAME_MAX_ANTENNAS];
    int dc_frames;

    preamble_match match;
    bool has_header;
    int unknown_version;
    double offset; /**< cycles a sample */
    mdpsm_complex frame_dc[MDPSM_FRAME_MAX_ANTENNAS];
    mdpsm_frame_header header;
    frame_layout layout;
    phase_track track;
    mdpsm_complex* spectra; /**< [symbol][rx][occupied] */

    smoothing_plan smoothing;
    float* scratch; /**< for tracking, and for the sounding */

    /* As in mdpsm_frame. */
    mdpsm_arrival arrivals[MDPSM_MAX_STATIONS];
    mdpsm_complex *h, *body, lead[MAX_SYMBOLS];
};

/** Floats in one of the scratch's rows, which ends in enough zeros for any vector. */
static inline size_t scratch_row(int n) { return (size_t)n / 16 * 16 + 32; }

static inline mdpsm_complex* spectrum_of(const mdpsm_synchroniser* d, int symbol, int rx)
{
    return d->spectra + (symbol * d->scheme.info.n_rx + rx) * d->plan.size.occupied;
}

#endif

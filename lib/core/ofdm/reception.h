// SPDX-License-Identifier: GPL-3.0-or-later
/** A frame in reception: the state that synchroniser.c hands to each of its stages. */
#ifndef MDPSM_CORE_OFDM_RECEPTION_H
#define MDPSM_CORE_OFDM_RECEPTION_H

#include "ofdm/room.h"
#include "ofdm/search.h"
#include "ofdm/smoothing.h"
#include "ofdm/tones.h"

typedef struct ofdm_synchroniser ofdm_synchroniser;

/** What the pilots tell: how each symbol has turned, and what noise it has. */
typedef struct {
    mdpsm_complex phasor[MDPSM_MAX_STATIONS][MAX_SYMBOLS];
    double rate[MDPSM_MAX_STATIONS]; /**< radians a symbol */
    double drift; /**< radians a symbol and carrier: the sample clock */
    double power[MDPSM_MAX_STATIONS]; /**< of a station's pilots on an antenna */
    double noise_variance;
    /** The noise's covariance across the antennas, and how many values it comes from. */
    mdpsm_complex colour[MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];
    double colour_samples;
    float weight[MAX_PILOTS];         /**< is below 1 where a narrow interferer lies */
    float is_clean[MAX_SYMBOLS + 32]; /**< is 0 where a burst has hit, and otherwise 1 */
    int n_clean;
    mdpsm_complex* interference; /**< [symbol][rx][rx], only for symbols that were hit */
} phase_track;

struct ofdm_synchroniser {
    const kernel_table* kernels;
    mdpsm_scheme scheme;
    coder* coding; /**< of the header */
    mdpsm_frame_tools tools;
    frame_plan plan;

    mdpsm_complex* y[MDPSM_FRAME_MAX_ANTENNAS];
    size_t capacity, history, filled, searched;
    size_t unsearched; /**< samples of the last frame's payload */
    uint64_t dropped;  /**< samples that were before y[a][0] */
    mdpsm_complex dc[MDPSM_FRAME_MAX_ANTENNAS];
    int dc_frames;

    tone_remover* remover;
    tone_bands known_tones, frame_tones; /**< of the last frame, and of this one */
    /** A copy of a stretch of `y`, at the same places, without its tones. */
    mdpsm_complex* without_tones[MDPSM_FRAME_MAX_ANTENNAS];
    mdpsm_complex* const* samples; /**< is the one of the two that the frame comes from */
    double tone_power, noise_in_silence, last_noise_variance;

    preamble_match match;
    bool short_head_failed; /**< The match waits for the samples of a long one. */
    bool has_header;
    bool expects_split_header, is_whitened;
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
    room_conditions room;
    mdpsm_complex *h, *body, *interference, relative_phase[MAX_SYMBOLS];
};

/** Floats in one of the scratch's rows, which ends in enough zeros for any vector. */
static inline size_t scratch_row(int n) { return (size_t)n / 16 * 16 + 32; }

static inline mdpsm_complex* spectrum_of(const ofdm_synchroniser* d, int symbol, int rx)
{
    return d->spectra + (symbol * d->scheme.info.n_rx + rx) * d->plan.size.occupied;
}

static inline mdpsm_complex* interference_of(const ofdm_synchroniser* d, int symbol)
{
    return d->track.interference + symbol * d->scheme.info.n_rx * d->scheme.info.n_rx;
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's state, shared by its stages: search, tracking, payload and demodulator.c,
 *  which runs them. */
#ifndef MDPSM_CORE_FRAME_DEMODULATOR_H
#define MDPSM_CORE_FRAME_DEMODULATOR_H

#include "frame/layout.h"
#include "simd/kernels.h"

enum {
    SEARCH_SPAN = 512, /**< samples that one step of the search looks at */
    HISTORY = 128,     /**< kept before a preamble, for its DC and for late timing */
    BUFFER = HISTORY + PREAMBLE + MAX_SYMBOLS * FRAME_SYMBOL + 8192,
};

/** Where the best preamble so far starts, and how it turns from segment to segment. */
typedef struct {
    bool found, sharp;
    size_t start;
    double complex correlation;
} preamble_match;

/** Looks through SEARCH_SPAN samples from `y[a] + first`, and improves `match`. Returns
 * how many starting places it has covered. */
size_t mdpsm_search_preamble(mdpsm_complex* const* y,
                             int n_rx,
                             size_t first,
                             preamble_match* match);

/** Moves `match` to the best single sample nearby, by up to SEGMENT. The result does not
 *  depend on where the search's steps happened to fall. */
void mdpsm_sharpen_match(mdpsm_complex* const* y, int n_rx, preamble_match* match);

/** How each symbol has turned, as the pilots tell it. */
typedef struct {
    mdpsm_complex phasor[MDPSM_MAX_STATIONS][MAX_SYMBOLS];
    double rate[MDPSM_MAX_STATIONS]; /**< radians a symbol */
    double drift; /**< radians a symbol and carrier: the sample clock */
    double noise_variance;
} phase_track;

struct mdpsm_demodulator {
    const kernel_table* kernels;
    mdpsm_scheme scheme;
    uint16_t scheme_id, tag;
    bool has_tag;
    mdpsm_frame_tools tools;
    frame_plan plan;
    mdpsm_detector* detector;
    int n_streams; /**< n_rx, or twice that when guided */

    mdpsm_complex* y[2 * FRAME_MAX_ANTENNAS];
    size_t filled, searched;
    uint64_t dropped; /**< samples that were before y[a][0] */
    mdpsm_complex dc[2 * FRAME_MAX_ANTENNAS];
    int dc_frames;

    preamble_match match;
    bool has_header;
    int unknown_version;
    double offset; /**< cycles a sample */
    mdpsm_complex frame_dc[2 * FRAME_MAX_ANTENNAS];
    mdpsm_frame_header header;
    frame_layout layout;
    phase_track track;

    mdpsm_complex* spectra; /**< [symbol][rx][OCCUPIED] */
    mdpsm_complex h[FRAME_CARRIERS * FRAME_MAX_ANTENNAS * MAX_TX_TOTAL];
    mdpsm_complex
        g[MDPSM_MAX_STATIONS * FRAME_CARRIERS * FRAME_MAX_ANTENNAS * FRAME_MAX_ANTENNAS];
    void* g_lanes;
    float llrs[MAX_CODED_BITS];
    uint16_t words[MDPSM_MAX_STATIONS][MAX_CODED_BITS];
    uint8_t soft[MAX_CODED_BITS], bits[MAX_CODED_BITS], message[MAX_CODED_BITS / 8];
};

static inline mdpsm_complex* spectrum_of(const mdpsm_demodulator* d, int symbol, int rx)
{
    return d->spectra + (symbol * d->scheme.info.n_rx + rx) * OCCUPIED;
}

/** Fills `track` from the pilots of the first `n_symbols`. */
void mdpsm_track_phase(mdpsm_demodulator* d, int n_symbols);

#endif

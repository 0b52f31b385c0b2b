// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds tones in a stretch of samples, and takes them out. */
#ifndef MDPSM_CORE_OFDM_TONES_H
#define MDPSM_CORE_OFDM_TONES_H

#include "ofdm/layout.h"

enum { MOST_TONE_BANDS = 4 };

/** The places to look: a band reaches one carrier to each side of its frequency. */
typedef struct {
    int n;
    struct {
        double frequency; /**< in cycles a sample */
        double power;     /**< on an antenna, roughly */
    } band[MOST_TONE_BANDS];
} tone_bands;

/** The samples from `first` up to `end`. Those from `gap` up to `gap_end` have spectral
 * lines of their own, as repeated training has, so the tones are fitted without them. */
typedef struct {
    size_t first, end, gap, gap_end;
} sample_range;

typedef struct tone_remover tone_remover;

/** For up to `most` samples at a time. Release it with mdpsm_release. */
tone_remover* mdpsm_tone_remover_create(
    const mdpsm_frame_tools* tools, int fft, int n_rx, size_t most, mdpsm_error* error);

/** The bands that stand out in one FFT from `y[rx] + first`, but for DC. Those of `known`
 *  follow, where they lie elsewhere. */
tone_bands mdpsm_find_tones(const tone_remover* remover,
                            mdpsm_complex* const* y,
                            size_t first,
                            const tone_bands* known);

/** Takes the tones out of a range of `y[rx]`, but leaves `dc[rx]` in. The
 *  first FFT's length of them should hold little else. Then
 *  `bands` has only those that held any. Returns the tones' power on an antenna. */
double mdpsm_remove_tones(tone_remover* remover,
                          tone_bands* bands,
                          mdpsm_complex* const* y,
                          const mdpsm_complex* dc,
                          sample_range range);

#endif

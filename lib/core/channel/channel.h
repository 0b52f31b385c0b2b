// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_CHANNEL_CHANNEL_H
#define MDPSM_CORE_CHANNEL_CHANNEL_H

#include "scheme/scheme.h"
#include "simd/kernels.h"

/** A Doppler segment spans this many cycles of the largest shift. */
enum { SEGMENT_CYCLES = 16 };

struct mdpsm_fading {
    const kernel_table* kernels;
    int station, n_rx, n_tx;
    uint64_t seed;
    mdpsm_fading_config config; /**< `replay` is its own copy, or borrowed */
    float gain;                 /**< the path's amplitude */
    float error_deviation;
    uint64_t segment_blocks;
    void* workspace; /**< H, the known H, scratch */
};

struct mdpsm_channel {
    const kernel_table* kernels;
    mdpsm_scheme_info info;
    uint64_t seed;
    float noise_deviation, clip;
    mdpsm_complex phase_error;
    void* workspace; /**< both stations' H */
};

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_PRECODING_PRECODING_H
#define MDPSM_CORE_PRECODING_PRECODING_H

#include "scheme/scheme.h"
#include "simd/kernels.h"

struct mdpsm_weights {
    const kernel_table* kernels;
    int n_rx, n_tx;
    float sqrt_lambda;
    void* workspace; /**< H, P, then the factors' scratch */
};

struct mdpsm_precoder {
    const kernel_table* kernels;
    int station, n_rx, n_tx;
    int64_t coherence;
    float weight_limit; /**< keeps the largest symbol within the peak limit; 0 for none */
    void* workspace;    /**< the weights, H, G */
};

#endif

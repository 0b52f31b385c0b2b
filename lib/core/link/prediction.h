// SPDX-License-Identifier: GPL-3.0-or-later
/** Predicts how reliable the bits of one pair of alphabets would be on a channel. */
#ifndef MDPSM_CORE_LINK_PREDICTION_H
#define MDPSM_CORE_LINK_PREDICTION_H

#include "fec/code.h"
#include "link/forecast.h"

typedef struct link_prediction link_prediction;

link_prediction* mdpsm_prediction_create(const mdpsm_scheme* scheme,
                                         const mdpsm_numerology* numerology,
                                         int pair,
                                         bool is_open_loop,
                                         mdpsm_error* error);
void mdpsm_prediction_destroy(link_prediction* p);

/** The precoder is made for the expected channel, and meets the likely one. */
void mdpsm_prediction_precode(link_prediction* p,
                              const channel_outlook* outlook,
                              float noise_variance);

bit_doubt mdpsm_predict_doubt(link_prediction* p, double noise_variance);

#endif

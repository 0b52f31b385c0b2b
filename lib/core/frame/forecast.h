// SPDX-License-Identifier: GPL-3.0-or-later
/** How reliable one modulation's bits would be on a reported channel. */
#ifndef MDPSM_CORE_FRAME_FORECAST_H
#define MDPSM_CORE_FRAME_FORECAST_H

#include "frame/layout.h"

typedef struct forecast forecast;

forecast* mdpsm_forecast_create(const mdpsm_scheme* scheme,
                                const mdpsm_numerology* numerology,
                                int modulation,
                                mdpsm_error* error);
void mdpsm_forecast_destroy(forecast* f);

/** Precodes for a report's channel. */
void mdpsm_forecast_aim(forecast* f, const mdpsm_complex* h, float noise_variance);

/** The bits' Bhattacharyya parameter in this noise: 0 if they are sure, 1 if they are
 * worthless. */
double mdpsm_forecast_doubt(forecast* f, double noise_variance);

#endif

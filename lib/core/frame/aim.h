// SPDX-License-Identifier: GPL-3.0-or-later
/** From the mobile's report of the channel to each carrier's weights. */
#ifndef MDPSM_CORE_FRAME_AIM_H
#define MDPSM_CORE_FRAME_AIM_H

#include "frame/frame.h"
#include "precoding/precoding.h"

/** A matrix for each carrier. */
typedef mdpsm_complex
    carrier_matrices[FRAME_CARRIERS * FRAME_MAX_ANTENNAS * FRAME_MAX_ANTENNAS];

typedef struct {
    mdpsm_scheme scheme;
    mdpsm_precoder* precoder[MDPSM_MAX_STATIONS];
    mdpsm_weights* weights[MDPSM_MAX_STATIONS];
    mdpsm_joint* joint;
    carrier_matrices h[MDPSM_MAX_STATIONS];
    /** The last joint design, and the channels that it was for. */
    carrier_matrices designed[MDPSM_MAX_STATIONS], designed_for[MDPSM_MAX_STATIONS];
    carrier_matrices w[MDPSM_MAX_STATIONS]; /**< the result: `[carrier][tx][column]` */
} carrier_aim;

carrier_aim* mdpsm_aim_create(const mdpsm_scheme* scheme, mdpsm_error* error);
void mdpsm_aim_destroy(carrier_aim* aim);

/** The arguments are those of mdpsm_modulator_aim and mdpsm_modulator_vary. */
void mdpsm_aim_carriers(carrier_aim* aim,
                        const mdpsm_complex* h,
                        float noise_variance,
                        unsigned variant);

#endif

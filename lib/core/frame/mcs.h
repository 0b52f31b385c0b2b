// SPDX-License-Identifier: GPL-3.0-or-later
/** The modulation and coding schemes of a bundle, from the slowest to the fastest. */
#ifndef MDPSM_CORE_FRAME_MCS_H
#define MDPSM_CORE_FRAME_MCS_H

#include <mdpsm/frame.h>

enum { MCS_MODULATIONS = 4 };

/** The rate-1/2 code, punctured or repeated. */
typedef struct {
    int data, sent; /**< the rate is their ratio */
    int period;
    uint8_t copies[10]; /**< how often each coded bit of a period is sent */
    /** At this Bhattacharyya parameter of the sent bits, one packet of 500 bytes in 20 is
     * lost. Near it, losses grow with its `slope`th power. */
    double threshold, slope;
} code_rate;

typedef struct {
    const char* name;
    int label_bits;
    double theta_deg;
} mcs_modulation;

typedef struct {
    int modulation;
    const code_rate* code;
} mcs_entry;

MDPSM_API const mcs_entry* mdpsm_mcs(int index);
MDPSM_API const mcs_modulation* mdpsm_mcs_modulation(int modulation);
MDPSM_API const code_rate* mdpsm_half_rate(void);

/** The bits that are sent of `n` coded ones. */
MDPSM_API size_t mdpsm_sent_bits(const code_rate* code, size_t n);

/** The scheme with this modulation at each station. Where that is too large for the joint
 * precoder, it has rzf. */
MDPSM_API mdpsm_scheme*
mdpsm_mcs_scheme(const mdpsm_scheme* scheme, int modulation, mdpsm_error* error);

static inline int mcs_bits_per_use(const mdpsm_scheme_info* info, int index)
{
    const int label_bits = mdpsm_mcs_modulation(mdpsm_mcs(index)->modulation)->label_bits;
    return info->n_stations * (info->antenna_bits + label_bits);
}

#endif

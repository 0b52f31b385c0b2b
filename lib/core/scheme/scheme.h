// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_CORE_SCHEME_SCHEME_H
#define MDPSM_CORE_SCHEME_SCHEME_H

#include "scheme/alphabet.h"

enum { MAX_USE_BITS = 2 * (6 + 5) };

/** Holds no allocation, so objects copy it by value. */
struct mdpsm_scheme {
    mdpsm_scheme_info info;
    alphabet alphabets[MDPSM_MAX_STATIONS];
};

bool mdpsm_check_antennas(int n_rx, int n_tx, mdpsm_error* error);
bool mdpsm_check_lambda(double lambda, mdpsm_error* error);
bool mdpsm_check_joint(const mdpsm_scheme_info* info, mdpsm_error* error);

/** With the named alphabet at each station, and without a station whose name is NULL. It
 *  has rzf where joint cannot serve, and does not look for ambiguous words. */
mdpsm_scheme* mdpsm_scheme_with_alphabets(const mdpsm_scheme* scheme,
                                          const char* const* names,
                                          double theta_deg,
                                          mdpsm_error* error);

static inline bool is_joint(const mdpsm_scheme_info* info)
{
    return info->precoder == MDPSM_PRECODER_JOINT;
}

static inline int word_bits(const mdpsm_scheme_info* info, int station)
{
    return station < info->n_stations ? info->label_bits[station] + info->antenna_bits
                                      : 0;
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** What free-running stations do to a burst. */
#ifndef MDPSM_CORE_OFDM_STEERING_H
#define MDPSM_CORE_OFDM_STEERING_H

#include "ofdm/layout.h"

/** Delays the symbol in `bins` by this many samples, far fewer than one. */
void mdpsm_delay_symbol(const frame_sizes* sizes, mdpsm_complex* bins, double delay);

/** Applies `solo` and `spread` to a whole burst `x[tx][n]`. */
void mdpsm_steer_burst(const mdpsm_scheme_info* info,
                       const mdpsm_steering* steering,
                       mdpsm_complex* const* x,
                       size_t n);

#endif

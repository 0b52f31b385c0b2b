// SPDX-License-Identifier: GPL-3.0-or-later
/** What the reported channels tell the stations: the SNR, and how fast the channel moves.
 */
#ifndef MDPSM_CORE_LINK_CHANNEL_WATCH_H
#define MDPSM_CORE_LINK_CHANNEL_WATCH_H

#include "ofdm/layout.h"

typedef struct {
    mdpsm_scheme_info info;
    frame_sizes sizes;
    size_t entries;               /**< of a channel */
    double noise_variance, power; /**< of an entry of `h` */
    /** Ageing is the power of the channel's change in one symbol, over the channel's own
     *  power. `measured_ageing` is the last value that stood out from the noise. `ageing`
     *  is lower than that if the channel has since held still for long. Both are infinite
     *  until they are known. */
    double measured_ageing, ageing;
    /** An earlier channel, which is kept until it has clearly changed. */
    mdpsm_complex* reference;
    double reference_time, reference_noise;
    mdpsm_complex h[]; /**< the latest */
} channel_watch;

/** Release it with mdpsm_release. */
channel_watch* mdpsm_watch_create(const mdpsm_scheme_info* info,
                                  const mdpsm_numerology* numerology,
                                  mdpsm_error* error);

/** As mdpsm_adaptation_observe. */
void mdpsm_watch_channel(channel_watch* watch,
                         const mdpsm_complex* h,
                         float noise_variance,
                         double time);

double mdpsm_mean_power(const mdpsm_complex* h, size_t entries);

/** On a receive antenna, from all stations without precoding, as a ratio of powers. */
static inline double snr_of(const channel_watch* watch)
{
    return watch->info.n_stations * watch->power / watch->noise_variance;
}

#endif

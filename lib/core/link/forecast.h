// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel that the next burst will meet, predicted from the reported ones. */
#ifndef MDPSM_CORE_LINK_FORECAST_H
#define MDPSM_CORE_LINK_FORECAST_H

#include <mdpsm/frame.h>

enum { REMEMBERED_CHANNELS = 5 };

/** Channels are `[carrier][rx][tx]`, times are samples, and Doppler shifts are cycles a
 *  sample. */
typedef struct {
    const mdpsm_complex* expected;
    /** The expected channel, with a random error of the expected size. */
    const mdpsm_complex* likely;
    double
        error; /**< over the channel's power: 0 if it is still, 1 if the CSI is stale */
    /** The mean power of a station's entries. While they fade, it is an average over
     * time.
     */
    double power[MDPSM_MAX_STATIONS];
} channel_outlook;

typedef struct channel_forecast channel_forecast;

MDPSM_API channel_forecast* mdpsm_forecast_create(const mdpsm_scheme_info* info,
                                                  const mdpsm_numerology* numerology,
                                                  mdpsm_error* error);
MDPSM_API void mdpsm_forecast_destroy(channel_forecast* forecast);

/** `noise_variance` is that of an entry of `h`. */
MDPSM_API void mdpsm_forecast_observe(channel_forecast* forecast,
                                      const mdpsm_complex* h,
                                      double noise_variance,
                                      double doppler,
                                      double time);

/** Its arrays last until the next call. */
MDPSM_API channel_outlook mdpsm_forecast(channel_forecast* forecast, double time);

#endif

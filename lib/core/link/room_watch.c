// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/room_watch.h"

#include <math.h>

/** Symbols over which interference is averaged: a quarter of a second at 1 Msample/s. */
#define SPAN 3000.0F

static void move(float* mean, float value, float share)
{
    *mean += (value - *mean) * share;
}

/** A station that is blocked in mid-frame looks like fast fading, for that one frame. So
 * the median of three counts. */
static void watch_doppler(room_watch* watch, float doppler, int symbols)
{
    float* last = watch->dopplers;
    /* A frame that only sounds is too short to see anything but fast fading. */
    if (symbols < 32 && doppler == 0 && watch->mean.doppler * 80 * (float)symbols < 0.02F)
        return;
    const bool is_first = watch->symbols < 200;
    last[2] = is_first ? doppler : last[1];
    last[1] = is_first ? doppler : last[0];
    last[0] = doppler;
    const float median =
        fmaxf(fminf(last[0], last[1]), fminf(fmaxf(last[0], last[1]), last[2]));
    float* mean = &watch->mean.doppler;
    const bool has_jumped = median > 2 * *mean || 2 * median < *mean;
    move(mean, median, has_jumped ? 1 : 0.25F);
}

void mdpsm_watch_room(room_watch* watch, const room_conditions* frame, int symbols)
{
    room_conditions* mean = &watch->mean;
    if (frame->sounding_was_hit == 0) {
        watch->knows_stations = true;
        mean->snr[0] = frame->snr[0];
        mean->snr[1] = frame->snr[1];
        mean->deaf_antenna = frame->deaf_antenna;
    }
    watch_doppler(watch, frame->doppler, symbols);
    watch->symbols = fminf(watch->symbols, SPAN) + (float)symbols;
    const float share = (float)symbols / watch->symbols;
    move(&mean->burst_share, frame->burst_share, share);
    if (frame->burst_share > 0)
        move(&mean->burst_level,
             frame->burst_level,
             share * frame->burst_share / mean->burst_share);
    move(&mean->tone_level, frame->tone_level, frame->tone_level > 0 ? 0.5F : 0.9F);
    move(&mean->steady_level, frame->steady_level, frame->steady_level > 0 ? 0.5F : 0.9F);
    move(&mean->erased, frame->erased, share);
    move(&watch->erased_square, frame->erased * frame->erased, share);
    watch->latest_erased = frame->erased;
}

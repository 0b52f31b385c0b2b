// SPDX-License-Identifier: GPL-3.0-or-later
/** The room over many frames. Both ends keep one: for their statistics, and the stations
 *  for their choice of rate too. */
#ifndef MDPSM_CORE_LINK_ROOM_WATCH_H
#define MDPSM_CORE_LINK_ROOM_WATCH_H

#include "ofdm/room.h"

/** It begins as zeros. */
typedef struct {
    bool knows_stations; /**< A frame has come whose sounding was clean. */
    /** The SNRs and the deaf antenna are that frame's. The rest are averages. */
    room_conditions mean;
    float latest_erased, erased_square;
    float dopplers[3]; /**< of the latest frames */
    float symbols;     /**< that the averages have taken in, up to their span */
} room_watch;

/** Takes in a frame of this many symbols. */
MDPSM_API void
mdpsm_watch_room(room_watch* watch, const room_conditions* frame, int symbols);

/** A frame that was decoded came from at least one station, so they are never both lost.
 */
static inline bool station_is_lost(const room_watch* watch, int station)
{
    return watch->mean.snr[station] == 0 && watch->mean.snr[1 - station] > 0;
}

static inline bool has_bursts(const room_watch* watch)
{
    return watch->mean.burst_share > 0.003F;
}

#endif

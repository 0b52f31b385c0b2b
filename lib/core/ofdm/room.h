// SPDX-License-Identifier: GPL-3.0-or-later
/** What the mobile measures of the room in one frame. docs/rooms.md gives the methods. */
#ifndef MDPSM_CORE_OFDM_ROOM_H
#define MDPSM_CORE_OFDM_ROOM_H

#include <mdpsm/scheme.h>

#include <string.h>

/** Reports and PDUs carry it as a row of floats, so it may only grow at the end. Levels
 *  are ratios of power to the noise. */
typedef struct {
    /** On a receive antenna, without precoding. It is 0 for a station that is not heard.
     */
    float snr[MDPSM_MAX_STATIONS];
    float doppler;     /**< the largest shift, in cycles a sample */
    float burst_share; /**< of the symbols, which interference has hit */
    float burst_level; /**< of the interference in those symbols */
    float tone_level;  /**< of the tones that were taken out */
    /** Of interference that is always there, fills the band, and comes from one
     * direction. */
    float steady_level;
    float erased; /**< the share of the frame's capacity that interference took */
    /** A receive antenna, from 1, that hears far less than the best one. Otherwise 0. */
    float deaf_antenna;
    /** With 1, the frame's estimate of the channel is spoilt, and so are the SNRs. */
    float sounding_was_hit;
} room_conditions;

enum { ROOM_VALUES = sizeof(room_conditions) / sizeof(float) };

/** Whether a receiver could have measured it. NaN fails each comparison. */
static inline bool is_plausible_room(const room_conditions* room)
{
    float values[ROOM_VALUES];
    memcpy(values, room, sizeof values);
    for (int i = 0; i < ROOM_VALUES; i++)
        if (!(values[i] >= 0 && values[i] < 1e15F))
            return false;
    return room->doppler < 0.01F && room->burst_share <= 1 && room->erased <= 2 &&
           room->deaf_antenna <= MDPSM_MAX_RX;
}

/** Of a covariance across `n_rx` antennas. */
static inline float mean_variance(const mdpsm_complex* covariance, int n_rx)
{
    float sum = 0;
    for (int rx = 0; rx < n_rx; rx++)
        sum += covariance[rx * n_rx + rx].re;
    return sum / (float)n_rx;
}

/** The mean of the values that are below `cut` times that mean. Outliers above them do
 *  not move it, even if they are the majority. */
static inline float typical_value(const float* values, int n, float cut)
{
    float typical = 1e37F;
    for (int round = 0, last = -1; round < 8; round++) {
        float sum = 0;
        int count = 0;
        for (int i = 0; i < n; i++) {
            const bool is_in = values[i] <= cut * typical;
            sum += is_in ? values[i] : 0;
            count += is_in;
        }
        if (count == last || count == 0)
            break;
        typical = sum / (float)count;
        last = count;
    }
    return typical;
}

#endif

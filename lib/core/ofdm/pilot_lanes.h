// SPDX-License-Identifier: GPL-3.0-or-later
/** The stages of frame_track, and the rows of pilots on which they work. */
#ifndef MDPSM_CORE_OFDM_PILOT_LANES_H
#define MDPSM_CORE_OFDM_PILOT_LANES_H

#include "simd/functions.h"
#include "simd/layout.h"

#include "ofdm/reception.h"

/** Pilot j on an antenna through `n` symbols, one a lane, and then zeros. */
INLINE planes pilot(const ofdm_synchroniser* d, int n, int j, int rx)
{
    float* re = d->scratch + 2 * scratch_row(n) * (size_t)(j * d->scheme.info.n_rx + rx);
    return (planes){ re, re + scratch_row(n) };
}

/** 1 for each symbol from `t` on that is clean, and otherwise 0. */
INLINE vfloat clean_symbols(const ofdm_synchroniser* d, int t)
{
    return vload(d->track.is_clean + t, LANES);
}

/** The model's turn of pilot j, in radians a symbol. */
INLINE double rate_of_pilot(const ofdm_synchroniser* d, int j)
{
    return d->track.rate[j % d->scheme.info.n_stations] +
           d->track.drift * d->plan.carrier[d->plan.size.carriers + j];
}

/** Sums for one station over its pilots and the antennas, at each symbol and `lag` later.
 */
typedef struct {
    vfloat early, late; /**< energies */
    vcomplex cross;
} pilot_sums;

INLINE pilot_sums
sum_pilots(const ofdm_synchroniser* d, int n, int station, int t, int lag)
{
    pilot_sums sums = { vsplat(0), vsplat(0), vc_zero() };
    for (int j = station; j < d->plan.size.pilots; j += d->scheme.info.n_stations)
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++) {
            const vcomplex early = vc_read(pilot(d, n, j, rx), t);
            const vcomplex late = vc_read(pilot(d, n, j, rx), t + lag);
            sums.early += vc_norm(early);
            sums.late += vc_norm(late);
            sums.cross = vc_add_mul_conj(sums.cross, late, early);
        }
    return sums;
}

/** Weakens pilots that a narrow interferer lies on, finds the symbols that a burst has
 *  hit, and sets those to zero. Returns a rough noise variance. */
double KERNEL(screen_pilots)(ofdm_synchroniser* d, int n);

/* These three need rows from which the modelled turn has been taken out. */

/** Fills the track's `colour`, and returns the noise variance. Neither counts the
 *  channel's own change. */
double KERNEL(measure_noise)(ofdm_synchroniser* d, int n);

/** Fills the track's `interference`, and the room's figures of the bursts. */
void KERNEL(measure_bursts)(ofdm_synchroniser* d, int n);

/** In radians a symbol, or 0 if no change stands out from the noise. It uses the rows up.
 */
double KERNEL(measure_doppler)(ofdm_synchroniser* d, int n, double noise_variance);

/** Over a frame that the channel changes in by this many radians, the pilots' mean is no
 *  reference for their phase. */
#define MOST_CHANGE_FOR_A_MEAN 1.0

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Follows each station's phase, and the sample clock, through a frame.
 *
 *  A pilot's own mean over the frame is its reference, so no channel estimate is needed.
 * The phase is modelled as a steady rate for each station, plus a drift that grows with
 * the carrier number; what is left, such as phase noise, is followed with a sliding mean.
 */
#include "frame/synchroniser.h"
#include "support.h"

#include <math.h>

enum { REACH = 8 }; /**< symbols to each side of the sliding mean */

static double complex pilot(const mdpsm_synchroniser* d, int symbol, int j, int rx)
{
    return widen(spectrum_of(d, symbol, rx)[d->plan.size.carriers + j]) *
           d->plan.polarity[symbol];
}

static int carrier_of(const mdpsm_synchroniser* d, int j)
{
    return d->plan.carrier[d->plan.size.carriers + j];
}

static double complex unit(double complex z)
{
    const double size = sqrt(squared(z));
    return size > 0 && isfinite(size) ? z / size : 1;
}

/** Improves a station's `rate` from symbols `lag` apart. */
static double
refine_rate(const mdpsm_synchroniser* d, int station, int n, int lag, double rate)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    double complex sum = 0;
    for (int t = lag; t < n; t++)
        for (int rx = 0; rx < info->n_rx; rx++)
            for (int j = station; j < d->plan.size.pilots; j += info->n_stations)
                sum += pilot(d, t, j, rx) * conj(pilot(d, t - lag, j, rx));
    return rate + carg(unit(sum * cexp(-I * rate * lag))) / lag;
}

/** The sums of pilot j over each half of the frame, with the modelled turn taken out. */
static void sum_halves(const mdpsm_synchroniser* d,
                       int j,
                       int n,
                       double complex halves[2][MDPSM_FRAME_MAX_ANTENNAS])
{
    const double rate =
        d->track.rate[j % d->scheme.info.n_stations] + d->track.drift * carrier_of(d, j);
    const double complex step = cexp(-I * rate);
    double complex back = 1;
    for (int t = 0; t < n; t++, back *= step)
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++)
            halves[2 * t >= n][rx] += pilot(d, t, j, rx) * back;
}

/** Fits the rates and the drift to how far each pilot turns between the frame's halves.
 */
static void fit_drift(mdpsm_synchroniser* d, int n)
{
    const int n_stations = d->scheme.info.n_stations;
    struct {
        double weight, carrier, turn, carrier_turn, carrier_squared;
    } sums[MDPSM_MAX_STATIONS] = { 0 };
    for (int j = 0; j < d->plan.size.pilots; j++) {
        double complex halves[2][MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
        sum_halves(d, j, n, halves);
        double complex change = 0;
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++)
            change += halves[1][rx] * conj(halves[0][rx]);
        const double turn = carg(unit(change)) / (n / 2.0);
        const double weight = cabs(change) * n / 2; /* the noise variance over turn's */
        const double k = carrier_of(d, j);
        sums[j % n_stations].weight += weight + 1e-30;
        sums[j % n_stations].carrier += weight * k;
        sums[j % n_stations].turn += weight * turn;
        sums[j % n_stations].carrier_turn += weight * k * turn;
        sums[j % n_stations].carrier_squared += weight * k * k;
    }
    double slope = 0;
    /* The drift's prior deviation: clocks 20 ppm apart. */
    const double likely = 20e-6 * 2 * MDPSM_PI * d->plan.size.symbol / d->plan.size.fft;
    double spread = d->track.noise_variance / (likely * likely) + 1e-30;
    for (int s = 0; s < n_stations; s++) {
        slope += sums[s].carrier_turn - sums[s].carrier * sums[s].turn / sums[s].weight;
        spread +=
            sums[s].carrier_squared - sums[s].carrier * sums[s].carrier / sums[s].weight;
    }
    if (!isfinite(slope / spread))
        return;
    d->track.drift = slope / spread;
    for (int s = 0; s < n_stations; s++)
        d->track.rate[s] +=
            (sums[s].turn - d->track.drift * sums[s].carrier) / sums[s].weight;
}

/** Writes a station's phasors, and returns the energy of its pilots that they leave over.
 */
static double follow(mdpsm_synchroniser* d, int station, int n)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    double complex agreement[MAX_SYMBOLS];
    double unexplained = 0;
    for (int t = 0; t < n; t++)
        agreement[t] = 0;
    for (int j = station; j < d->plan.size.pilots; j += info->n_stations) {
        double complex halves[2][MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
        sum_halves(d, j, n, halves);
        const double complex step =
            cexp(-I * (d->track.rate[station] + d->track.drift * carrier_of(d, j)));
        for (int rx = 0; rx < info->n_rx; rx++) {
            double complex expected = conj(halves[0][rx] + halves[1][rx]) / n;
            unexplained += n * squared(expected);
            for (int t = 0; t < n; t++, expected *= step) {
                agreement[t] += pilot(d, t, j, rx) * expected;
                unexplained += squared(pilot(d, t, j, rx));
            }
        }
    }
    const double complex step = cexp(I * d->track.rate[station]);
    double complex steady = 1;
    double complex window = 0;
    for (int t = -REACH; t < n; t++) {
        window += (t + REACH < n ? agreement[t + REACH] : 0) -
                  (t > REACH ? agreement[t - REACH - 1] : 0);
        if (t < 0)
            continue;
        const double complex wander = unit(window);
        unexplained -= 2 * creal(agreement[t] * conj(wander));
        d->track.phasor[station][t] = narrow(steady * wander);
        steady *= step;
    }
    return unexplained;
}

void mdpsm_track_phase(mdpsm_synchroniser* d, int n_symbols)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    d->track.drift = 0;
    for (int s = 0; s < info->n_stations; s++) {
        /* The body starts from the rate and the noise that the head gave. */
        const double rough = n_symbols > d->layout.training
                                 ? d->track.rate[s]
                                 : refine_rate(d, s, n_symbols, 1, 0);
        d->track.rate[s] = refine_rate(
            d, s, n_symbols, n_symbols < 2 * REACH ? n_symbols / 2 : REACH, rough);
    }
    if (n_symbols > d->layout.training)
        fit_drift(d, n_symbols);
    double unexplained = 0;
    for (int s = 0; s < info->n_stations; s++)
        unexplained += follow(d, s, n_symbols);
    d->track.noise_variance =
        fmax(unexplained / ((n_symbols - 1) * d->plan.size.pilots * info->n_rx), 1e-30);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Follows each station's phase, and the sample clock, through a frame.
 *
 *  A pilot's own mean over the frame is its reference, so no channel estimate is needed.
 * The phase is modelled as a steady rate for each station, plus a drift that grows with
 * the carrier number; what is left, such as phase noise, is followed with a sliding mean.
 */
#include "simd/functions.h"
#include "simd/layout.h"

#include "ofdm/reception.h"

enum {
    REACH = 8, /**< symbols to each side of the sliding mean */
    PADDED_SYMBOLS = MAX_SYMBOLS + LANES,
};

/** Pilot j on an antenna through `n` symbols, one a lane, and then zeros. */
static planes pilot(const ofdm_synchroniser* d, int n, int j, int rx)
{
    float* re = d->scratch + 2 * scratch_row(n) * (size_t)(j * d->scheme.info.n_rx + rx);
    return (planes){ re, re + scratch_row(n) };
}

static void collect_pilots(const ofdm_synchroniser* d, int n)
{
    const int n_rx = d->scheme.info.n_rx;
    const int stride = n_rx * d->plan.size.occupied;
    for (int j = 0; j < d->plan.size.pilots; j++)
        for (int rx = 0; rx < n_rx; rx++) {
            const mdpsm_complex* heard =
                spectrum_of(d, 0, rx) + d->plan.size.carriers + j;
            const planes row = pilot(d, n, j, rx);
            vc_write(row, n, vc_zero());
            for (int t = 0; t < n; t++) {
                row.re[t] = heard[t * stride].re * d->plan.polarity[t];
                row.im[t] = heard[t * stride].im * d->plan.polarity[t];
            }
        }
}

static int carrier_of(const ofdm_synchroniser* d, int j)
{
    return d->plan.carrier[d->plan.size.carriers + j];
}

static double complex unit(double complex z)
{
    const double size = sqrt(squared(z));
    return size > 0 && isfinite(size) ? z * (1 / size) : 1;
}

/** Improves a station's `rate` from symbols `lag` apart. */
static double
refine_rate(const ofdm_synchroniser* d, int station, int n, int lag, double rate)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    vcomplex sum = vc_zero();
    for (int j = station; j < d->plan.size.pilots; j += info->n_stations)
        for (int rx = 0; rx < info->n_rx; rx++) {
            const planes row = pilot(d, n, j, rx);
            for (int t = lag; t < n; t += LANES)
                sum = vc_add(sum, vc_mul_conj(vc_read(row, t), vc_read(row, t - lag)));
        }
    return rate + remainder(carg(unit(vc_total(sum))) - rate * lag, 2 * MDPSM_PI) / lag;
}

/** What takes pilot j's modelled turn out of the symbols from `t` on. */
INLINE vcomplex turn_back(const ofdm_synchroniser* d, int j, int t)
{
    const double rate =
        d->track.rate[j % d->scheme.info.n_stations] + d->track.drift * carrier_of(d, j);
    return vphasor_turns(vto_float(vlane_index() + t) * (float)(-rate / (2 * MDPSM_PI)));
}

/** How pilot j differs from the frame's first half to its second, beyond that turn. */
static double complex change_of(const ofdm_synchroniser* d, int j, int n)
{
    const int n_rx = d->scheme.info.n_rx;
    vcomplex halves[2][MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    for (int t = 0; t < n; t += LANES) {
        const vcomplex back = turn_back(d, j, t);
        const vmask early = vgreater(vsplat((float)n / 2), vto_float(vlane_index() + t));
        for (int rx = 0; rx < n_rx; rx++) {
            const vcomplex still = vc_mul(vc_read(pilot(d, n, j, rx), t), back);
            halves[0][rx] = vc_add(halves[0][rx], vc_keep(early, still));
            halves[1][rx] = vc_add(halves[1][rx], vc_keep(~early, still));
        }
    }
    double complex change = 0;
    for (int rx = 0; rx < n_rx; rx++)
        change += vc_total(halves[1][rx]) * conj(vc_total(halves[0][rx]));
    return change;
}

/** Fits the rates and the drift to how far each pilot turns between the frame's halves.
 */
static void fit_drift(ofdm_synchroniser* d, int n)
{
    const int n_stations = d->scheme.info.n_stations;
    struct {
        double weight, carrier, turn, carrier_turn, carrier_squared;
    } sums[MDPSM_MAX_STATIONS] = { 0 };
    for (int j = 0; j < d->plan.size.pilots; j++) {
        const double complex change = change_of(d, j, n);
        const double turn = carg(unit(change)) / (n / 2.0);
        const double weight =
            sqrt(squared(change)) * n / 2; /* the noise variance over turn's */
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

/** Takes the modelled turn out of pilot j, and writes its mean on each antenna. */
static void hold_still(const ofdm_synchroniser* d, int j, int n, mdpsm_complex* means)
{
    const int n_rx = d->scheme.info.n_rx;
    vcomplex sums[MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    for (int t = 0; t < n; t += LANES) {
        const vcomplex back = turn_back(d, j, t);
        for (int rx = 0; rx < n_rx; rx++) {
            const vcomplex still = vc_mul(vc_read(pilot(d, n, j, rx), t), back);
            vc_write(pilot(d, n, j, rx), t, still);
            sums[rx] = vc_add(sums[rx], still);
        }
    }
    for (int rx = 0; rx < n_rx; rx++)
        means[rx] = narrow(vc_total(sums[rx]) / n);
}

/** From how each symbol's pilots agree with their means, writes the station's phasors,
 * and their part that is not steady. */
static void slide(ofdm_synchroniser* d,
                  int station,
                  int n,
                  const mdpsm_complex* agreement,
                  mdpsm_complex* wander)
{
    const double complex step = cexp(I * d->track.rate[station]);
    double complex steady = 1;
    double complex window = 0;
    for (int t = -REACH; t < n; t++) {
        window += (t + REACH < n ? widen(agreement[t + REACH]) : 0) -
                  (t > REACH ? widen(agreement[t - REACH - 1]) : 0);
        if (t < 0)
            continue;
        wander[t] = narrow(unit(window));
        d->track.phasor[station][t] = product(narrow(steady), wander[t]);
        steady *= step;
    }
    vc_store(wander + n, vc_zero(), LANES);
}

/** Writes a station's phasors, and returns the energy of its pilots that they leave over.
 */
static double follow(ofdm_synchroniser* d, int station, int n)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const int pilots = d->plan.size.pilots;
    mdpsm_complex means[MAX_OCCUPIED - MAX_CARRIERS][MDPSM_FRAME_MAX_ANTENNAS];
    for (int j = station; j < pilots; j += info->n_stations)
        hold_still(d, j, n, means[j]);
    mdpsm_complex agreement[PADDED_SYMBOLS];
    for (int t = 0; t < n; t += LANES) {
        vcomplex sum = vc_zero();
        for (int j = station; j < pilots; j += info->n_stations)
            for (int rx = 0; rx < info->n_rx; rx++)
                sum = vc_add_mul_conj(
                    sum, vc_read(pilot(d, n, j, rx), t), vc_splat(means[j][rx]));
        vc_store(agreement + t, sum, LANES);
    }
    mdpsm_complex wander[PADDED_SYMBOLS];
    slide(d, station, n, agreement, wander);
    vfloat unexplained = vsplat(0);
    for (int t = 0; t < n; t += LANES) {
        const vcomplex turn = vc_load(wander + t, LANES);
        for (int j = station; j < pilots; j += info->n_stations)
            for (int rx = 0; rx < info->n_rx; rx++)
                unexplained += vc_norm(vc_sub_mul(
                    vc_read(pilot(d, n, j, rx), t), turn, vc_splat(means[j][rx])));
    }
    return vsum(unexplained);
}

void KERNEL(frame_track)(ofdm_synchroniser* d, int n_symbols)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    collect_pilots(d, n_symbols);
    d->track.drift = 0;
    for (int s = 0; s < info->n_stations; s++) {
        /* The body starts from the rate and the noise that the head gave. */
        const double rough = n_symbols > d->layout.training
                                 ? d->track.rate[s]
                                 : refine_rate(d, s, n_symbols, 1, 0);
        d->track.rate[s] = refine_rate(
            d, s, n_symbols, n_symbols < 2 * REACH ? n_symbols / 2 : REACH, rough);
        /* In strong noise that estimate may be half a turn off over a long frame. */
        if (n_symbols > 32 * REACH)
            d->track.rate[s] = refine_rate(d, s, n_symbols, 6 * REACH, d->track.rate[s]);
    }
    if (n_symbols > d->layout.training)
        fit_drift(d, n_symbols);
    double unexplained = 0;
    for (int s = 0; s < info->n_stations; s++)
        unexplained += follow(d, s, n_symbols);
    d->track.noise_variance =
        fmax(unexplained / ((n_symbols - 1) * d->plan.size.pilots * info->n_rx), 1e-30);
}

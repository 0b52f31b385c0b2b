// SPDX-License-Identifier: GPL-3.0-or-later
/** Follows each station's phase, and the sample clock, through a frame.
 *
 *  A pilot's own mean over the frame is its reference, so no channel estimate is needed.
 * The phase is modelled as a steady rate for each station, plus a drift that grows with
 * the carrier number; what is left, such as phase noise, is followed with a sliding mean.
 */
#include "ofdm/pilot_lanes.h"

enum {
    REACH = 8, /**< symbols to each side of the sliding mean */
    PADDED_SYMBOLS = MAX_SYMBOLS + LANES,
};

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

/** The mean product of a station's pilots that lie `lag` symbols apart. */
static double complex mean_turn(const ofdm_synchroniser* d, int station, int n, int lag)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    vcomplex sum = vc_zero();
    for (int j = station; j < d->plan.size.pilots; j += info->n_stations)
        for (int rx = 0; rx < info->n_rx; rx++) {
            const planes row = pilot(d, n, j, rx);
            for (int t = lag; t < n; t += LANES)
                sum = vc_add(sum, vc_mul_conj(vc_read(row, t), vc_read(row, t - lag)));
        }
    return vc_total(sum) * info->n_stations /
           ((n - lag) * d->plan.size.pilots * info->n_rx);
}

static double refined(double rate, double complex turn, int lag)
{
    return rate + remainder(carg(unit(turn)) - rate * lag, 2 * MDPSM_PI) / lag;
}

static void fit_rate(ofdm_synchroniser* d, int station, int n)
{
    /* The body starts from the rate that the head gave. */
    double rate = n > d->layout.training ? d->track.rate[station]
                                         : refined(0, mean_turn(d, station, n, 1), 1);
    const int lag = n < 2 * REACH ? n / 2 : REACH;
    const double complex near = mean_turn(d, station, n, lag);
    rate = refined(rate, near, lag);
    /* In strong noise that estimate may be half a turn off over a long frame. A longer
     * lag mends that, unless the channel has changed within it. */
    const double complex far = n > 32 * REACH ? mean_turn(d, station, n, 6 * REACH) : 0;
    d->track.rate[station] =
        4 * squared(far) > squared(near) ? refined(rate, far, 6 * REACH) : rate;
    d->track.power[station] = isfinite(squared(near)) ? sqrt(squared(near)) : 0;
}

/** The station, if any, whose pilots are too faint to tell a phase. Otherwise -1. */
static int faint_station(const ofdm_synchroniser* d, double noise_variance)
{
    const double* power = d->track.power;
    const int weaker = power[1] < power[0];
    return d->scheme.info.n_stations == 2 &&
                   power[weaker] < fmin(noise_variance, 0.1 * power[1 - weaker])
               ? weaker
               : -1;
}

/** What takes pilot j's modelled turn out of the symbols from `t` on. */
INLINE vcomplex turn_back(const ofdm_synchroniser* d, int j, int t)
{
    return vphasor_turns(vto_float(vlane_index() + t) *
                         (float)(-rate_of_pilot(d, j) / (2 * MDPSM_PI)));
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
        means[rx] = narrow(vc_total(sums[rx]) / fmax(d->track.n_clean, 1));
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
    mdpsm_complex means[MAX_PILOTS][MDPSM_FRAME_MAX_ANTENNAS];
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
        const vcomplex turn = vc_scale(vc_load(wander + t, LANES), clean_symbols(d, t));
        for (int j = station; j < pilots; j += info->n_stations)
            for (int rx = 0; rx < info->n_rx; rx++)
                unexplained += vc_norm(vc_sub_mul(
                    vc_read(pilot(d, n, j, rx), t), turn, vc_splat(means[j][rx])));
    }
    return vsum(unexplained);
}

/** In a channel that moves, the estimate of G follows all but the steady turn. */
static void keep_steady_turn(ofdm_synchroniser* d, int n)
{
    for (int s = 0; s < d->scheme.info.n_stations; s++) {
        const double complex step = cexp(I * d->track.rate[s]);
        double complex steady = 1;
        for (int t = 0; t < n; t++, steady *= step)
            d->track.phasor[s][t] = narrow(steady);
    }
}

/** Returns the faint station, which has taken the other's rate. */
static int fit_rates(ofdm_synchroniser* d, int n)
{
    collect_pilots(d, n);
    const double noise_variance = KERNEL(screen_pilots)(d, n);
    d->track.drift = 0;
    for (int s = 0; s < d->scheme.info.n_stations; s++)
        fit_rate(d, s, n);
    if (n > d->layout.training)
        fit_drift(d, n);
    const int faint = faint_station(d, noise_variance);
    if (faint >= 0)
        d->track.rate[faint] = d->track.rate[1 - faint];
    return faint;
}

void KERNEL(frame_rates)(ofdm_synchroniser* d, int n_symbols) { fit_rates(d, n_symbols); }

void KERNEL(frame_track)(ofdm_synchroniser* d, int n_symbols)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const int faint = fit_rates(d, n_symbols);
    double unexplained = 0;
    for (int s = 0; s < info->n_stations; s++)
        unexplained += follow(d, s, n_symbols);
    if (faint >= 0)
        memcpy(d->track.phasor[faint],
               d->track.phasor[1 - faint],
               (size_t)n_symbols * sizeof(mdpsm_complex));
    /* The first figure rests on more values, but counts a channel's change as noise. */
    const double about_mean =
        unexplained / (fmax(d->track.n_clean - 1, 1) * d->plan.size.pilots * info->n_rx);
    const double at_once = KERNEL(measure_noise)(d, n_symbols);
    const bool differ =
        about_mean > at_once * (1 + 3 / sqrt(d->track.colour_samples + 1));
    d->track.noise_variance = fmax(differ ? at_once : about_mean, 1e-30);
    KERNEL(measure_bursts)(d, n_symbols);
    const double rate = KERNEL(measure_doppler)(d, n_symbols, d->track.noise_variance);
    d->room.doppler = (float)(rate / (2 * MDPSM_PI * d->plan.size.symbol));
    if (rate * n_symbols > MOST_CHANGE_FOR_A_MEAN)
        keep_steady_turn(d, n_symbols);
    else if (rate == 0)
        d->track.noise_variance = fmax(about_mean, 1e-30);
}

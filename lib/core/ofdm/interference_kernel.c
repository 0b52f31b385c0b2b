// SPDX-License-Identifier: GPL-3.0-or-later
/** Noise and interference, as the pilots show them. */
#include "ofdm/pilot_lanes.h"
#include "ofdm/whitening_lanes.h"

/** Errors of less than this share of the signal's power are the radios' own. */
#define OWN_ERRORS 1e-3F

/** What a pilot has beyond a steady turn. */
static float roughness_of_pilot(const ofdm_synchroniser* d, int n, int j)
{
    vfloat energy = vsplat(0);
    vcomplex cross = vc_zero();
    for (int rx = 0; rx < d->scheme.info.n_rx; rx++)
        for (int t = 0; t < n - 1; t += LANES) {
            const vcomplex early = vc_read(pilot(d, n, j, rx), t);
            const vcomplex late = vc_read(pilot(d, n, j, rx), t + 1);
            energy += vkeep(vfirst((size_t)(n - 1 - t)), vc_norm(early) + vc_norm(late));
            cross = vc_add_mul_conj(cross, late, early);
        }
    return (float)((1 + OWN_ERRORS) * vsum(energy) - 2 * sqrt(squared(vc_total(cross))));
}

static void level_pilots(ofdm_synchroniser* d, int n, int station)
{
    const int n_stations = d->scheme.info.n_stations;
    const int count = d->plan.size.pilots / n_stations;
    float roughness[MAX_PILOTS];
    for (int i = 0; i < count; i++)
        roughness[i] = roughness_of_pilot(d, n, station + i * n_stations);
    const float typical = typical_value(roughness, count, 1.8F);
    for (int i = 0; i < count; i++) {
        const int j = station + i * n_stations;
        const bool is_rough = roughness[i] > 4 * typical && isfinite(roughness[i]);
        d->track.weight[j] = is_rough ? sqrtf(typical / roughness[i]) : 1;
        for (int rx = 0; is_rough && rx < d->scheme.info.n_rx; rx++)
            for (int t = 0; t < n; t += LANES)
                vc_write(
                    pilot(d, n, j, rx),
                    t,
                    vc_scale(vc_read(pilot(d, n, j, rx), t), vsplat(d->track.weight[j])));
    }
}

/** A symbol is clean if its pilots agree with those of a neighbour, up to each station's
 * phase. That needs no estimate of the channel, and holds while the channel moves. */
double KERNEL(screen_pilots)(ofdm_synchroniser* d, int n)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    for (int s = 0; s < info->n_stations; s++)
        level_pilots(d, n, s);
    float steps[MAX_SYMBOLS + LANES];
    for (int t = 0; t < n - 1; t += LANES) {
        vfloat step = vsplat(0);
        for (int s = 0; s < info->n_stations; s++) {
            const pilot_sums sums = sum_pilots(d, n, s, t, 1);
            step += (1 + OWN_ERRORS) * (sums.early + sums.late) -
                    2 * vsqrt(vc_norm(sums.cross));
        }
        vstore(steps + t, step, LANES);
    }
    const float typical = typical_value(steps, n - 1, 1.5F);
    const int dimensions = d->plan.size.pilots * info->n_rx;
    const float most =
        typical * (1.5F + (n < 16 ? 7.0F : 5.0F) / sqrtf((float)dimensions));
    d->track.n_clean = 0;
    for (int t = 0; t < n; t++) {
        const bool is_clean =
            (t > 0 && steps[t - 1] <= most) || (t < n - 1 && steps[t] <= most);
        d->track.is_clean[t] = is_clean;
        d->track.n_clean += is_clean;
        for (int row = 0; !is_clean && row < dimensions; row++)
            pilot(d, n, 0, row).re[t] = pilot(d, n, 0, row).im[t] = 0;
    }
    vstore(d->track.is_clean + n, vsplat(0), LANES);
    return typical / (2.0 * dimensions);
}

INLINE void
sum_curvatures(const ofdm_synchroniser* d, int n, int n_rx, covariance sum, vfloat* power)
{
    for (int t = 0; t < n - 2; t += LANES) {
        const vfloat counts =
            clean_symbols(d, t) * clean_symbols(d, t + 1) * clean_symbols(d, t + 2);
        for (int j = 0; j < d->plan.size.pilots; j++) {
            vcomplex curvature[MDPSM_FRAME_MAX_ANTENNAS];
            for (int rx = 0; rx < n_rx; rx++) {
                const planes row = pilot(d, n, j, rx);
                const vcomplex middle = vc_read(row, t + 1);
                const vcomplex ends = vc_add(vc_read(row, t), vc_read(row, t + 2));
                curvature[rx] = vc_scale(vc_add_scaled(ends, middle, vsplat(-2)), counts);
                *power = vfma(vc_norm(middle), counts, *power);
            }
            add_outer_product(sum, n_rx, curvature);
        }
    }
}

/** Second differences in time leave the noise, at six times its variance. */
double KERNEL(measure_noise)(ofdm_synchroniser* d, int n)
{
    const int n_rx = d->scheme.info.n_rx;
    covariance sum;
    start_covariance(sum, n_rx, 0);
    vfloat power = vsplat(0);
    if (n_rx == 2)
        sum_curvatures(d, n, 2, sum, &power);
    else
        sum_curvatures(d, n, n_rx, sum, &power);
    const float* is_clean = d->track.is_clean;
    double count = 0;
    for (int t = 0; t < n - 2; t++)
        count += is_clean[t] * is_clean[t + 1] * is_clean[t + 2];
    count *= d->plan.size.pilots;
    d->track.colour_samples = count;
    double variance = 0;
    for (int e = 0; e < n_rx * n_rx; e++) {
        double complex entry = vc_total(sum[e]) / (6 * count);
        if (e % (n_rx + 1) == 0) {
            variance += creal(entry) / n_rx;
            entry += OWN_ERRORS / 3 * vsum(power) / (count * n_rx);
        }
        d->track.colour[e] = narrow(entry);
    }
    return count > 0 ? variance : INFINITY;
}

bool KERNEL(frame_whiten)(ofdm_synchroniser* d, int n_symbols)
{
    const int n_rx = d->scheme.info.n_rx;
    d->room.steady_level = 0;
    float trace = 0;
    for (int rx = 0; rx < n_rx; rx++)
        trace += d->track.colour[rx * n_rx + rx].re;
    if (!(trace > 0 && trace < INFINITY))
        return false;
    covariance factor;
    start_covariance(factor, n_rx, 0);
    add_covariance(factor, n_rx, d->track.colour, (float)n_rx / trace);
    factor_covariance(factor, n_rx);
    float least = INFINITY;
    float most = 0;
    for (int rx = 0; rx < n_rx; rx++) {
        least = fminf(least, factor[rx * n_rx + rx].im[0]);
        most = fmaxf(most, factor[rx * n_rx + rx].im[0]);
    }
    /* Below 2 dB there is little to gain, and few samples differ by chance. */
    if (most < least * (1.6 + 6 * n_rx / sqrt(d->track.colour_samples)))
        return false;
    /* Unlike the antennas' own noise, what an interferer brings is alike on all of them.
     */
    for (int rx = 1; rx < n_rx; rx++) {
        const int e = rx * n_rx + rx;
        const float ratio = d->track.colour[e].re * (float)n_rx / trace / factor[e].im[0];
        d->room.steady_level =
            fmaxf(ratio > 2 ? 2 * (ratio - 1) : 0, d->room.steady_level);
    }
    const int occupied = d->plan.size.occupied;
    for (int symbol = 0; symbol < n_symbols; symbol++)
        for (int k = 0; k < occupied; k += LANES) {
            const size_t n = min_size(LANES, (size_t)(occupied - k));
            vcomplex y[MDPSM_FRAME_MAX_ANTENNAS];
            for (int rx = 0; rx < n_rx; rx++)
                y[rx] = vc_load(spectrum_of(d, symbol, rx) + k, n);
            whiten(factor, n_rx, y, 1);
            for (int rx = 0; rx < n_rx; rx++)
                vc_store(spectrum_of(d, symbol, rx) + k, y[rx], n);
        }
    return true;
}

/** Compares a hit symbol's pilots with the line between those of two clean symbols. */
static void measure_symbol(ofdm_synchroniser* d, int n, int t, int before, int after)
{
    const int n_rx = d->scheme.info.n_rx;
    const int pilots = d->plan.size.pilots;
    const double along = after > before ? (double)(t - before) / (after - before) : 0;
    double complex sum[MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    for (int j = 0; j < pilots; j++) {
        const double complex back =
            d->track.weight[j] * d->plan.polarity[t] * cexp(-I * rate_of_pilot(d, j) * t);
        double complex rest[MDPSM_FRAME_MAX_ANTENNAS];
        for (int rx = 0; rx < n_rx; rx++) {
            const planes row = pilot(d, n, j, rx);
            rest[rx] = widen(spectrum_of(d, t, rx)[d->plan.size.carriers + j]) * back -
                       (1 - along) * (row.re[before] + I * row.im[before]) -
                       along * (row.re[after] + I * row.im[after]);
        }
        for (int e = 0; e < n_rx * n_rx; e++)
            sum[e] += rest[e / n_rx] * conj(rest[e % n_rx]) / pilots;
    }
    bool is_finite = true;
    for (int e = 0; e < n_rx * n_rx; e++)
        is_finite = is_finite && squared(sum[e]) < 1e50;
    for (int e = 0; e < n_rx * n_rx; e++)
        interference_of(d, t)[e] = narrow(
            is_finite ? sum[e] : 1e9 * d->track.noise_variance * (e % (n_rx + 1) == 0));
}

void KERNEL(measure_bursts)(ofdm_synchroniser* d, int n)
{
    const int n_rx = d->scheme.info.n_rx;
    const int n_hit = n - d->track.n_clean;
    d->room.burst_share = (float)n_hit / (float)n;
    d->room.burst_level = d->room.sounding_was_hit = 0;
    for (int t = 0, before = -1, after = 0; n_hit && t < n; t++) {
        if (d->track.is_clean[t] > 0) {
            before = t;
            continue;
        }
        while (after < n && (after < t || d->track.is_clean[after] == 0))
            after++;
        const int first = before >= 0 ? before : after % n;
        measure_symbol(d, n, t, first, after < n ? after : first);
        const float level =
            mean_variance(interference_of(d, t), n_rx) / (float)d->track.noise_variance;
        d->room.burst_level += fminf(level, 1e9F) / (float)n_hit;
        if (t < d->layout.header && level > 4)
            d->room.sounding_was_hit = 1;
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The header's LLRs, with one carrier a lane. */
#include "ofdm/reception.h"
#include "ofdm/whitening_lanes.h"

/** Writes what the antennas get from a station for a point of size 1, on the carriers
 * from `k` on. */
static void header_channel(
    const ofdm_synchroniser* d, bool is_split, int station, int k, vcomplex* channel)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    mdpsm_complex weights[LANES];
    mdpsm_complex h[MDPSM_FRAME_MAX_ANTENNAS][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const header_part part =
            header_part_of(info, &d->plan, is_split, station, k + lane);
        weights[lane] = part.weight;
        for (int rx = 0; rx < info->n_rx; rx++)
            h[rx][lane] =
                d->h[((k + lane) * info->n_rx + rx) * d->layout.antennas + part.tx];
    }
    for (int rx = 0; rx < info->n_rx; rx++)
        channel[rx] = vc_mul(vc_load(h[rx], LANES), vc_load(weights, LANES));
}

/** A burst on the sounding is in the channel's estimate, and so counts as noise too. */
static void factor_noise(const ofdm_synchroniser* d, int symbol, covariance factor)
{
    const int n_rx = d->scheme.info.n_rx;
    const float scale = (float)(1 / d->track.noise_variance);
    start_covariance(factor, n_rx, 1);
    if (d->track.is_clean[symbol] == 0)
        add_covariance(factor, n_rx, interference_of(d, symbol), scale);
    for (int t = 0; t < d->layout.header; t++)
        if (d->track.is_clean[t] == 0)
            add_covariance(
                factor, n_rx, interference_of(d, t), scale / (float)d->layout.header);
    factor_covariance(factor, n_rx);
}

/** The two LLRs of each carrier from `k` on, given each station's `channels`. */
static vcomplex detect_header(const ofdm_synchroniser* d,
                              int symbol,
                              int k,
                              vcomplex channels[][MDPSM_FRAME_MAX_ANTENNAS])
{
    const int n_rx = d->scheme.info.n_rx;
    vcomplex h[MDPSM_FRAME_MAX_ANTENNAS];
    vcomplex y[MDPSM_FRAME_MAX_ANTENNAS];
    for (int rx = 0; rx < n_rx; rx++) {
        h[rx] = vc_zero();
        for (int s = 0; s < d->scheme.info.n_stations && s < MDPSM_MAX_STATIONS; s++)
            h[rx] =
                vc_add_mul(h[rx], channels[s][rx], vc_splat(d->track.phasor[s][symbol]));
        y[rx] = vc_load(spectrum_of(d, symbol, rx) + k, LANES);
    }
    if (d->track.n_clean < d->layout.training) {
        covariance factor;
        factor_noise(d, symbol, factor);
        whiten(factor, n_rx, h, 1);
        whiten(factor, n_rx, y, 1);
    }
    vcomplex z = vc_zero();
    for (int rx = 0; rx < n_rx; rx++)
        z = vc_add_mul_conj(z, y[rx], h[rx]);
    /* A value that lies far from every point has met a narrow interferer. */
    const vfloat rest =
        vc_energy(y, n_rx) + vc_energy(h, n_rx) - sqrtf(2) * (vabs(z.re) + vabs(z.im));
    const vfloat variance =
        vmax(rest / (float)(4 * n_rx), vsplat((float)d->track.noise_variance));
    return vc_keep(vfinite(rest), vc_scale(z, 1 / variance));
}

void KERNEL(frame_header)(const ofdm_synchroniser* d, bool is_split, float* llrs)
{
    mdpsm_complex sums[HEADER_PAIRS + LANES] = { 0 };
    for (int k = 0; k < d->plan.size.carriers; k += LANES) {
        vcomplex channels[MDPSM_MAX_STATIONS][MDPSM_FRAME_MAX_ANTENNAS];
        for (int s = 0; s < d->scheme.info.n_stations && s < MDPSM_MAX_STATIONS; s++)
            header_channel(d, is_split, s, k, channels[s]);
        for (int symbol = d->layout.header; symbol < d->layout.training; symbol++) {
            mdpsm_complex* sum = sums + header_pair(&d->plan.size, &d->layout, symbol, k);
            vc_store(sum,
                     vc_add(vc_load(sum, LANES), detect_header(d, symbol, k, channels)),
                     LANES);
        }
    }
    /* A vector that began near the last pair has run on into the first ones. */
    for (int pair = 0; pair < LANES; pair++)
        sums[pair] = narrow(widen(sums[pair]) + widen(sums[HEADER_PAIRS + pair]));
    memcpy(llrs, sums, HEADER_CAPACITY * sizeof *llrs);
}

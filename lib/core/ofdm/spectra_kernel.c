// SPDX-License-Identifier: GPL-3.0-or-later
/** The synchroniser's work on whole symbols. */
#include "ofdm/reception.h"
#include "ofdm/whitening_lanes.h"

/** Copies runs of neighbouring bins, which is faster than picking them one by one. Each
 * half of the band repeats three data carriers, a pilot, and three more. */
INLINE void
keep_occupied(const frame_sizes* size, const mdpsm_complex* bins, mdpsm_complex* kept)
{
    mdpsm_complex* pilots = kept + size->carriers;
    for (int half = 0; half < 2; half++) {
        const mdpsm_complex* from = bins + (half ? 1 : size->fft - size->occupied / 2);
        for (int i = 0; i < size->pilots / 2; i++, from += 7, kept += 6) {
            memcpy(kept, from, 3 * sizeof *kept);
            memcpy(kept + 3, from + 4, 3 * sizeof *kept);
            *pilots++ = from[3];
        }
    }
}

void KERNEL(frame_spectra)(ofdm_synchroniser* d, size_t start, int from, int to)
{
    const frame_sizes size = d->plan.size;
    /* The samples stay interleaved, so each one's turn stands in two lanes. */
    enum { HALF = LANES / 2 };
    const vfloat signs = vto_float(2 * (vlane_index() & 1) - 1);
    vcomplex ramp[MAX_FFT / HALF];
    for (int v = 0; v < size.fft / HALF; v++)
        ramp[v] =
            vphasor_turns(vto_float((vlane_index() >> 1) + v * HALF) * (float)-d->offset);
    const double complex step = cexp(-2 * MDPSM_PI * I * d->offset * size.symbol);
    double complex back = cexp(-2 * MDPSM_PI * I * d->offset * size.symbol * from);
    mdpsm_complex* in = d->tools.in;
    for (int symbol = from; symbol < to; symbol++, back *= step) {
        vcomplex turn[MAX_FFT / HALF];
        for (int v = 0; v < size.fft / HALF; v++) {
            turn[v] = vc_mul(ramp[v], vc_splat(narrow(back)));
            turn[v].im *= signs;
        }
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++) {
            const mdpsm_complex* y = d->samples[rx] + start + symbol * size.symbol;
            const vfloat dc =
                VSHUFFLE(vsplat(d->frame_dc[rx].re), vsplat(d->frame_dc[rx].im), ZIP_LOW);
            for (int v = 0; v < size.fft / HALF; v++) {
                const vfloat x = vload(y + v * HALF, LANES) - dc;
                vstore(in + v * HALF,
                       vfma(VSHUFFLE(x, x, SWAP_PAIRS), turn[v].im, x * turn[v].re),
                       LANES);
            }
            d->tools.transform(d->tools.context);
            keep_occupied(&size, d->tools.out, spectrum_of(d, symbol, rx));
        }
    }
}

/** A symbol's few pilots tell a burst's direction roughly, so the neighbours that it has
 * also hit have a say. The level is the symbol's own. */
static void
pool_interference(const ofdm_synchroniser* d, int symbol, mdpsm_complex* pooled)
{
    const int n_rx = d->scheme.info.n_rx;
    double complex sum[MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    double total = 1e-300;
    for (int t = symbol - 1; t <= symbol + 1 && t < d->layout.end; t++) {
        if (d->track.is_clean[t] > 0)
            continue;
        total += mean_variance(interference_of(d, t), n_rx);
        for (int e = 0; e < n_rx * n_rx; e++)
            sum[e] += widen(interference_of(d, t)[e]);
    }
    const double own = mean_variance(interference_of(d, symbol), n_rx);
    for (int e = 0; e < n_rx * n_rx; e++)
        pooled[e] =
            narrow((widen(interference_of(d, symbol)[e]) + sum[e] * own / total) / 2);
}

static void gather_interference(ofdm_synchroniser* d, const uint16_t* places, int n)
{
    const int n_rx = d->scheme.info.n_rx;
    memset(d->interference, 0, (size_t)(n * n_rx * n_rx) * sizeof *d->interference);
    for (int i = 0; i < n; i++) {
        const int symbol = d->layout.training + places[i];
        if (d->track.is_clean[symbol] > 0)
            continue;
        mdpsm_complex* pooled = d->interference + i * n_rx * n_rx;
        pool_interference(d, symbol, pooled);
        covariance factor;
        start_covariance(factor, n_rx, 1);
        add_covariance(factor, n_rx, pooled, (float)(1 / d->track.noise_variance));
        factor_covariance(factor, n_rx);
        const double power = fmax(d->track.power[0], d->track.power[1]);
        d->room.erased +=
            share_lost(factor, n_rx, (float)(power / d->track.noise_variance))[0] /
            (float)n;
    }
}

void KERNEL(frame_steady)(ofdm_synchroniser* d)
{
    const int carriers = d->plan.size.carriers;
    const int n_rx = d->scheme.info.n_rx;
    const int from = d->layout.training;
    const int n = d->layout.end - from;
    uint16_t places[MAX_SYMBOLS];
    uint16_t numbers[MAX_SYMBOLS] = { 0 };
    mdpsm_order_body(&d->layout, places);
    for (int i = 0; i < n; i++) {
        numbers[places[i]] = (uint16_t)i;
        d->relative_phase[i] = product(d->track.phasor[1][from + places[i]],
                                       conjugate(d->track.phasor[0][from + places[i]]));
    }
    if (d->track.n_clean < d->layout.end)
        gather_interference(d, places, n);
    for (int k = 0; k < carriers; k += LANES) {
        const vfloat turns = vto_float((vint)vload(d->plan.carrier + k, LANES)) *
                             (float)(d->track.drift / (2 * MDPSM_PI));
        const vcomplex step = vphasor_turns(turns);
        vcomplex drift = vphasor_turns(turns * (float)from);
        for (int symbol = from; symbol < d->layout.end;
             symbol++, drift = vc_mul(drift, step)) {
            const vcomplex turn = vc_mul(drift, vc_splat(d->track.phasor[0][symbol]));
            for (int rx = 0; rx < n_rx; rx++)
                vc_store(
                    d->body + (numbers[symbol - from] * n_rx + rx) * carriers + k,
                    vc_mul_conj(vc_load(spectrum_of(d, symbol, rx) + k, LANES), turn),
                    LANES);
        }
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's work on whole symbols, with one carrier a lane. */
#include "detection/lanes.h"
#include "frame/demodulator.h"
#include "simd/functions.h"

/** Payload symbols from which the EVM is taken. */
enum { EVM_SYMBOLS = 4 };

static mdpsm_complex turn_by(double turns)
{
    return narrow(cexp(2 * MDPSM_PI * I * turns));
}

/** Copies runs of neighbouring bins, which is faster than picking them one by one. */
static void
keep_occupied(const frame_plan* plan, const mdpsm_complex* bins, mdpsm_complex* kept)
{
    static const struct {
        int bin, n;
    } runs[] = { { 36, 3 }, { 40, 6 }, { 47, 6 }, { 54, 6 }, { 61, 3 },
                 { 1, 3 },  { 5, 6 },  { 12, 6 }, { 19, 6 }, { 26, 3 } };
#pragma GCC unroll 10
    for (size_t i = 0; i < sizeof runs / sizeof *runs; i++) {
        memcpy(kept, bins + runs[i].bin, (size_t)runs[i].n * sizeof *kept);
        kept += runs[i].n;
    }
    for (int j = 0; j < FRAME_PILOTS; j++)
        kept[j] = bins[bin_of_carrier(plan->carrier[FRAME_CARRIERS + j])];
}

void KERNEL(frame_spectra)(
    mdpsm_demodulator* d, int first_stream, size_t window, int from, int to)
{
    enum { VECTORS = FRAME_FFT / LANES };
    vcomplex ramp[VECTORS];
    for (int v = 0; v < VECTORS; v++)
        ramp[v] = vphasor_turns(vto_float(vlane_index() + v * LANES) * (float)-d->offset);
    const double complex step = widen(turn_by(-d->offset * FRAME_SYMBOL));
    double complex back = widen(turn_by(-d->offset * FRAME_SYMBOL * from));
    for (int symbol = from; symbol < to; symbol++, back *= step)
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++) {
            const mdpsm_complex* y =
                d->y[first_stream + rx] + window + symbol * FRAME_SYMBOL;
            const mdpsm_complex dc = d->frame_dc[first_stream + rx];
            for (int v = 0; v < VECTORS; v++) {
                const vcomplex raw = vc_load(y + v * LANES, LANES);
                const vcomplex centred = { raw.re - dc.re, raw.im - dc.im };
                vc_store(d->tools.in + v * LANES,
                         vc_mul(centred, vc_mul(ramp[v], vc_splat(narrow(back)))),
                         LANES);
            }
            d->tools.transform(d->tools.context);
            keep_occupied(&d->plan, d->tools.out, spectrum_of(d, symbol, rx));
        }
}

/** Loads carriers `k` on, with the first station's phase and the clock's drift taken out.
 */
static void load_steadied(const mdpsm_demodulator* d, int symbol, int k, vcomplex* y)
{
    const vfloat carrier = vto_float((vint)vload(d->plan.carrier + k, LANES));
    const vcomplex drift =
        vphasor_turns(carrier * (float)(d->track.drift * symbol / (2 * MDPSM_PI)));
    const vcomplex turn = vc_mul(drift, vc_splat(d->track.phasor[0][symbol]));
    for (int rx = 0; rx < d->scheme.info.n_rx; rx++)
        y[rx] = vc_mul_conj(vc_load(spectrum_of(d, symbol, rx) + k, LANES), turn);
}

/** The second station's phase against the first's; 0 if there is none. */
static mdpsm_complex lead_of(const mdpsm_demodulator* d, int symbol)
{
    return product(d->track.phasor[1][symbol], conjugate(d->track.phasor[0][symbol]));
}

static vcomplex* trained(const mdpsm_demodulator* d, int k, int station)
{
    const int size = d->scheme.info.n_rx * d->scheme.info.n_rx;
    return (vcomplex*)d->g_lanes + (k / LANES * MDPSM_MAX_STATIONS + station) * size;
}

/** Least squares for one column of both G. The stations' signs would separate them
 * exactly if their phases stood still; `overlap` is what the drift between them leaves.
 */
static void train_column(const mdpsm_demodulator* d, int k, int column)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    vcomplex sums[MDPSM_MAX_STATIONS][FRAME_MAX_ANTENNAS] = { 0 };
    const vcomplex known = vc_load(d->plan.known + k, LANES);
    double complex overlap = 0;
    double count = 0;
    for (int i = 0; i < d->layout.payload - d->layout.training; i++) {
        if (training_column(info, i) != column)
            continue;
        const double complex second =
            (i % 2 ? -1 : 1) * widen(lead_of(d, d->layout.training + i));
        const vcomplex second_known = vc_mul(known, vc_splat(narrow(second)));
        vcomplex y[FRAME_MAX_ANTENNAS];
        load_steadied(d, d->layout.training + i, k, y);
        for (int rx = 0; rx < info->n_rx; rx++) {
            sums[0][rx] = vc_add_mul_conj(sums[0][rx], y[rx], known);
            sums[1][rx] = vc_add_mul_conj(sums[1][rx], y[rx], second_known);
        }
        overlap += second;
        count++;
    }
    const vfloat scale = vsplat((float)(count / (count * count - squared(overlap))));
    for (int s = 0; s < info->n_stations; s++) {
        const vcomplex leak = vc_splat(narrow((s ? conj(overlap) : overlap) / count));
        for (int rx = 0; rx < info->n_rx; rx++)
            trained(d, k, s)[rx * info->n_rx + column] =
                vc_scale(vc_sub_mul(sums[s][rx], leak, sums[1 - s][rx]), scale);
    }
}

void KERNEL(frame_train)(mdpsm_demodulator* d)
{
    const int n_rx = d->scheme.info.n_rx;
    for (int k = 0; k < FRAME_CARRIERS; k += LANES) {
        for (int column = 0; column < n_rx; column++)
            train_column(d, k, column);
        for (int s = 0; s < d->scheme.info.n_stations; s++)
            KERNEL(scatter_arrays)
        (trained(d, k, s),
         n_rx * n_rx,
         LANES,
         d->g + (s * FRAME_CARRIERS + k) * n_rx * n_rx);
    }
}

/** Adds the energy of the decided signal to `re`, and that of the rest of y to `im`. */
static void measure_error(const mdpsm_demodulator* d,
                          const vcomplex* y,
                          const vint* words,
                          vcomplex* energies)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    vcomplex symbols[MDPSM_MAX_STATIONS] = { 0 };
    for (int s = 0; s < info->n_stations; s++)
        for (int lane = 0; lane < LANES; lane++) {
            const mdpsm_complex point =
                info->points[s][words[s][lane] >> info->antenna_bits];
            symbols[s].re[lane] = point.re;
            symbols[s].im[lane] = point.im;
        }
    for (int rx = 0; rx < info->n_rx; rx++) {
        vcomplex clean = vc_zero();
        for (int s = 0; s < info->n_stations; s++) {
            const vcomplex* row = aware_channel(d->detector, s) + rx * info->n_rx;
            clean = vc_add_mul(
                clean, vc_pick(row, info->n_rx, words[s] & (info->n_rx - 1)), symbols[s]);
        }
        energies->re += vc_norm(clean);
        energies->im += vc_norm((vcomplex){ y[rx].re - clean.re, y[rx].im - clean.im });
    }
}

float KERNEL(frame_detect)(mdpsm_demodulator* d)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const int size = info->n_rx * info->n_rx;
    /* The error in G adds to the noise. */
    const vfloat snr = vsplat((float)(0.75 / d->track.noise_variance));
    vcomplex energies = vc_zero();
    for (int k = 0; k < FRAME_CARRIERS; k += LANES) {
        memcpy(aware_channel(d->detector, 0),
               trained(d, k, 0),
               (size_t)size * sizeof(vcomplex));
        for (int symbol = d->layout.payload; symbol < d->layout.end; symbol++) {
            for (int e = 0; e < size; e++)
                aware_channel(d->detector, 1)[e] =
                    vc_mul(trained(d, k, 1)[e], vc_splat(lead_of(d, symbol)));
            KERNEL(prepare_aware_lanes)(d->detector);
            vcomplex y[FRAME_MAX_ANTENNAS];
            load_steadied(d, symbol, k, y);

            const int use = (symbol - d->layout.payload) * FRAME_CARRIERS + k;
            const bool measured = symbol < d->layout.payload + EVM_SYMBOLS;
            if (d->header.coded)
                KERNEL(soft_aware_lanes)
            (d->detector, y, snr, LANES, d->llrs + use * info->bits_per_use);
            if (d->header.coded && !measured)
                continue;
            vint words[MDPSM_MAX_STATIONS];
            KERNEL(detect_aware_lanes)(d->detector, y, words);
            vstore_words(d->words[0] + use, words[0], LANES);
            vstore_words(d->words[1] + use, words[1], LANES);
            if (measured)
                measure_error(d, y, words, &energies);
        }
    }
    return (float)sqrt(vsum(energies.im) / (vsum(energies.re) + 1e-30));
}

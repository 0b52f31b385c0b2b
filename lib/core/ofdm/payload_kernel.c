// SPDX-License-Identifier: GPL-3.0-or-later
/** Training and detection, with one carrier a lane. */
#include "detection/lanes.h"
#include "ofdm/payload_state.h"

/** Payload symbols from which the EVM is taken. */
enum { EVM_SYMBOLS = 4 };

typedef vcomplex effective[MDPSM_MAX_STATIONS]
                          [MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];

/** Loads a vector of carriers from `k` on, for every antenna. */
INLINE void load_symbol(const mdpsm_payload_reader* reader,
                        const mdpsm_complex* body,
                        int symbol,
                        int k,
                        vcomplex* y)
{
    const int n_rx = reader->scheme->info.n_rx;
    for (int rx = 0; rx < n_rx; rx++)
        y[rx] =
            vc_load(body + (symbol * n_rx + rx) * reader->plan.size.carriers + k, LANES);
}

/** Estimates one column of both G by least squares. The stations' signs would separate
 *  them exactly if their phases stood still; `overlap` is what their drift leaves. */
static void train_column(const mdpsm_payload_reader* reader,
                         const mdpsm_complex* body,
                         const mdpsm_complex* relative_phase,
                         int k,
                         int column,
                         effective g)
{
    const mdpsm_scheme_info* info = &reader->scheme->info;
    vcomplex sums[MDPSM_MAX_STATIONS][MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    const vcomplex known = vc_load(reader->plan.known + k, LANES);
    double complex overlap = 0;
    double count = 0;
    for (int i = 0; i < reader->training_symbols; i++) {
        if (training_column(info, i) != column)
            continue;
        const double complex second = (i % 2 ? -1 : 1) * widen(relative_phase[i]);
        const vcomplex second_known = vc_mul(known, vc_splat(narrow(second)));
        vcomplex y[MDPSM_FRAME_MAX_ANTENNAS];
        load_symbol(reader, body, i, k, y);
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
            g[s][rx * info->n_rx + column] =
                vc_scale(vc_sub_mul(sums[s][rx], leak, sums[1 - s][rx]), scale);
    }
}

void KERNEL(estimate_training)(mdpsm_payload_reader* reader,
                               const ofdm_frame* frame,
                               mdpsm_complex* g)
{
    const int n_rx = reader->scheme->info.n_rx;
    const int carriers = reader->plan.size.carriers;
    for (int k = 0; k < carriers; k += LANES) {
        effective lanes;
        for (int column = 0; column < n_rx; column++)
            train_column(reader, frame->y, frame->relative_phase, k, column, lanes);
        for (int s = 0; s < reader->scheme->info.n_stations; s++) {
            mdpsm_complex* to = g + (s * carriers + k) * n_rx * n_rx;
            KERNEL(scatter_arrays)(lanes[s], n_rx * n_rx, LANES, to);
        }
    }
}

/** Returns the energy of the decided signal in `re`, and that of the rest of y in `im`.
 * Unless it is NULL, writes `points[station][carrier]`: each symbol plus its share of
 * that rest. */
static vcomplex measure_error(const mdpsm_payload_reader* reader,
                              const vcomplex* y,
                              const vint* words,
                              mdpsm_complex* points)
{
    const mdpsm_scheme_info* info = &reader->scheme->info;
    const int n_stations = info->n_stations == 2 ? 2 : 1;
    vcomplex symbols[MDPSM_MAX_STATIONS] = { 0 };
    for (int s = 0; s < n_stations; s++)
        for (int lane = 0; lane < LANES; lane++) {
            const mdpsm_complex point =
                info->points[s][words[s][lane] >> info->antenna_bits];
            symbols[s].re[lane] = point.re;
            symbols[s].im[lane] = point.im;
        }
    vcomplex energies = vc_zero();
    vcomplex along[MDPSM_MAX_STATIONS] = { 0 };
    vfloat gain[MDPSM_MAX_STATIONS] = { 0 };
    for (int rx = 0; rx < info->n_rx; rx++) {
        vcomplex g[MDPSM_MAX_STATIONS];
        vcomplex clean = vc_zero();
        for (int s = 0; s < n_stations; s++) {
            const vcomplex* row = aware_channel(reader->detector, s) + rx * info->n_rx;
            g[s] = vc_pick(row, info->n_rx, words[s] & (info->n_rx - 1));
            clean = vc_add_mul(clean, g[s], symbols[s]);
        }
        const vcomplex rest = { y[rx].re - clean.re, y[rx].im - clean.im };
        energies.re += vc_norm(clean);
        energies.im += vc_norm(rest);
        for (int s = 0; points && s < n_stations; s++) {
            along[s] = vc_add_mul_conj(along[s], rest, g[s]);
            gain[s] += vc_norm(g[s]);
        }
    }
    for (int s = 0; points && s < n_stations; s++)
        vc_store(points + s * reader->plan.size.carriers,
                 vc_add_scaled(symbols[s], along[s], 1 / (gain[s] + 1e-30F)),
                 LANES);
    return energies;
}

/** Without `llrs` it fills only the reader's words. */
float KERNEL(detect_payload)(mdpsm_payload_reader* reader,
                             const ofdm_frame* frame,
                             const mdpsm_complex* g,
                             float* llrs,
                             mdpsm_complex* points)
{
    const mdpsm_scheme_info* info = &reader->scheme->info;
    const int carriers = reader->plan.size.carriers;
    const int size = info->n_rx * info->n_rx;
    const double noise_variance =
        frame->noise_variance * training_cost(info, reader->training_symbols);
    const vfloat snr = vsplat((float)(1 / noise_variance));
    vcomplex* turned = aware_channel(reader->detector, 1);
    vcomplex energies = vc_zero();
    for (int k = 0; k < carriers; k += LANES) {
        vcomplex second[MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];
        vc_load_arrays(g + k * size, size, LANES, aware_channel(reader->detector, 0));
        vc_load_arrays(
            g + ((info->n_stations - 1) * carriers + k) * size, size, LANES, second);
        for (int i = reader->first_symbol; i < reader->end_symbol; i++) {
            const int symbol = reader->training_symbols + i;
            const vcomplex relative_phase = vc_splat(frame->relative_phase[symbol]);
            for (int e = 0; e < size; e++)
                turned[e] = vc_mul(second[e], relative_phase);
            KERNEL(prepare_aware_lanes)(reader->detector);
            vcomplex y[MDPSM_FRAME_MAX_ANTENNAS];
            load_symbol(reader, frame->y, symbol, k, y);

            const int use = i * carriers + k;
            if (llrs) {
                float* to = llrs + use * info->bits_per_use;
                KERNEL(soft_aware_lanes)(reader->detector, y, snr, LANES, to);
            }
            const bool measured = i < EVM_SYMBOLS;
            if (llrs && !measured && !points)
                continue;
            vint words[MDPSM_MAX_STATIONS];
            KERNEL(detect_aware_lanes)(reader->detector, y, words);
            vstore_words(reader->words[0] + use, words[0], LANES);
            vstore_words(reader->words[1] + use, words[1], LANES);
            if (measured || points) {
                mdpsm_complex* to =
                    points ? points + i * info->n_stations * carriers + k : NULL;
                energies = vc_add_scaled(
                    energies, measure_error(reader, y, words, to), vsplat(measured));
            }
        }
    }
    return (float)sqrt(vsum(energies.im) / (vsum(energies.re) + 1e-30));
}

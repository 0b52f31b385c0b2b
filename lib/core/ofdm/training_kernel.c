// SPDX-License-Identifier: GPL-3.0-or-later
/** G from the training, and the interference that the training shows on each carrier. One
 *  carrier is in a lane. */
#include "ofdm/payload_state.h"
#include "ofdm/whitening_lanes.h"

/** What each group tells of one column of a station's G, as `[group][rx]`. */
typedef vcomplex column_values[MAX_TRAINING_PAIRS];

/** The second station negates the second symbol of a pair. The two equations are solved
 *  with the stations' phases as they were in each symbol. */
static void solve_pairs(const mdpsm_payload_reader* reader,
                        const ofdm_frame* frame,
                        int k,
                        int column,
                        column_values* values)
{
    const int n_rx = reader->info.n_rx;
    const int carriers = reader->plan.size.carriers;
    const vcomplex known = vc_load(reader->plan.known + k, LANES);
    for (int group = 0; group < reader->filter.groups; group++) {
        const int symbol = 2 * (group * n_rx + column);
        const mdpsm_complex* phase = frame->relative_phase + symbol;
        const double complex sum = widen(phase[0]) + widen(phase[1]);
        const vcomplex apart = vc_splat(narrow(conj(sum) / fmax(squared(sum), 0.1)));
        for (int rx = 0; rx < n_rx; rx++) {
            const mdpsm_complex* y = frame->y + (symbol * n_rx + rx) * carriers + k;
            const vcomplex even = vc_mul_conj(vc_load(y, LANES), known);
            const vcomplex odd = vc_mul_conj(vc_load(y + n_rx * carriers, LANES), known);
            vcomplex first = vc_scale(vc_add(even, odd), vsplat(0.5F));
            vcomplex second = vc_zero();
            if (reader->info.n_stations == 2) {
                second = vc_mul(vc_add_scaled(even, odd, vsplat(-1)), apart);
                first = vc_sub_mul(even, second, vc_splat(phase[0]));
            }
            const vmask is_sound = vfinite(vc_norm(first) + vc_norm(second));
            values[0][group * n_rx + rx] = vc_keep(is_sound, first);
            values[1][group * n_rx + rx] = vc_keep(is_sound, second);
        }
    }
}

/** Writes a column of one station's `g`, and of its change at each group. Adds what the
 *  estimate leaves of the clean pairs to `rest`. */
static void filter_column(const mdpsm_payload_reader* reader,
                          const column_values values,
                          int column,
                          vcomplex* g,
                          mdpsm_complex* change,
                          covariance rest)
{
    const training_filter* f = &reader->filter;
    const int n_rx = reader->info.n_rx;
    const int carriers = reader->plan.size.carriers;
    for (int rx = 0; rx < n_rx; rx++) {
        vcomplex mean = vc_zero();
        for (int group = 0; group < f->groups; group++)
            mean = vc_add_scaled(mean,
                                 values[group * n_rx + rx],
                                 vsplat(f->in_mean[group * n_rx + column]));
        g[rx * n_rx + column] = mean;
    }
    for (int group = 0; group < f->groups; group++) {
        const int pair = group * n_rx + column;
        vcomplex departure[MDPSM_FRAME_MAX_ANTENNAS];
        for (int rx = 0; rx < n_rx; rx++) {
            const vcomplex mean = g[rx * n_rx + column];
            vcomplex local = mean;
            if (f->follows) {
                local = vc_zero();
                for (int j = 0; j < f->local[pair].n; j++)
                    local = vc_add_scaled(local,
                                          values[(f->local[pair].first + j) * n_rx + rx],
                                          vsplat(f->local[pair].taps[j]));
                vc_store(change + group * g_entries(reader) +
                             (rx * n_rx + column) * carriers,
                         vc_add_scaled(local, mean, vsplat(-1)),
                         LANES);
            }
            departure[rx] = vc_add_scaled(values[group * n_rx + rx], local, vsplat(-1));
        }
        if (f->is_clean[pair])
            add_outer_product(rest, n_rx, departure);
    }
}

/** Keeps the covariances only of carriers whose `levels` stand out. */
static void keep_hit_carriers(mdpsm_payload_reader* reader,
                              const ofdm_frame* frame,
                              const float* levels)
{
    const int n_rx = reader->info.n_rx;
    const int carriers = reader->plan.size.carriers;
    const float samples =
        reader->filter.freedom * (float)(reader->info.n_stations * n_rx);
    const float most = fmaxf(typical_value(levels, carriers, 2), frame->noise_variance) *
                           (1.5F + 5 / sqrtf(samples)) +
                       1e-3F * frame->snr * frame->noise_variance;
    for (int k = 0; k < carriers; k += LANES) {
        const vmask is_hit = vgreater(vload(levels + k, LANES), vsplat(most));
        covariance factor;
        start_covariance(factor, n_rx, 1);
        for (int e = 0; e < n_rx * n_rx; e++) {
            mdpsm_complex* entry = reader->interference + e * carriers + k;
            const vcomplex kept = vc_keep(is_hit, vc_load(entry, LANES));
            vc_store(entry, kept, LANES);
            factor[e] = vc_add_scaled(factor[e], kept, vsplat(1 / frame->noise_variance));
        }
        if (!vany(is_hit))
            continue;
        factor_covariance(factor, n_rx);
        reader->detail.erased +=
            (float)vsum(share_lost(factor, n_rx, frame->snr)) / (float)carriers;
        reader->detail.interference = reader->interference;
    }
}

void KERNEL(estimate_training)(mdpsm_payload_reader* reader,
                               const ofdm_frame* frame,
                               mdpsm_complex* g)
{
    const int n_rx = reader->info.n_rx;
    const int size = n_rx * n_rx;
    const int carriers = reader->plan.size.carriers;
    /* A pair has half the noise variance of a symbol. */
    const float freedom = reader->filter.freedom * (float)reader->info.n_stations;
    const vfloat scale = vsplat(2 / fmaxf(freedom, 1));
    float levels[MAX_CARRIERS];
    for (int k = 0; k < carriers; k += LANES) {
        covariance lanes[MDPSM_MAX_STATIONS];
        covariance rest;
        start_covariance(rest, n_rx, 0);
        for (int column = 0; column < n_rx; column++) {
            column_values values[MDPSM_MAX_STATIONS];
            solve_pairs(reader, frame, k, column, values);
            for (int s = 0; s < reader->info.n_stations && s < MDPSM_MAX_STATIONS; s++)
                filter_column(reader,
                              values[s],
                              column,
                              lanes[s],
                              reader->change + s * size * carriers + k,
                              rest);
        }
        for (int s = 0; s < reader->info.n_stations; s++)
            KERNEL(scatter_arrays)(lanes[s], size, LANES, g + (s * carriers + k) * size);
        vfloat level = vsplat(0);
        for (int e = 0; e < size; e++) {
            vc_store(
                reader->interference + e * carriers + k, vc_scale(rest[e], scale), LANES);
            level += e % (n_rx + 1) ? vsplat(0) : rest[e].re;
        }
        vstore(levels + k, level * scale / (float)n_rx, LANES);
    }
    if (freedom >= 3)
        keep_hit_carriers(reader, frame, levels);
}

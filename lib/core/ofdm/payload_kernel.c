// SPDX-License-Identifier: GPL-3.0-or-later
/** Detection, with one carrier a lane. For each symbol, G is moved to that symbol's time,
 *  and interference is whitened out of both G and y. */
#include "detection/lanes.h"
#include "ofdm/payload_state.h"
#include "ofdm/whitening_lanes.h"

/** Payload symbols from which the EVM is taken. */
enum { EVM_SYMBOLS = 4 };

/** The G of each station that sends, as `[station][rx][column]`. */
typedef vcomplex
    effective[MDPSM_MAX_STATIONS * MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];

/** One vector of carriers on its way through the payload. */
typedef struct {
    effective mean; /**< with what the decisions have added */
    effective at_group, to_next_group;
    covariance noise; /**< of a symbol that no burst has hit */
    const detection_job* job;
    mdpsm_detector* detector;
    int k;
    int group; /**< is the group of training before the symbol at hand */
    bool has_hit_carriers;
} carrier_walk;

static void start_walk(carrier_walk* walk, int k)
{
    const detection_job* job = walk->job;
    const mdpsm_payload_reader* reader = job->reader;
    const int carriers = reader->plan.size.carriers;
    const int n_rx = reader->info.n_rx;
    const int size = n_rx * n_rx;
    walk->k = k;
    walk->group = -1;
    for (int s = 0; s < reader->scheme->info.n_stations; s++)
        vc_load_arrays(job->g + ((first_sender(reader->pair) + s) * carriers + k) * size,
                       size,
                       LANES,
                       walk->mean + s * size);
    start_covariance(walk->noise, n_rx, 1);
    for (int e = 0; job->detail.interference && e < size; e++)
        walk->noise[e] =
            vc_add_scaled(walk->noise[e],
                          vc_load(job->detail.interference + e * carriers + k, LANES),
                          vsplat(1 / job->noise_variance));
    walk->has_hit_carriers =
        vany(vgreater(walk->noise[0].re + walk->noise[size - 1].re, vsplat(2)));
}

/** Returns how far payload symbol `i` lies on the way from its group to the next. */
static float follow_groups(carrier_walk* walk, int i)
{
    const mdpsm_payload_reader* reader = walk->job->reader;
    const int carriers = reader->plan.size.carriers;
    const int size = reader->info.n_rx * reader->info.n_rx;
    const int length = reader->layout.group;
    const int place = reader->places[reader->training_symbols + i];
    const int group = (place - i) / length - 1;
    if (group != walk->group) {
        walk->group = group;
        const mdpsm_complex* change =
            walk->job->detail.change + group * g_entries(reader) +
            first_sender(reader->pair) * size * carriers + walk->k;
        for (int e = 0; e < reader->scheme->info.n_stations * size; e++) {
            walk->at_group[e] = vc_load(change + e * carriers, LANES);
            walk->to_next_group[e] =
                vc_add_scaled(vc_load(change + g_entries(reader) + e * carriers, LANES),
                              walk->at_group[e],
                              vsplat(-1));
        }
    }
    const uint16_t* starts = reader->places + group * length;
    return ((float)(place - starts[0]) - (float)(length - 1) / 2) /
           (float)(starts[length] - starts[0]);
}

/** Gives the detector its channels for payload symbol `i`, and writes `y`. Returns
 * whether the symbol is free of interference. */
INLINE bool load_symbol(carrier_walk* walk, int n_rx, int i, vcomplex* y)
{
    const detection_job* job = walk->job;
    const mdpsm_payload_reader* reader = job->reader;
    const int size = n_rx * n_rx;
    const int n_stations = reader->scheme->info.n_stations;
    const int symbol = reader->training_symbols + i;
    vcomplex* g = aware_channel(walk->detector, 0);
    const vcomplex* from = walk->mean;
    if (job->detail.change) {
        const vfloat along = vsplat(follow_groups(walk, i));
        for (int e = 0; e < n_stations * size; e++)
            g[e] = vc_add_scaled(
                vc_add(from[e], walk->at_group[e]), walk->to_next_group[e], along);
        from = g;
    }
    const vcomplex relative_phase = vc_splat(job->frame->relative_phase[symbol]);
    for (int s = 0; s < n_stations; s++)
        for (int e = s * size; e < (s + 1) * size; e++)
            g[e] = first_sender(reader->pair) + s ? vc_mul(from[e], relative_phase)
                                                  : from[e];
    for (int rx = 0; rx < n_rx; rx++)
        y[rx] = vc_load(job->frame->y +
                            (symbol * n_rx + rx) * reader->plan.size.carriers + walk->k,
                        LANES);

    const mdpsm_complex* burst =
        job->frame->interference ? job->frame->interference + symbol * size : NULL;
    const bool is_hit = burst && mean_variance(burst, n_rx) > 0;
    if (is_hit || walk->has_hit_carriers) {
        covariance factor;
        memcpy(factor, walk->noise, (size_t)size * sizeof *factor);
        if (is_hit)
            add_covariance(factor, n_rx, burst, 1 / job->noise_variance);
        factor_covariance(factor, n_rx);
        whiten(factor, n_rx, y, 1);
        for (int s = 0; s < n_stations; s++)
            for (int column = 0; column < n_rx; column++)
                whiten(factor, n_rx, g + s * size + column, n_rx);
    }
    KERNEL(prepare_aware_lanes)(walk->detector);
    return !is_hit;
}

static vcomplex point_of(const mdpsm_scheme_info* info, int station, vint words)
{
    vcomplex points = vc_zero();
    for (int lane = 0; lane < LANES; lane++) {
        const mdpsm_complex point =
            info->points[station][words[lane] >> info->antenna_bits];
        points.re[lane] = point.re;
        points.im[lane] = point.im;
    }
    return points;
}

/** Moves the decided columns of G towards what would have explained `y`, as the
 * normalised LMS algorithm does. */
static void
learn_from_decisions(carrier_walk* walk, int i, const vcomplex* y, const vint* words)
{
    const detection_job* job = walk->job;
    const mdpsm_scheme_info* info = &job->reader->scheme->info;
    const int n_rx = info->n_rx;
    const int n_stations = info->n_stations == 2 ? 2 : 1;
    vcomplex points[MDPSM_MAX_STATIONS];
    vfloat energy = vsplat(0);
    for (int s = 0; s < n_stations; s++) {
        points[s] = point_of(info, s, words[s]);
        energy += vc_norm(points[s]) / (float)n_stations;
    }
    const vfloat step = job->step / vmax(energy, vsplat(1));
    const vcomplex phase =
        vc_splat(job->frame->relative_phase[job->reader->training_symbols + i]);
    for (int rx = 0; rx < n_rx; rx++) {
        vcomplex rest = y[rx];
        for (int s = 0; s < n_stations; s++) {
            const vcomplex* row = aware_channel(walk->detector, s) + rx * n_rx;
            rest = vc_sub_mul(rest, vc_pick(row, n_rx, words[s] & (n_rx - 1)), points[s]);
        }
        rest = vc_keep(vfinite(vc_norm(rest)), vc_scale(rest, step));
        for (int s = 0; s < n_stations; s++) {
            const bool is_turned = first_sender(job->reader->pair) + s;
            const vcomplex move =
                vc_mul_conj(rest, is_turned ? vc_mul(points[s], phase) : points[s]);
            for (int column = 0; column < n_rx; column++) {
                vcomplex* entry = walk->mean + (s * n_rx + rx) * n_rx + column;
                const vmask is_decided =
                    vequal(words[s] & (n_rx - 1), vsplat_int(column));
                *entry = vc_add(*entry, vc_keep(is_decided, move));
            }
        }
    }
}

/** Returns the energy of the decided signal in `re`, and that of the rest of y in `im`.
 * Unless it is NULL, writes `points[station][carrier]`: each symbol plus its share of
 * that rest. */
static vcomplex measure_error(const carrier_walk* walk,
                              const vcomplex* y,
                              const vint* words,
                              mdpsm_complex* points)
{
    const mdpsm_payload_reader* reader = walk->job->reader;
    const mdpsm_scheme_info* info = &reader->scheme->info;
    const int n_stations = info->n_stations == 2 ? 2 : 1;
    vcomplex symbols[MDPSM_MAX_STATIONS] = { 0 };
    for (int s = 0; s < n_stations; s++)
        symbols[s] = point_of(info, s, words[s]);
    vcomplex energies = vc_zero();
    vcomplex along[MDPSM_MAX_STATIONS] = { 0 };
    vfloat gain[MDPSM_MAX_STATIONS] = { 0 };
    for (int rx = 0; rx < info->n_rx; rx++) {
        vcomplex g[MDPSM_MAX_STATIONS];
        vcomplex clean = vc_zero();
        for (int s = 0; s < n_stations; s++) {
            const vcomplex* row = aware_channel(walk->detector, s) + rx * info->n_rx;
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
        vc_store(points + (first_sender(reader->pair) + s) * reader->plan.size.carriers,
                 vc_add_scaled(symbols[s], along[s], 1 / (gain[s] + 1e-30F)),
                 LANES);
    return energies;
}

/** Returns the energies for the EVM, or zeros. */
INLINE vcomplex detect_symbol(carrier_walk* walk, int n_rx, int i)
{
    const detection_job* job = walk->job;
    mdpsm_payload_reader* reader = job->reader;
    const int carriers = reader->plan.size.carriers;
    const int use = i * carriers + walk->k;
    vcomplex y[MDPSM_FRAME_MAX_ANTENNAS];
    const bool learns = load_symbol(walk, n_rx, i, y) && job->step > 0;
    if (job->llrs) {
        float* to = job->llrs + use * reader->scheme->info.bits_per_use;
        KERNEL(soft_aware_lanes)
        (walk->detector, y, vsplat(1 / job->noise_variance), LANES, to);
    }
    const bool is_measured = i < EVM_SYMBOLS;
    if (job->llrs && !is_measured && !job->points && !learns)
        return vc_zero();
    vint words[MDPSM_MAX_STATIONS];
    KERNEL(detect_aware_lanes)(walk->detector, y, words);
    vstore_words(reader->words[0] + use, words[0], LANES);
    vstore_words(reader->words[1] + use, words[1], LANES);
    if (learns)
        learn_from_decisions(walk, i, y, words);
    if (!is_measured && !job->points)
        return vc_zero();
    mdpsm_complex* to =
        job->points ? job->points + i * reader->info.n_stations * carriers + walk->k
                    : NULL;
    return vc_scale(measure_error(walk, y, words, to), vsplat(is_measured));
}

float KERNEL(detect_payload)(const detection_job* job,
                             mdpsm_detector* detector,
                             int from,
                             int to)
{
    const int n_rx = job->reader->info.n_rx;
    carrier_walk walk;
    walk.job = job;
    walk.detector = detector;
    vcomplex energies = vc_zero();
    for (int k = 0; k < job->reader->plan.size.carriers; k += LANES) {
        start_walk(&walk, k);
        for (int i = from; i < to; i++)
            energies = vc_add(energies,
                              n_rx == 2 ? detect_symbol(&walk, 2, i)
                                        : detect_symbol(&walk, n_rx, i));
    }
    return (float)sqrt(vsum(energies.im) / (vsum(energies.re) + 1e-30));
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The plain Monte Carlo: a coherence block a lane, through the very lane functions that
 *  the streaming kernels use. Nothing is transposed on the way. */
#include "channel/lanes.h"
#include "detection/lanes.h"
#include "precoding/lanes.h"
#include "simulation/rival_lanes.h"

typedef struct {
    vcomplex *h[MDPSM_MAX_STATIONS], *w[MDPSM_MAX_STATIONS], *points[MDPSM_MAX_STATIONS];
    vcomplex* estimate[MDPSM_MAX_STATIONS];
    const vcomplex* known[MDPSM_MAX_STATIONS]; /**< `h` or `estimate` */
    vcomplex* scratch;
    vfloat gain; /**< 1 / sqrt(beta) */
} link_state;

typedef struct {
    vint antenna, symbol;
    vfloat energy;
} outcome;

static link_state lay_out(const mdpsm_simulator* sim)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    link_state link = { .scratch = sim->workspace };
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const int size = info->n_rx * info->n_tx[s];
        link.h[s] = link.scratch;
        link.w[s] = link.h[s] + size;
        link.estimate[s] = link.w[s] + size;
        link.points[s] = link.estimate[s] + size;
        link.scratch = link.points[s] + MDPSM_MAX_POINTS;
        for (int k = 0; k < 1 << info->label_bits[s]; k++)
            link.points[s][k] = vc_splat(info->points[s][k]);
    }
    return link;
}

/** Where on the fading process's time axis these blocks are taken. */
static vcounter instants(const mdpsm_simulator* sim, int station, vcounter blocks)
{
    const mdpsm_fading_config* config = &sim->fading[station]->config;
    if (config->doppler == 0 && !config->replay)
        return blocks;
    vuint words[4];
    random_words((random_stream){ sim->seed, STREAM_SAMPLING, 0 }, blocks, 0, words);
    return (vcounter){ words[0], words[1] >> 2 };
}

static void draw_channels(const mdpsm_simulator* sim, vcounter blocks, link_state* link)
{
    for (int s = 0; s < sim->scheme.info.n_stations; s++) {
        const vcounter when = instants(sim, s, blocks);
        KERNEL(fading_lanes)(sim->fading[s], when, link->h[s]);
        link->known[s] =
            KERNEL(known_lanes)(sim->fading[s], when, link->h[s], link->estimate[s]);
    }
}

/** Writes each station's P to `link->w`, and its `beta`, which is 1 on entry. */
static void design(const mdpsm_simulator* sim, link_state* link, vfloat* beta)
{
    const int n_stations = sim->scheme.info.n_stations;
    if (sim->joint) {
        const float noise_variance = (float)sim->noise_variance;
        KERNEL(joint_lanes)
        (sim->joint, link->known, noise_variance, false, link->w, beta);
    } else if (sim->rival) {
        for (int s = 0; s < n_stations; s++)
            KERNEL(rival_weights_lanes)
        (sim, s, link->known[s], link->scratch, link->w[s]);
    } else {
        KERNEL(all_weights_lanes)(n_stations, sim->weights, link->known, link->w, beta);
        float* const both[] = { (float*)&beta[0], (float*)&beta[1] };
        mdpsm_normalise(&sim->scheme, (const float* const*)both, LANES, both);
    }
}

/** Scales the weights, and readies the paths and the mobile. */
static void start_blocks(mdpsm_simulator* sim,
                         vcounter blocks,
                         size_t n,
                         const vfloat* beta,
                         link_state* link,
                         mdpsm_tally* tally)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    const bool aware = sim->rival || info->receiver == MDPSM_RECEIVER_AWARE;
    for (int s = 0; s < info->n_stations; s++) {
        const mdpsm_precoder* precoder = sim->precoder[s];
        const vfloat power = KERNEL(scale_lanes)(precoder, beta[s], link->w[s]);
        for (size_t lane = 0; lane < n; lane++)
            add_power(tally, power[lane], 1);
        if (aware) {
            vcomplex* g =
                sim->rival ? rival_channel(sim, s) : aware_channel(sim->detector, s);
            KERNEL(effective_lanes)
            (precoder, link->h[s], link->w[s], &sim->rx_error, blocks, g);
        }
        /* Drawn channels are finite, so most runs have nothing to prepare. */
        if (sim->fading[s]->config.replay || sim->channel->phase_error.im != 0 ||
            sim->channel->phase_error.re != 1)
            KERNEL(prepare_path_lanes)(sim->channel, s, link->h[s]);
    }
    if (sim->rival) {
        KERNEL(prepare_rival_lanes)(sim);
    } else if (aware) {
        KERNEL(prepare_aware_lanes)(sim->detector);
    }
    link->gain = vkeep(vgreater(beta[0], vsplat(0)), 1 / vsqrt(beta[0]));
}

/** For values below 256. */
INLINE vint count_ones(vint x)
{
    x -= x >> 1 & 0x55;
    x = (x & 0x33) + (x >> 2 & 0x33);
    return (x + (x >> 4)) & 0x0F;
}

INLINE void send_use(const mdpsm_simulator* sim,
                     int n_rx,
                     const int* n_tx,
                     bool is_rival,
                     const link_state* link,
                     vcounter uses,
                     outcome* sum)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    vuint random[4];
    random_words((random_stream){ sim->seed, STREAM_DATA, 0 }, uses, 0, random);
    vint sent[MDPSM_MAX_STATIONS] = { 0 };
    vcomplex y[MDPSM_MAX_RX];
    for (int r = 0; r < n_rx; r++)
        y[r] = vc_zero();
    const int n_stations = info->n_stations == 2 ? 2 : 1;
#pragma GCC unroll 2
    for (int s = 0; s < n_stations; s++) {
        sent[s] = (vint)(random[s] >> (32 - word_bits(info, s)));
        vcomplex x[MDPSM_MAX_TX];
        if (is_rival) {
            KERNEL(rival_precode_lanes)(sim, s, link->w[s], sent[s], x);
        } else {
            const vcomplex symbol = vc_pick(
                link->points[s], 1 << info->label_bits[s], sent[s] >> info->antenna_bits);
            for (int t = 0; t < n_tx[s]; t++)
                x[t] = precode_lanes(link->w[s], n_rx, t, sent[s] & (n_rx - 1), symbol);
        }
        clip_lanes(sim->channel, n_tx[s], x);
        sum->energy += vc_energy(x, n_tx[s]);
        propagate_lanes(link->h[s], n_rx, n_tx[s], x, y);
    }
    add_noise_lanes(sim->channel, uses, y);

    vint found[MDPSM_MAX_STATIONS];
    if (is_rival) {
        KERNEL(detect_rival_lanes)(sim, y, found);
    } else if (info->receiver == MDPSM_RECEIVER_AWARE) {
        KERNEL(detect_aware_lanes)(sim->detector, y, found);
    } else {
        for (int r = 0; r < n_rx; r++)
            y[r] = vc_scale(y[r], link->gain);
        KERNEL(detect_lanes)(sim->detector, y, found);
    }
    for (int s = 0; s < n_stations; s++) {
        const vint wrong = sent[s] ^ found[s];
        sum->antenna += count_ones(wrong & (n_rx - 1));
        sum->symbol += count_ones(wrong >> info->antenna_bits);
    }
}

static void add_outcome(outcome sum, size_t n, mdpsm_tally* tally)
{
    tally->energy += vsum(vkeep(vfirst(n), sum.energy));
    const vmask wrong = vfirst(n) & ~vequal(sum.antenna | sum.symbol, vsplat_int(0));
    for (unsigned lanes = vmask_bits(wrong); lanes; lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        const double errors = sum.antenna[lane] + sum.symbol[lane];
        tally->bit_errors += errors;
        tally->antenna_errors += sum.antenna[lane];
        tally->symbol_errors += sum.symbol[lane];
        tally->squared_errors += errors * errors;
    }
}

void KERNEL(simulated_channels)(mdpsm_simulator* simulator,
                                uint64_t first_block,
                                size_t n_blocks,
                                mdpsm_complex* const* known)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    link_state link = lay_out(simulator);
    for (size_t i = 0; i < n_blocks; i += LANES) {
        const size_t n = min_size(LANES, n_blocks - i);
        draw_channels(simulator, vcounter_from(first_block + i, 1), &link);
        for (int s = 0; s < info->n_stations; s++) {
            const int size = info->n_rx * info->n_tx[s];
            KERNEL(scatter_arrays)(link.known[s], size, n, known[s] + i * (size_t)size);
        }
    }
}

void KERNEL(simulate_with)(mdpsm_simulator* simulator,
                           const mdpsm_complex* const* w,
                           uint64_t first_block,
                           size_t n_blocks,
                           mdpsm_tally* tally)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    const int n_rx = info->n_rx;
    const uint64_t coherence = (uint64_t)info->coherence;
    link_state link = lay_out(simulator);
    for (size_t i = 0; i < n_blocks; i += LANES) {
        const size_t n = min_size(LANES, n_blocks - i);
        const vcounter blocks = vcounter_from(first_block + i, 1);
        vfloat beta[MDPSM_MAX_STATIONS] = { vsplat(1), vsplat(1) };
        draw_channels(simulator, blocks, &link);
        for (int s = 0; w && s < info->n_stations; s++) {
            const int size = n_rx * info->n_tx[s];
            vc_load_arrays(w[s] + i * (size_t)size, size, n, link.w[s]);
        }
        if (!w)
            design(simulator, &link, beta);
        start_blocks(simulator, blocks, n, beta, &link, tally);
        outcome sum = { 0 };
        for (uint64_t t = 0; t < coherence; t++) {
            const vcounter uses =
                vcounter_from((first_block + i) * coherence + t, coherence);
            if (simulator->rival)
                send_use(simulator, n_rx, info->n_tx, true, &link, uses, &sum);
            else if (n_rx == 4 && info->n_tx[0] == 4 &&
                     info->n_tx[info->n_stations - 1] == 4)
                send_use(simulator, 4, (const int[]){ 4, 4 }, false, &link, uses, &sum);
            else
                send_use(simulator, n_rx, info->n_tx, false, &link, uses, &sum);
        }
        add_outcome(sum, n, tally);
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The plain Monte Carlo: a coherence block a lane, through the very lane functions that
 *  the streaming kernels use. Nothing is transposed on the way. */
#include "channel/lanes.h"
#include "detection/lanes.h"
#include "precoding/lanes.h"
#include "simulation/simulator.h"

typedef struct {
    vcomplex *h[MDPSM_MAX_STATIONS], *w[MDPSM_MAX_STATIONS], *points[MDPSM_MAX_STATIONS];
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
        link.points[s] = link.w[s] + size;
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

static void start_blocks(
    mdpsm_simulator* sim, vcounter blocks, size_t n, link_state* link, mdpsm_tally* tally)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    float beta[MDPSM_MAX_STATIONS][LANES];
    float* const both[] = { beta[0], beta[1] };
    for (int s = 0; s < info->n_stations; s++) {
        const vcounter when = instants(sim, s, blocks);
        KERNEL(fading_lanes)(sim->fading[s], when, link->h[s]);
        const vcomplex* known =
            KERNEL(known_lanes)(sim->fading[s], when, link->h[s], link->scratch);
        vstore(beta[s], KERNEL(weights_lanes)(sim->weights[s], known, link->w[s]), LANES);
    }
    mdpsm_normalise(&sim->scheme, (const float* const*)both, LANES, both);

    const bool aware = info->receiver == MDPSM_RECEIVER_AWARE;
    for (int s = 0; s < info->n_stations; s++) {
        const mdpsm_precoder* precoder = sim->precoder[s];
        const vfloat power =
            KERNEL(scale_lanes)(precoder, vload(beta[s], LANES), link->w[s]);
        for (size_t lane = 0; lane < n; lane++)
            add_power(tally, power[lane], 1);
        if (aware) {
            vcomplex* g = aware_channel(sim->detector, s);
            KERNEL(effective_lanes)
            (precoder, link->h[s], link->w[s], &sim->rx_error, blocks, g);
        }
        KERNEL(prepare_path_lanes)(sim->channel, s, link->h[s]);
    }
    if (aware)
        KERNEL(prepare_aware_lanes)(sim->detector);
    const vfloat shared = vload(beta[0], LANES);
    link->gain = vkeep(vgreater(shared, vsplat(0)), 1 / vsqrt(shared));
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
    for (int s = 0; s < n_stations; s++) {
        sent[s] = (vint)(random[s] >> (32 - word_bits(info, s)));
        const vcomplex symbol = vc_pick(
            link->points[s], 1 << info->label_bits[s], sent[s] >> info->antenna_bits);
        vcomplex x[MDPSM_MAX_TX];
        for (int t = 0; t < info->n_tx[s]; t++)
            x[t] = precode_lanes(link->w[s], n_rx, t, sent[s] & (n_rx - 1), symbol);
        clip_lanes(sim->channel, info->n_tx[s], x);
        sum->energy += vc_energy(x, info->n_tx[s]);
        propagate_lanes(link->h[s], n_rx, info->n_tx[s], x, y);
    }
    add_noise_lanes(sim->channel, uses, y);

    vint found[MDPSM_MAX_STATIONS];
    if (info->receiver == MDPSM_RECEIVER_AWARE) {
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

void KERNEL(simulate)(mdpsm_simulator* simulator,
                      uint64_t first_block,
                      size_t n_blocks,
                      mdpsm_tally* tally)
{
    const int n_rx = simulator->scheme.info.n_rx;
    const uint64_t coherence = (uint64_t)simulator->scheme.info.coherence;
    link_state link = lay_out(simulator);
    for (size_t i = 0; i < n_blocks; i += LANES) {
        const size_t n = min_size(LANES, n_blocks - i);
        start_blocks(simulator, vcounter_from(first_block + i, 1), n, &link, tally);
        outcome sum = { 0 };
        for (uint64_t t = 0; t < coherence; t++) {
            const vcounter uses =
                vcounter_from((first_block + i) * coherence + t, coherence);
            if (n_rx == 4)
                send_use(simulator, 4, &link, uses, &sum);
            else
                send_use(simulator, n_rx, &link, uses, &sum);
        }
        add_outcome(sum, n, tally);
    }
}

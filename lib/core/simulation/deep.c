// SPDX-License-Identifier: GPL-3.0-or-later
/** The deep estimator. Zero forcing leaves y = sqrt(beta) e s + noise, so only beta and
 * the noise are drawn, both from laws that make errors common.
 *
 *  The likely errors move energy between the antennas that were hit and at most one
 * other. So the noise is made stronger on the hit antennas and on one more, picked at
 * random. */
#include "simulation/deep.h"
#include "support.h"

enum { BATCH_USES = DEEP_BATCH * DEEP_USES };

typedef struct {
    beta_batch channels;
    uint16_t sent[MDPSM_MAX_STATIONS][BATCH_USES], found[MDPSM_MAX_STATIONS][BATCH_USES];
    double boost[DEEP_BATCH];                    /**< of the noise variance */
    float noise_power[BATCH_USES][MDPSM_MAX_RX]; /**< over the true variance */
    mdpsm_complex* y[MDPSM_MAX_RX];
} deep_batch;

static bool
is_hit(const mdpsm_scheme_info* info, const deep_batch* b, size_t t, int antenna)
{
    return (b->sent[0][t] & (info->n_rx - 1)) == antenna ||
           (b->sent[info->n_stations - 1][t] & (info->n_rx - 1)) == antenna;
}

/** Fills `y`, in units of the noise's deviation. */
static void transmit(const mdpsm_simulator* sim, uint64_t first, size_t n, deep_batch* b)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    const size_t n_rx = (size_t)info->n_rx;
    uint32_t random[BATCH_USES];
    sim->kernels->random_bits(sim->seed, 0, first * DEEP_USES, n * DEEP_USES, random);
    for (size_t i = 0; i < n; i++) {
        mdpsm_complex noise[DEEP_USES * MDPSM_MAX_RX];
        sim->kernels->gaussian(
            sim->seed, (first + i) * DEEP_USES * n_rx, DEEP_USES * n_rx, noise);
        const double weakest =
            fminf(b->channels.used[0][i], b->channels.used[info->n_stations - 1][i]);
        /* Half the noise energy that reaches the nearest decision boundary. */
        b->boost[i] =
            fmax(1, weakest * pow(sim->least_distance, 2) / (8 * sim->noise_variance));
        const double louder = sqrt(b->boost[i]);
        for (size_t t = i * DEEP_USES; t < (i + 1) * DEEP_USES; t++) {
            for (int s = 0; s < info->n_stations; s++)
                b->sent[s][t] =
                    (uint16_t)(random[t] >> (11 * s) & ((1U << word_bits(info, s)) - 1));
            const int extra = (int)(random[t] >> 22) & (info->n_rx - 1);
            for (int a = 0; a < info->n_rx; a++) {
                const double complex z =
                    widen(noise[t % DEEP_USES * n_rx + (size_t)a]) *
                    (a == extra || is_hit(info, b, t, a) ? louder : 1);
                b->noise_power[t][a] = (float)squared(z);
                b->y[a][t] = narrow(z);
            }
            for (int s = 0; s < info->n_stations; s++) {
                mdpsm_complex* y = &b->y[b->sent[s][t] & (info->n_rx - 1)][t];
                const double amplitude =
                    sqrt(b->channels.used[s][i] / sim->noise_variance);
                *y = narrow(
                    widen(*y) +
                    amplitude *
                        widen(info->points[s][b->sent[s][t] >> info->antenna_bits]));
            }
        }
    }
}

static void receive(mdpsm_simulator* sim, size_t n, deep_batch* b)
{
    const mdpsm_scheme_info* info = &sim->scheme.info;
    const size_t n_rx = (size_t)info->n_rx;
    const mdpsm_complex* const* y = (const mdpsm_complex* const*)b->y;
    uint16_t* const found[] = { b->found[0], b->found[1] };
    if (info->receiver == MDPSM_RECEIVER_BETA) {
        float snr[DEEP_BATCH];
        for (size_t i = 0; i < n; i++)
            snr[i] = (float)(b->channels.used[0][i] / sim->noise_variance);
        mdpsm_equalise(&sim->scheme, snr, y, info->n_rx, 0, n * DEEP_USES, b->y);
        mdpsm_detect(sim->detector, y, n * DEEP_USES, found);
        return;
    }
    mdpsm_complex* g[MDPSM_MAX_STATIONS] = { 0 };
    for (int s = 0; s < info->n_stations; s++) {
        g[s] = b->y[n_rx - 1] + BATCH_USES + (size_t)s * DEEP_BATCH * n_rx * n_rx;
        memset(g[s], 0, n * n_rx * n_rx * sizeof *g[s]);
        for (size_t row = 0; row < n * n_rx; row++)
            g[s][row * n_rx + row % n_rx].re =
                (float)sqrt(b->channels.used[s][row / n_rx] / sim->noise_variance);
    }
    mdpsm_detect_aware(
        sim->detector, (const mdpsm_complex* const*)g, y, 0, n * DEEP_USES, found);
}

/** The true density of one use's noise over the one that it was drawn from. */
static double noise_weight(const mdpsm_scheme_info* info, const deep_batch* b, size_t t)
{
    const double boost = b->boost[t / DEEP_USES];
    double hit = 1;
    double extra = 0;
    for (int a = 0; a < info->n_rx; a++) {
        const double ratio = exp(b->noise_power[t][a] * (1 - 1 / boost)) / boost;
        hit *= is_hit(info, b, t, a) ? ratio : 1;
        extra += is_hit(info, b, t, a) ? 1 : ratio;
    }
    return info->n_rx / (hit * extra);
}

static void
count(const mdpsm_scheme_info* info, const deep_batch* b, size_t i, mdpsm_tally* tally)
{
    const double weight = b->channels.weight[i];
    double antenna = 0;
    double symbol = 0;
    for (size_t t = i * DEEP_USES; t < (i + 1) * DEEP_USES; t++) {
        int antenna_bits = 0;
        int symbol_bits = 0;
        for (int s = 0; s < info->n_stations; s++) {
            const unsigned wrong = b->sent[s][t] ^ b->found[s][t];
            antenna_bits +=
                wrong ? __builtin_popcount(wrong & (unsigned)(info->n_rx - 1)) : 0;
            symbol_bits += wrong ? __builtin_popcount(wrong >> info->antenna_bits) : 0;
        }
        if (antenna_bits + symbol_bits == 0)
            continue;
        const double likelihood = weight * noise_weight(info, b, t);
        tally->bit_errors += antenna_bits + symbol_bits;
        antenna += likelihood * antenna_bits;
        symbol += likelihood * symbol_bits;
    }
    tally->antenna_errors += antenna;
    tally->symbol_errors += symbol;
    tally->squared_errors += (antenna + symbol) * (antenna + symbol);
    for (int s = 0; s < info->n_stations; s++) {
        const float own = b->channels.own[s][i];
        const float power = own > 0 ? b->channels.used[s][i] / own : 0;
        tally->energy += weight * power * DEEP_USES;
        add_power(tally, power, weight);
    }
}

void mdpsm_simulate_deep(mdpsm_simulator* simulator,
                         uint64_t first_block,
                         size_t n_blocks,
                         mdpsm_tally* tally)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    const double snr =
        pow(simulator->least_distance, 2) / (4 * simulator->noise_variance);
    deep_batch batch = { 0 };
    for (int a = 0; a < MDPSM_MAX_RX; a++)
        batch.y[a] = (mdpsm_complex*)simulator->workspace + a % info->n_rx * BATCH_USES;
    for (size_t done = 0; done < n_blocks; done += DEEP_BATCH) {
        const size_t n = min_size(DEEP_BATCH, n_blocks - done);
        mdpsm_sample_beta(simulator, snr, first_block + done, n, &batch.channels);
        transmit(simulator, first_block + done, n, &batch);
        receive(simulator, n, &batch);
        for (size_t i = 0; i < n; i++)
            count(info, &batch, i, tally);
    }
}

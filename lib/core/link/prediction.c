// SPDX-License-Identifier: GPL-3.0-or-later
/** A prediction is a short Monte Carlo run through the link's own precoder and detector,
 *  so it needs no table for any scheme. */
#include "link/prediction.h"
#include "ofdm/alphabets.h"
#include "ofdm/carrier_precoder.h"
#include "ofdm/layout.h"
#include "support.h"
#include <mdpsm/channel.h>
#include <mdpsm/detection.h>

#include <math.h>

enum { BANDS = 48, USES_A_BAND = 16, USES = BANDS * USES_A_BAND };
/** The sizes of LLRs are rounded to these many steps a unit, and are sure from 24 on. */
enum { LLR_STEPS = 8, LEVELS = 24 * LLR_STEPS };

struct link_prediction {
    mdpsm_scheme* scheme;
    /** The frame's transmit antennas, and those before the scheme's. */
    int total, skipped;
    mdpsm_carrier_precoder* precoder; /**< is NULL in open loop */
    mdpsm_detector* detector;
    int scale;
    uint32_t random[USES];
    bit_doubt doubts[LEVELS];
    /* These lie behind `w`. */
    mdpsm_complex *g[MDPSM_MAX_STATIONS], *noise, *y;
    float* llrs;
    mdpsm_complex w[];
};

static bit_doubt doubt_of(double llr)
{
    const double wrong = 1 / (1 + exp(llr));
    return (bit_doubt){ 2 * sqrt(wrong * (1 - wrong)),
                        -wrong * log2(wrong) - (1 - wrong) * log2(1 - wrong) };
}

link_prediction* mdpsm_prediction_create(const mdpsm_scheme* scheme,
                                         const mdpsm_numerology* numerology,
                                         int pair,
                                         bool is_open_loop,
                                         mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    frame_sizes sizes;
    if (!mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const size_t entries =
        (size_t)(sizes.carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
    const size_t n_g = (size_t)(BANDS * info->n_rx * info->n_rx);
    const size_t n_y = (size_t)(USES * info->n_rx);
    const size_t n_llrs = (size_t)(USES * 2 * (MODULATION_64QAM + info->antenna_bits));
    link_prediction* p =
        mdpsm_allocate(sizeof *p + (entries + 2 * n_g + 2 * n_y) * sizeof(mdpsm_complex) +
                           n_llrs * sizeof(float),
                       error);
    if (!p)
        return NULL;
    p->g[0] = p->w + entries;
    p->g[1] = p->g[0] + n_g;
    p->noise = p->g[1] + n_g;
    p->y = p->noise + n_y;
    p->llrs = (float*)(p->y + n_y);
    p->scale = sizes.scale;
    p->total = info->n_tx[0] + info->n_tx[1];
    p->skipped = first_sender(pair) * info->n_tx[0];
    mdpsm_open_loop_weights(info, sizes.carriers, p->w);
    for (int level = 0; level < LEVELS; level++)
        p->doubts[level] = doubt_of((double)level / LLR_STEPS);
    uint64_t state = 1;
    for (int t = 0; t < USES; t++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        p->random[t] = (uint32_t)(state >> 32);
    }
    p->scheme = mdpsm_scheme_with_pair(scheme, pair, error);
    if (p->scheme) {
        p->scheme->info.coherence = USES_A_BAND;
        p->precoder = is_open_loop
                          ? NULL
                          : mdpsm_precoder_for_pair(scheme, pair, numerology, error);
        p->detector = mdpsm_detector_create(p->scheme, error);
    }
    if ((p->precoder || is_open_loop) && p->detector &&
        mdpsm_gaussian(1, 0, (size_t)info->n_rx * USES, p->noise, error))
        return p;
    mdpsm_prediction_destroy(p);
    return NULL;
}

void mdpsm_prediction_destroy(link_prediction* p)
{
    if (!p)
        return;
    mdpsm_detector_destroy(p->detector);
    mdpsm_carrier_precoder_destroy(p->precoder);
    mdpsm_scheme_destroy(p->scheme);
    mdpsm_release(p);
}

void mdpsm_prediction_precode(link_prediction* p,
                              const channel_outlook* outlook,
                              float noise_variance)
{
    const mdpsm_scheme_info* info = &p->scheme->info;
    const int n_rx = info->n_rx;
    const int total = p->total;
    const mdpsm_complex* h = outlook->likely;
    if (p->precoder)
        mdpsm_precode_carriers(p->precoder, outlook->expected, noise_variance, 0, p->w);
    for (int s = 0; s < info->n_stations && s < MDPSM_MAX_STATIONS; s++)
        for (int band = 0; band < BANDS; band++)
            for (int e = 0; e < n_rx * n_rx; e++) {
                const int k = band * p->scale;
                double complex sum = 0;
                const int first = p->skipped + s * info->n_tx[0];
                for (int tx = first; tx < first + info->n_tx[s]; tx++)
                    sum += widen(h[(k * n_rx + e / n_rx) * total + tx]) *
                           widen(p->w[(k * total + tx) * n_rx + e % n_rx]);
                p->g[s][band * n_rx * n_rx + e] = narrow(sum);
            }
}

bit_doubt mdpsm_predict_doubt(link_prediction* p, double noise_variance)
{
    const mdpsm_scheme_info* info = &p->scheme->info;
    const int n_rx = info->n_rx;
    const double deviation = sqrt(noise_variance);
    const mdpsm_complex* y[MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    for (int rx = 0; rx < n_rx; rx++) {
        for (int t = 0; t < USES; t++) {
            double complex sum = deviation * widen(p->noise[rx * USES + t]);
            for (int s = 0; s < info->n_stations && s < MDPSM_MAX_STATIONS; s++) {
                const uint32_t word =
                    p->random[t] >> (16 * s) & ((1U << word_bits(info, s)) - 1);
                const int row = t / USES_A_BAND * n_rx + rx;
                sum += widen(p->g[s][row * n_rx + (int)word % n_rx]) *
                       widen(info->points[s][word >> info->antenna_bits]);
            }
            p->y[rx * USES + t] = narrow(sum);
        }
        y[rx] = p->y + rx * USES;
    }
    mdpsm_detect_aware_soft(p->detector,
                            (const mdpsm_complex* const[]){ p->g[0], p->g[1] },
                            y,
                            noise_variance,
                            0,
                            USES,
                            p->llrs);
    const int n = USES * info->bits_per_use;
    bit_doubt sum = { 0, 0 };
    for (int i = 0; i < n; i++) {
        const float place = fabsf(p->llrs[i]) * LLR_STEPS;
        if (place < LEVELS - 1) {
            const bit_doubt each = p->doubts[(int)(place + 0.5F)];
            sum.bhattacharyya += each.bhattacharyya;
            sum.equivocation += each.equivocation;
        }
    }
    return (bit_doubt){ sum.bhattacharyya / n, sum.equivocation / n };
}

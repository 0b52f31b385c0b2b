// SPDX-License-Identifier: GPL-3.0-or-later
/** A short Monte Carlo run through the link's own precoder and detector, so that it needs
 * no table for any scheme. */
#include "frame/forecast.h"
#include "support.h"
#include <mdpsm/channel.h>
#include <mdpsm/detection.h>

#include <math.h>

enum { BANDS = 48, USES_A_BAND = 16, USES = BANDS * USES_A_BAND };

struct forecast {
    mdpsm_scheme* scheme;
    mdpsm_carrier_precoder* precoder;
    mdpsm_detector* detector;
    int scale;
    mdpsm_complex g[MDPSM_MAX_STATIONS]
                   [BANDS * MDPSM_FRAME_MAX_ANTENNAS * MDPSM_FRAME_MAX_ANTENNAS];
    mdpsm_complex noise[MDPSM_FRAME_MAX_ANTENNAS * USES],
        y[MDPSM_FRAME_MAX_ANTENNAS][USES];
    uint32_t random[USES];
    float llrs[USES * MAX_USE_BITS];
    mdpsm_complex w[];
};

forecast* mdpsm_forecast_create(const mdpsm_scheme* scheme,
                                const mdpsm_numerology* numerology,
                                int modulation,
                                mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    frame_sizes sizes;
    if (!mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const size_t entries =
        (size_t)(sizes.carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
    forecast* f = mdpsm_allocate(sizeof *f + entries * sizeof(mdpsm_complex), error);
    if (!f)
        return NULL;
    f->scale = sizes.scale;
    uint64_t state = 1;
    for (int t = 0; t < USES; t++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        f->random[t] = (uint32_t)(state >> 32);
    }
    f->scheme = mdpsm_mcs_scheme(scheme, modulation, error);
    if (f->scheme) {
        f->scheme->info.coherence = USES_A_BAND;
        f->precoder = mdpsm_carrier_precoder_create(f->scheme, numerology, error);
        f->detector = mdpsm_detector_create(f->scheme, error);
    }
    if (f->precoder && f->detector &&
        mdpsm_gaussian(1, 0, (size_t)info->n_rx * USES, f->noise, error))
        return f;
    mdpsm_forecast_destroy(f);
    return NULL;
}

void mdpsm_forecast_destroy(forecast* f)
{
    if (!f)
        return;
    mdpsm_detector_destroy(f->detector);
    mdpsm_carrier_precoder_destroy(f->precoder);
    mdpsm_scheme_destroy(f->scheme);
    mdpsm_release(f);
}

void mdpsm_forecast_aim(forecast* f, const mdpsm_complex* h, float noise_variance)
{
    const mdpsm_scheme_info* info = &f->scheme->info;
    const int n_rx = info->n_rx;
    const int total = info->n_tx[0] + info->n_tx[1];
    mdpsm_precode_carriers(f->precoder, h, noise_variance, 0, f->w);
    for (int s = 0; s < info->n_stations && s < MDPSM_MAX_STATIONS; s++)
        for (int band = 0; band < BANDS; band++)
            for (int e = 0; e < n_rx * n_rx; e++) {
                const int k = band * f->scale;
                double complex sum = 0;
                for (int tx = s * info->n_tx[0]; tx < s * info->n_tx[0] + info->n_tx[s];
                     tx++)
                    sum += widen(h[(k * n_rx + e / n_rx) * total + tx]) *
                           widen(f->w[(k * total + tx) * n_rx + e % n_rx]);
                f->g[s][band * n_rx * n_rx + e] = narrow(sum);
            }
}

double mdpsm_forecast_doubt(forecast* f, double noise_variance)
{
    const mdpsm_scheme_info* info = &f->scheme->info;
    const int n_rx = info->n_rx;
    const double deviation = sqrt(noise_variance);
    const mdpsm_complex* y[MDPSM_FRAME_MAX_ANTENNAS] = { 0 };
    for (int rx = 0; rx < n_rx; rx++) {
        for (int t = 0; t < USES; t++) {
            double complex sum = deviation * widen(f->noise[rx * USES + t]);
            for (int s = 0; s < info->n_stations && s < MDPSM_MAX_STATIONS; s++) {
                const uint32_t word =
                    f->random[t] >> (16 * s) & ((1U << word_bits(info, s)) - 1);
                const int row = t / USES_A_BAND * n_rx + rx;
                sum += widen(f->g[s][row * n_rx + (int)word % n_rx]) *
                       widen(info->points[s][word >> info->antenna_bits]);
            }
            f->y[rx][t] = narrow(sum);
        }
        y[rx] = f->y[rx];
    }
    mdpsm_detect_aware_soft(f->detector,
                            (const mdpsm_complex* const[]){ f->g[0], f->g[1] },
                            y,
                            noise_variance,
                            0,
                            USES,
                            f->llrs);
    double sum = 0;
    for (int i = 0; i < USES * info->bits_per_use; i++)
        if (fabsf(f->llrs[i]) < 24) {
            const float odds = expf(-fabsf(f->llrs[i]) / 2);
            sum += 2 * odds / (1 + odds * odds);
        }
    return sum / (USES * info->bits_per_use);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/aim.h"
#include "support.h"

#include <math.h>
#include <string.h>

/** A joint design is refined, not begun again, for channels that are this alike. */
#define ALIKE 0.8

carrier_aim* mdpsm_aim_create(const mdpsm_scheme* scheme, mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    carrier_aim* aim = mdpsm_allocate(sizeof *aim, error);
    if (!aim)
        return NULL;
    aim->scheme = *scheme;
    aim->joint = is_joint(info) ? mdpsm_joint_create(scheme, error) : NULL;
    bool whole = aim->joint || !is_joint(info);
    for (int s = 0; whole && s < info->n_stations; s++) {
        aim->precoder[s] = mdpsm_precoder_create(scheme, s, error);
        aim->weights[s] = mdpsm_weights_create(info->n_rx, info->n_tx[s], 0, error);
        whole = aim->precoder[s] && aim->weights[s];
    }
    if (whole)
        return aim;
    mdpsm_aim_destroy(aim);
    return NULL;
}

void mdpsm_aim_destroy(carrier_aim* aim)
{
    if (!aim)
        return;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        mdpsm_precoder_destroy(aim->precoder[s]);
        mdpsm_weights_destroy(aim->weights[s]);
    }
    mdpsm_joint_destroy(aim->joint);
    mdpsm_release(aim);
}

/** The mean power of the entries of antennas `first` to `first + count - 1`. */
static double
entry_power(const mdpsm_scheme_info* info, const mdpsm_complex* h, int first, int count)
{
    double sum = 1e-30;
    for (int row = 0; row < FRAME_CARRIERS * info->n_rx; row++)
        for (int t = first; t < first + count; t++)
            sum += squared(widen(h[row * (info->n_tx[0] + info->n_tx[1]) + t]));
    return sum / (FRAME_CARRIERS * info->n_rx * count);
}

/** Copies a station's channels, at a mean power of 1 if `alone`, or else at the scale
 * that gives both stations together that power. Returns the power that it divided by. */
static double
take_channels(carrier_aim* aim, const mdpsm_complex* h, int station, bool alone)
{
    const mdpsm_scheme_info* info = &aim->scheme.info;
    const int total = info->n_tx[0] + info->n_tx[1];
    const int first = station * info->n_tx[0];
    const int n_tx = info->n_tx[station];
    const double power =
        alone ? entry_power(info, h, first, n_tx) : entry_power(info, h, 0, total);
    for (int row = 0; row < FRAME_CARRIERS * info->n_rx; row++)
        for (int t = 0; t < n_tx; t++)
            aim->h[station][row * n_tx + t] =
                narrow(widen(h[row * total + first + t]) / sqrt(power));
    return power;
}

/** The squared correlation of two sets of channels. Each carrier may have turned. */
static double likeness(const mdpsm_complex* a, const mdpsm_complex* b, int size)
{
    double common = 0;
    double whole = 1e-30;
    for (int k = 0; k < FRAME_CARRIERS; k++) {
        double complex product = 0;
        double energy[2] = { 0 };
        for (int e = k * size; e < (k + 1) * size; e++) {
            product += widen(a[e]) * conj(widen(b[e]));
            energy[0] += squared(widen(a[e]));
            energy[1] += squared(widen(b[e]));
        }
        common += squared(product);
        whole += energy[0] * energy[1];
    }
    return common / whole;
}

static void aim_jointly(carrier_aim* aim,
                        const mdpsm_complex* h,
                        float noise_variance,
                        float* const* beta)
{
    const mdpsm_scheme_info* info = &aim->scheme.info;
    double power = 1;
    bool refine = true;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        power = take_channels(aim, h, s, false);
        refine &=
            likeness(aim->h[s], aim->designed_for[s], info->n_rx * info->n_tx[s]) > ALIKE;
    }
    mdpsm_compute_joint(aim->joint,
                        (const mdpsm_complex* const[]){ aim->h[0], aim->h[1] },
                        noise_variance / power,
                        refine,
                        FRAME_CARRIERS,
                        (mdpsm_complex* const[]){ aim->designed[0], aim->designed[1] },
                        beta);
    memcpy(aim->designed_for, aim->h, sizeof aim->h);
    memcpy(aim->w, aim->designed, sizeof aim->w);
}

static void aim_apart(carrier_aim* aim,
                      const mdpsm_complex* h,
                      float noise_variance,
                      unsigned variant,
                      float* const* beta)
{
    static const double per_antenna[] = { 2, 0.125, 0.5 };
    const mdpsm_scheme_info* info = &aim->scheme.info;
    for (int s = 0; s < info->n_stations; s++) {
        /* Lambda is meant for entries of power 1. A shared beta needs a shared scale. */
        const double power =
            take_channels(aim, h, s, info->normalisation == MDPSM_NORM_OWN);
        const double lambda = variant
                                  ? per_antenna[variant % 3] * info->n_rx
                                  : mdpsm_lambda(&aim->scheme, noise_variance / power);
        aim->weights[s]->sqrt_lambda = (float)sqrt(fmin(lambda, 1e12));
        mdpsm_compute_weights(
            aim->weights[s], aim->h[s], FRAME_CARRIERS, aim->w[s], beta[s]);
    }
    mdpsm_normalise(&aim->scheme, (const float* const*)beta, FRAME_CARRIERS, beta);
}

void mdpsm_aim_carriers(carrier_aim* aim,
                        const mdpsm_complex* h,
                        float noise_variance,
                        unsigned variant)
{
    const mdpsm_scheme_info* info = &aim->scheme.info;
    float beta[MDPSM_MAX_STATIONS][FRAME_CARRIERS];
    float* const both[] = { beta[0], beta[1] };
    if (aim->joint && variant == 0)
        aim_jointly(aim, h, noise_variance, both);
    else
        aim_apart(aim, h, noise_variance, variant, both);
    for (int s = 0; s < info->n_stations; s++)
        mdpsm_scale_weights(
            aim->precoder[s], aim->w[s], beta[s], FRAME_CARRIERS, aim->w[s]);

    const double golden_angle = MDPSM_PI * (3 - sqrt(5));
    const mdpsm_complex turn = narrow(cexp(I * golden_angle * variant));
    for (int e = 0; e < FRAME_CARRIERS * info->n_rx * info->n_tx[1]; e++)
        aim->w[1][e] = product(aim->w[1][e], turn);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** From the mobile's report of the channel to each carrier's weights. */
#include "ofdm/carrier_precoder.h"
#include "ofdm/alphabets.h"
#include "ofdm/layout.h"
#include "precoding/precoding.h"
#include "support.h"

#include <math.h>
#include <string.h>

/** A joint design is refined, not begun again, if the channels have this correlation. */
#define LEAST_CORRELATION 0.8

/** Each array has a station's matrix for every carrier. */
struct mdpsm_carrier_precoder {
    mdpsm_scheme scheme;
    int carriers;
    /** The transmit antennas in `h` and `w`. They are more than the scheme's if one
     *  of the frame's stations is silent. The scheme's come after `skipped` of them. */
    int sounded, skipped;
    mdpsm_precoder* scaler[MDPSM_MAX_STATIONS];
    mdpsm_weights* weights[MDPSM_MAX_STATIONS];
    mdpsm_joint* joint;
    double noise_factor; /**< of the joint design */
    mdpsm_complex *h[MDPSM_MAX_STATIONS], *w[MDPSM_MAX_STATIONS];
    /** The last joint design, and the channels that it was for. */
    mdpsm_complex *designed[MDPSM_MAX_STATIONS], *designed_for[MDPSM_MAX_STATIONS];
    mdpsm_complex storage[];
};

static size_t entries_of(const mdpsm_carrier_precoder* precoder, int station)
{
    return (size_t)(precoder->carriers * precoder->scheme.info.n_rx *
                    precoder->scheme.info.n_tx[station]);
}

mdpsm_carrier_precoder* mdpsm_carrier_precoder_create(const mdpsm_scheme* scheme,
                                                      const mdpsm_numerology* numerology,
                                                      mdpsm_error* error)
{
    const mdpsm_scheme_info* info = &scheme->info;
    frame_sizes sizes;
    if (!mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const size_t entries =
        (size_t)(sizes.carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
    mdpsm_carrier_precoder* precoder =
        mdpsm_allocate(sizeof *precoder + 4 * entries * sizeof(mdpsm_complex), error);
    if (!precoder)
        return NULL;
    precoder->scheme = *scheme;
    precoder->carriers = sizes.carriers;
    precoder->noise_factor = 1;
    precoder->sounded = info->n_tx[0] + info->n_tx[1];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        precoder->h[s] = precoder->storage + s * entries_of(precoder, 0);
        precoder->w[s] = precoder->h[s] + entries;
        precoder->designed[s] = precoder->w[s] + entries;
        precoder->designed_for[s] = precoder->designed[s] + entries;
    }
    precoder->joint = is_joint(info) ? mdpsm_joint_create(scheme, error) : NULL;
    bool whole = precoder->joint || !is_joint(info);
    for (int s = 0; whole && s < info->n_stations; s++) {
        precoder->scaler[s] = mdpsm_precoder_create(scheme, s, error);
        precoder->weights[s] = mdpsm_weights_create(info->n_rx, info->n_tx[s], 0, error);
        whole = precoder->scaler[s] && precoder->weights[s];
    }
    if (whole)
        return precoder;
    mdpsm_carrier_precoder_destroy(precoder);
    return NULL;
}

void mdpsm_carrier_precoder_destroy(mdpsm_carrier_precoder* precoder)
{
    if (!precoder)
        return;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        mdpsm_precoder_destroy(precoder->scaler[s]);
        mdpsm_weights_destroy(precoder->weights[s]);
    }
    mdpsm_joint_destroy(precoder->joint);
    mdpsm_release(precoder);
}

void mdpsm_precode_within(mdpsm_carrier_precoder* precoder, const mdpsm_scheme* frame)
{
    precoder->sounded = frame->info.n_tx[0] + frame->info.n_tx[1];
}

mdpsm_carrier_precoder* mdpsm_precoder_for_pair(const mdpsm_scheme* scheme,
                                                int pair,
                                                const mdpsm_numerology* numerology,
                                                mdpsm_error* error)
{
    mdpsm_scheme* designed = mdpsm_scheme_with_pair(scheme, pair, error);
    const bool is_too_large = designed && designed->info.n_stations == 2 &&
                              is_joint(&scheme->info) && !is_joint(&designed->info);
    /* The next sparser QAM has the same nearest differences at twice the size. So its
     * design for four times the noise serves, and gains about 4 dB on rzf. */
    if (is_too_large) {
        const double theta_deg = designed->info.theta_deg;
        const char* names[MDPSM_MAX_STATIONS];
        for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
            names[s] =
                mdpsm_step_name(step_in_pair(pair, s) - (step_in_pair(pair, s) > 1));
        mdpsm_scheme_destroy(designed);
        designed = mdpsm_scheme_with_alphabets(scheme, names, theta_deg, error);
    }
    mdpsm_carrier_precoder* precoder =
        designed ? mdpsm_carrier_precoder_create(designed, numerology, error) : NULL;
    if (precoder) {
        mdpsm_precode_within(precoder, scheme);
        precoder->skipped = first_sender(pair) * scheme->info.n_tx[0];
        precoder->noise_factor = is_too_large ? 4 : 1;
    }
    mdpsm_scheme_destroy(designed);
    return precoder;
}

void mdpsm_open_loop_weights(const mdpsm_scheme_info* info,
                             int carriers,
                             mdpsm_complex* w)
{
    /* The corners of 64QAM are the largest points. */
    const float size = info->peak_limit > 0 ? (float)fmin(info->peak_limit / 1.53, 1) : 1;
    for (int k = 0; k < carriers; k++)
        for (int s = 0; s < info->n_stations; s++)
            for (int tx = 0; tx < info->n_tx[s]; tx++)
                for (int column = 0; column < info->n_rx; column++)
                    *w++ = (mdpsm_complex){
                        (k * info->n_rx + column) % info->n_tx[s] == tx ? size : 0, 0
                    };
}

/** The mean power of the entries of antennas `first` to `first + count - 1`. */
static double entry_power(const mdpsm_carrier_precoder* precoder,
                          const mdpsm_complex* h,
                          int first,
                          int count)
{
    const mdpsm_scheme_info* info = &precoder->scheme.info;
    double sum = 1e-30;
    for (int row = 0; row < precoder->carriers * info->n_rx; row++)
        for (int t = first; t < first + count; t++)
            sum += squared(widen(h[row * precoder->sounded + t]));
    return sum / (precoder->carriers * info->n_rx * count);
}

/** Copies a station's channels, at a mean power of 1 if `alone`, or else at the scale
 * that gives both stations together that power. Returns the power that it divided by. */
static double take_channels(mdpsm_carrier_precoder* precoder,
                            const mdpsm_complex* h,
                            int station,
                            bool alone)
{
    const mdpsm_scheme_info* info = &precoder->scheme.info;
    const int total = info->n_tx[0] + info->n_tx[1];
    const int first = station * info->n_tx[0];
    const int n_tx = info->n_tx[station];
    const double power = alone ? entry_power(precoder, h, first, n_tx)
                               : entry_power(precoder, h, 0, total);
    for (int row = 0; row < precoder->carriers * info->n_rx; row++)
        for (int t = 0; t < n_tx; t++)
            precoder->h[station][row * n_tx + t] =
                narrow(widen(h[row * precoder->sounded + first + t]) / sqrt(power));
    return power;
}

/** The squared correlation of two sets of channels. Each carrier may have turned. */
static double
correlation(int carriers, const mdpsm_complex* a, const mdpsm_complex* b, int size)
{
    double common = 0;
    double whole = 1e-30;
    for (int k = 0; k < carriers; k++) {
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

static void precode_jointly(mdpsm_carrier_precoder* precoder,
                            const mdpsm_complex* h,
                            float noise_variance,
                            float* const* beta)
{
    const mdpsm_scheme_info* info = &precoder->scheme.info;
    double power = 1;
    bool refine = true;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        power = take_channels(precoder, h, s, false);
        refine &= correlation(precoder->carriers,
                              precoder->h[s],
                              precoder->designed_for[s],
                              info->n_rx * info->n_tx[s]) > LEAST_CORRELATION;
    }
    mdpsm_compute_joint(
        precoder->joint,
        (const mdpsm_complex* const[]){ precoder->h[0], precoder->h[1] },
        precoder->noise_factor * noise_variance / power,
        refine,
        precoder->carriers,
        (mdpsm_complex* const[]){ precoder->designed[0], precoder->designed[1] },
        beta);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        memcpy(precoder->designed_for[s],
               precoder->h[s],
               entries_of(precoder, s) * sizeof(mdpsm_complex));
        memcpy(precoder->w[s],
               precoder->designed[s],
               entries_of(precoder, s) * sizeof(mdpsm_complex));
    }
}

static void precode_apart(mdpsm_carrier_precoder* precoder,
                          const mdpsm_complex* h,
                          float noise_variance,
                          unsigned variant,
                          float* const* beta)
{
    static const double per_antenna[] = { 2, 0.125, 0.5 };
    const mdpsm_scheme_info* info = &precoder->scheme.info;
    for (int s = 0; s < info->n_stations && s < MDPSM_MAX_STATIONS; s++) {
        /* Lambda is meant for entries of power 1. A shared beta needs a shared scale. */
        const double power =
            take_channels(precoder, h, s, info->normalisation == MDPSM_NORM_OWN);
        const double lambda =
            variant ? per_antenna[variant % 3] * info->n_rx
                    : mdpsm_lambda(&precoder->scheme, noise_variance / power);
        precoder->weights[s]->sqrt_lambda = (float)sqrt(fmin(lambda, 1e12));
        mdpsm_compute_weights(precoder->weights[s],
                              precoder->h[s],
                              precoder->carriers,
                              precoder->w[s],
                              beta[s]);
    }
    mdpsm_normalise(
        &precoder->scheme, (const float* const*)beta, precoder->carriers, beta);
}

void mdpsm_precode_carriers(mdpsm_carrier_precoder* precoder,
                            const mdpsm_complex* h,
                            float noise_variance,
                            unsigned variant,
                            mdpsm_complex* w)
{
    const mdpsm_scheme_info* info = &precoder->scheme.info;
    h += precoder->skipped;
    float beta[MDPSM_MAX_STATIONS][MAX_CARRIERS];
    float* const both[] = { beta[0], beta[1] };
    if (precoder->joint && variant == 0)
        precode_jointly(precoder, h, noise_variance, both);
    else
        precode_apart(precoder, h, noise_variance, variant, both);
    for (int s = 0; s < info->n_stations; s++)
        mdpsm_scale_weights(precoder->scaler[s],
                            precoder->w[s],
                            beta[s],
                            precoder->carriers,
                            precoder->w[s]);

    const double golden_angle = MDPSM_PI * (3 - sqrt(5));
    const mdpsm_complex turn = narrow(cexp(I * golden_angle * variant));
    const int silent = precoder->sounded - info->n_tx[0] - info->n_tx[1];
    memset(
        w, 0, (size_t)(precoder->carriers * precoder->sounded * info->n_rx) * sizeof *w);
    for (int k = 0; k < precoder->carriers; k++) {
        w += precoder->skipped * info->n_rx;
        for (int s = 0; s < info->n_stations; s++)
            for (int size = info->n_rx * info->n_tx[s], e = k * size; e < (k + 1) * size;
                 e++)
                *w++ = s ? product(precoder->w[s][e], turn) : precoder->w[s][e];
        w += (silent - precoder->skipped) * info->n_rx;
    }
}

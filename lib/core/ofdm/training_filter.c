// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/training_filter.h"
#include "support.h"

#include <math.h>

/** Fills the weights in G's mean, and each pair's noise. Returns the mean's error. */
static double
weigh_pairs(const ofdm_frame* frame, int n_rx, training_filter* f, double* noise)
{
    double error = 0;
    f->freedom = 0;
    for (int column = 0; column < n_rx; column++) {
        double total = 1e-300;
        for (int i = column; i < f->groups * n_rx; i += n_rx) {
            double hit = 0;
            for (int t = 2 * i; frame->interference && t < 2 * i + 2; t++)
                hit += mean_variance(frame->interference + t * n_rx * n_rx, n_rx) / 2;
            f->is_clean[i] = hit == 0;
            f->freedom += f->is_clean[i] ? 1.0F : 0.0F;
            noise[i] = (frame->noise_variance + hit) / 2 + 1e-30;
            total += 1 / noise[i];
        }
        for (int i = column; i < f->groups * n_rx; i += n_rx)
            f->in_mean[i] = (float)(1 / noise[i] / total);
        f->freedom -= 1;
        error += 1 / total / n_rx;
    }
    return error;
}

/** Fills each pair's local filter, and returns their mean error over `power`. */
static double design_local(const uint16_t* places,
                           int n_rx,
                           const double* noise,
                           double power,
                           double doppler,
                           training_filter* f)
{
    const int n = f->groups < WIENER_TAPS ? f->groups : WIENER_TAPS;
    double error = 0;
    f->freedom = 0;
    for (int i = 0; i < f->groups * n_rx; i++) {
        const int group = i / n_rx;
        const int first = (int)fmax(0, fmin(group - (n - 1) / 2.0, f->groups - n));
        path_samples samples = { .n = n };
        for (int j = 0; j < n; j++) {
            const int pair = (first + j) * n_rx + i % n_rx;
            samples.times[j] = places[2 * pair] + 0.5;
            samples.noise[j] = noise[pair] / power;
        }
        const double middle = places[2 * group * n_rx] + n_rx - 0.5;
        f->local[i].first = first;
        f->local[i].n = n;
        error += mdpsm_wiener_taps(&samples, doppler, middle, f->local[i].taps);
        f->freedom += f->is_clean[i] ? fmaxf(1 - f->local[i].taps[group - first], 0) : 0;
    }
    return error / (f->groups * n_rx);
}

void mdpsm_design_training_filter(const ofdm_frame* frame,
                                  const frame_layout* layout,
                                  const frame_sizes* sizes,
                                  const uint16_t* places,
                                  int senders,
                                  training_filter* filter)
{
    const int n_rx = layout->group / 2;
    const double training = layout->payload - layout->training;
    const double payload = layout->end - layout->payload;
    filter->groups = (int)training / layout->group;
    double noise[MAX_TRAINING_PAIRS] = { 0 };
    const double from_noise = senders * weigh_pairs(frame, n_rx, filter, noise);

    const double doppler = (double)frame->room.doppler * sizes->symbol;
    const double rate = 2 * MDPSM_PI * doppler;
    const double power = fmax(frame->snr, 0.1) * frame->noise_variance + 1e-30;
    /* This is the mean square of a payload symbol's distance from the training's middle.
     */
    const double distance = layout->is_spread
                                ? pow(training + payload, 2) / 12
                                : pow(training + payload, 2) / 4 + payload * payload / 12;
    const double from_age = power * fmin(rate * rate / 2 * distance, 2);
    filter->follows = layout->is_spread && from_age > 0.02 * frame->noise_variance;
    filter->error = (float)(from_noise + from_age);
    if (filter->follows)
        filter->error =
            (float)(power *
                    (design_local(places, n_rx, noise, power / senders, doppler, filter) +
                     interpolation_error(rate * (training + payload) / filter->groups)));
}

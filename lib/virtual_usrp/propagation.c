// SPDX-License-Identifier: GPL-3.0-or-later
#include "propagation.h"

#include <math.h>
#include <string.h>

#define PI 3.14159265358979323846

enum { SETTLING = 16 };

void interpolation_kernel(double fraction, float* kernel)
{
    /* With this window the response is flat to 0.44 of the sample rate. */
    const double sine = sin(PI * fraction);
    for (int i = 0; i < KERNEL_TAPS; i++) {
        const int whole = i + 1 - KERNEL_TAPS / 2;
        const double x = whole - fraction;
        const double sinc = fabs(x) < 1e-9 ? 1 : (whole % 2 ? sine : -sine) / (PI * x);
        kernel[i] =
            (float)sinc * (0.54F + 0.46F * cosf((float)(2 * PI * x / KERNEL_TAPS)));
    }
}

void interpolate(const mdpsm_complex* sent, const float* kernel, float line[2][LINE + 1])
{
    float parts[2][SPAN + 1] = { 0 };
    float sum[2][LINE + 1] = { 0 };
    for (int t = 0; t < SPAN; t++) {
        parts[0][t] = sent[t].re;
        parts[1][t] = sent[t].im;
    }
    for (int part = 0; part < 2; part++)
        for (int i = 0; i < KERNEL_TAPS; i += 4)
            for (int t = 0; t <= LINE; t++) {
                const float* x = &parts[part][t + i];
                sum[part][t] += kernel[i] * x[0] + kernel[i + 1] * x[1] +
                                kernel[i + 2] * x[2] + kernel[i + 3] * x[3];
            }
    memcpy(line, sum, sizeof sum);
}

void add_paths(const mdpsm_complex* sent,
               const float* kernel,
               const mdpsm_complex* taps,
               int n_taps,
               int n_rx,
               piece* heard)
{
    float line[2][LINE + 1];
    interpolate(sent, kernel, line);
    for (int rx = 0; rx < n_rx; rx++)
        for (int tap = 0; tap < n_taps; tap++) {
            const mdpsm_complex h = taps[rx * MAX_TAPS + tap];
            const float* re = line[0] + MAX_TAPS - 1 - tap;
            const float* im = line[1] + MAX_TAPS - 1 - tap;
            for (int t = 0; t < PIECE; t++) {
                heard[rx].re[t] += h.re * re[t] - h.im * im[t];
                heard[rx].im[t] += h.re * im[t] + h.im * re[t];
            }
        }
}

void add_turning(const piece* from, double turns, double step, int n_rx, piece* to)
{
    piece phasor;
    phasor.re[0] = (float)cos(2 * PI * fmod(turns, 1));
    phasor.im[0] = (float)sin(2 * PI * fmod(turns, 1));
    for (int done = 1; done < PIECE; done *= 2) {
        const float re = (float)cos(2 * PI * step * done);
        const float im = (float)sin(2 * PI * step * done);
        for (int t = 0; t < done; t++) {
            phasor.re[done + t] = phasor.re[t] * re - phasor.im[t] * im;
            phasor.im[done + t] = phasor.re[t] * im + phasor.im[t] * re;
        }
    }
    for (int rx = 0; rx < n_rx; rx++)
        for (int t = 0; t < PIECE; t++) {
            const float re = from[rx].re[t];
            const float im = from[rx].im[t];
            to[rx].re[t] += re * phasor.re[t] - im * phasor.im[t];
            to[rx].im[t] += re * phasor.im[t] + im * phasor.re[t];
        }
}

double piece_energy(const piece* heard, int n_rx, size_t n)
{
    double energy = 0;
    for (int rx = 0; rx < n_rx; rx++)
        for (size_t t = 0; t < n; t++)
            energy +=
                heard[rx].re[t] * heard[rx].re[t] + heard[rx].im[t] * heard[rx].im[t];
    return energy;
}

static float clip(float x) { return x > 1 ? 1 : x > -1 ? x : -1; }

void digitise(const piece* heard,
              size_t first,
              const mdpsm_complex* noise,
              float deviation,
              mdpsm_complex dc,
              size_t n,
              mdpsm_complex* out)
{
    const float* re = heard->re + first;
    const float* im = heard->im + first;
    for (size_t t = 0; t < n; t++)
        out[t] = (mdpsm_complex){ clip(re[t] + deviation * noise[t].re + dc.re),
                                  clip(im[t] + deviation * noise[t].im + dc.im) };
}

mdpsm_complex radiate(mdpsm_complex sample, int64_t age)
{
    const float gain = age < SETTLING ? (float)(age + 1) / SETTLING : 1;
    return (mdpsm_complex){ gain * clip(sample.re), gain * clip(sample.im) };
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "processes.h"

#include <math.h>

#define PI 3.14159265358979323846

uint64_t mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * 0x9E3779B97F4A7C15;
    return hash ^ hash >> 29;
}

static uint64_t random_bits(uint64_t seed, uint64_t index)
{
    return mix(mix(mix(seed, 0), index), 0);
}

static double uniform(uint64_t seed, uint64_t index)
{
    return (double)(random_bits(seed, index) >> 11) * 0x1p-53;
}

static mdpsm_complex times(mdpsm_complex a, mdpsm_complex b)
{
    return (mdpsm_complex){ a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re };
}

/** Within 4e-6, for `x` within plus and minus pi/2. Unlike sinf, it vectorises. */
static float near_sine(float x)
{
    const float s = x * x;
    return x * (1 + s * (-1.F / 6 + s * (1.F / 120 + s * (-1.F / 5040 + s / 362880))));
}

/** Of an angle within plus and minus pi. */
static mdpsm_complex phasor_of(float angle)
{
    const float cosine = near_sine((float)(PI / 2) - fabsf(angle));
    const float folded = (float)(PI / 2) - fabsf((float)(PI / 2) - fabsf(angle));
    return (mdpsm_complex){ cosine, near_sine(copysignf(folded, angle)) };
}

void draw_fading_path(fading_path* path,
                      uint64_t seed,
                      double doppler,
                      mdpsm_complex gain)
{
    /* Evenly spaced directions give J0 in every path, not only on average. Turning them
     * by a random amount gives each path frequencies of its own. */
    const double turned = uniform(seed, RAYS);
    for (int ray = 0; ray < RAYS; ray++) {
        const double cycles = remainder(doppler * cos(PI * (ray + turned) / RAYS), 1);
        path->phase[ray] = random_bits(seed, ray);
        path->step[ray] = 2 * (uint64_t)llround(cycles * 0x1p63);
    }
    path->gain = (mdpsm_complex){ gain.re / sqrtf(RAYS), gain.im / sqrtf(RAYS) };
    path->known_at = INT64_MIN;
}

static mdpsm_complex gain_at(fading_path* path, int64_t position)
{
    if (path->known_at == position)
        return path->known;
    int32_t angle[RAYS];
    float re[RAYS], im[RAYS];
    for (int ray = 0; ray < RAYS; ray++)
        angle[ray] =
            (int32_t)((path->phase[ray] + path->step[ray] * (uint64_t)position) >> 32);
    for (int ray = 0; ray < RAYS; ray++) {
        const mdpsm_complex z = phasor_of((float)angle[ray] * (float)(PI * 0x1p-31));
        re[ray] = z.re;
        im[ray] = z.im;
    }
    mdpsm_complex sum = { 0, 0 };
    for (int ray = 0; ray < RAYS; ray++) {
        sum.re += re[ray];
        sum.im += im[ray];
    }
    path->known_at = position;
    path->known = times(path->gain, sum);
    return path->known;
}

/** Adds `n` samples, through a gain that goes straight from `from` to `to`. */
static void add_ramp(const float* restrict re,
                     const float* restrict im,
                     mdpsm_complex from,
                     mdpsm_complex to,
                     int n,
                     float* restrict sum_re,
                     float* restrict sum_im)
{
    const mdpsm_complex slope = { (to.re - from.re) / (float)n,
                                  (to.im - from.im) / (float)n };
    for (int t = 0; t < n; t++) {
        const float h_re = from.re + slope.re * (float)t;
        const float h_im = from.im + slope.im * (float)t;
        sum_re[t] += h_re * re[t] - h_im * im[t];
        sum_im[t] += h_re * im[t] + h_im * re[t];
    }
}

void add_fading_paths(const mdpsm_complex* sent,
                      const float* kernel,
                      fading_path* paths,
                      double doppler,
                      int64_t position,
                      int n_taps,
                      int n_rx,
                      piece* heard)
{
    float line[2][LINE + 1];
    interpolate(sent, kernel, line);
    /* Over 1/64 of a cycle, a straight line is within -60 dB of the gain. */
    int n = PIECE;
    while (n > 1 && doppler * n > 1.0 / 64)
        n /= 2;
    for (int rx = 0; rx < n_rx; rx++)
        for (int tap = 0; tap < n_taps; tap++)
            for (int t = 0; t < PIECE; t += n) {
                fading_path* path = &paths[rx * n_taps + tap];
                const mdpsm_complex from = gain_at(path, position + t);
                add_ramp(line[0] + MAX_TAPS - 1 - tap + t,
                         line[1] + MAX_TAPS - 1 - tap + t,
                         from,
                         gain_at(path, position + t + n),
                         n,
                         heard[rx].re + t,
                         heard[rx].im + t);
            }
}

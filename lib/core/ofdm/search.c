// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds preambles by the correlation of each segment with the next, weighed by the known
 *  signs. Its phase is the carrier offset. Each correlation is divided by its segments'
 *  energy, so a burst of interference spoils only the segments that it hits. */
#include "ofdm/search.h"

#include <math.h>

/** Places are a hop apart: a quarter of a segment. */
enum {
    HOPS = SEARCH_SPAN / 4,
    SEGMENT_HOPS = 4,
    PLACES = HOPS - SEGMENTS * SEGMENT_HOPS + 1,
};

/** Of the correlation to the energy. On one antenna with 64 carriers, noise reaches 0.33
 * once in about 1e7 samples, which costs an attempt at the header. With more samples it
 * is lower, but only so far, because one interferer reaches all antennas alike. */
static float threshold(int scale, int n_rx)
{
    return 0.33F / sqrtf((float)(n_rx > 1 ? 2 * scale : scale));
}

typedef struct {
    float re[HOPS], im[HOPS], energy[HOPS];
} hop_sums;

static inline __attribute__((always_inline)) void
add_antenna(const mdpsm_complex* y, int step, hop_sums* sums)
{
    float mean[8] = { 0 };
    for (int t = 0; t < HOPS * step; t += 4)
        for (int i = 0; i < 4; i++) {
            mean[2 * i] += y[t + i].re;
            mean[2 * i + 1] += y[t + i].im;
        }
    const mdpsm_complex dc = {
        (mean[0] + mean[2] + mean[4] + mean[6]) / (float)(HOPS * step),
        (mean[1] + mean[3] + mean[5] + mean[7]) / (float)(HOPS * step)
    };
    for (int i = 0; i < step; i++) {
        float re[HOPS];
        float im[HOPS];
        for (int hop = 0; hop < HOPS; hop++) {
            re[hop] = y[hop * step + i].re - dc.re;
            im[hop] = y[hop * step + i].im - dc.im;
            sums->energy[hop] += re[hop] * re[hop] + im[hop] * im[hop];
        }
        for (int hop = 0, next = SEGMENT_HOPS; next < HOPS; hop++, next++) {
            sums->re[hop] += re[next] * re[hop] + im[next] * im[hop];
            sums->im[hop] += im[next] * re[hop] - re[next] * im[hop];
        }
    }
}

/** Each entry becomes the sum over the segment that starts there. */
static void sum_segments(float* x)
{
    for (int hop = 0; hop + SEGMENT_HOPS <= HOPS; hop++)
        x[hop] += x[hop + 1] + x[hop + 2] + x[hop + 3];
}

static float total_energy(const hop_sums* sums)
{
    float totals[SEGMENT_HOPS] = { 0 };
    for (int hop = 0; hop < HOPS; hop += SEGMENT_HOPS)
        for (int i = 0; i < SEGMENT_HOPS; i++)
            totals[i] += sums->energy[hop + i];
    return totals[0] + totals[1] + totals[2] + totals[3];
}

static void normalise(hop_sums* sums, float total)
{
    sum_segments(sums->re);
    sum_segments(sums->im);
    sum_segments(sums->energy);
    /* Silence beside a frame has what is left of the DC, which must not count in full. */
    const float least = 0.04F * total * SEGMENT_HOPS / HOPS + 1e-30F;
    for (int hop = 0; hop + 2 * SEGMENT_HOPS <= HOPS; hop++) {
        const float energy = sums->energy[hop] + sums->energy[hop + SEGMENT_HOPS];
        const float scale = 2.0F / (SEGMENTS - 1) / (energy > least ? energy : least);
        sums->re[hop] *= scale;
        sums->im[hop] *= scale;
    }
}

size_t mdpsm_search_preamble(int scale,
                             mdpsm_complex* const* y,
                             int n_rx,
                             size_t first,
                             double tone_power,
                             preamble_match* match)
{
    hop_sums sums = { 0 };
    for (int a = 0; a < n_rx; a++)
        if (scale == 1) /* A constant step lets the compiler vectorise. */
            add_antenna(y[a] + first, 4, &sums);
        else
            add_antenna(y[a] + first, 4 * scale, &sums);
    const size_t step = 4 * (size_t)scale;
    const float total = total_energy(&sums);
    if (tone_power * SEARCH_SPAN * scale * n_rx > 0.3 * total)
        return 0;
    normalise(&sums, total);

    hop_sums whole = { 0 };
    for (int i = 0; i < SEGMENTS - 1; i++)
        for (int place = 0; place < PLACES; place++) {
            whole.re[place] +=
                (float)segment_steps[i] * sums.re[place + i * SEGMENT_HOPS];
            whole.im[place] +=
                (float)segment_steps[i] * sums.im[place + i * SEGMENT_HOPS];
        }

    const double least = threshold(scale, n_rx);
    /* A preamble that has only begun to enter the window passes the threshold too, so the
     * match is the strongest place that nothing beats within a preamble's length. */
    for (int place = 0; place < PLACES; place++) {
        const size_t start = first + (size_t)place * step;
        if (match->found && start >= match->start + step * SEGMENTS * SEGMENT_HOPS)
            break;
        const double complex correlation = whole.re[place] + I * (double)whole.im[place];
        if (squared(correlation) > least * least && isfinite(squared(correlation)) &&
            (!match->found || squared(correlation) > squared(match->correlation)))
            *match = (preamble_match){ true, false, start, correlation };
    }
    return (size_t)PLACES * step;
}

static double complex correlation_at(const frame_sizes* sizes,
                                     mdpsm_complex* const* y,
                                     int n_rx,
                                     size_t start)
{
    double complex products[SEGMENTS - 1] = { 0 };
    double energies[SEGMENTS - 1] = { 0 };
    for (int a = 0; a < n_rx; a++) {
        const mdpsm_complex* x = y[a] + start;
        double complex dc = 0;
        for (int t = 0; t < sizes->preamble; t++)
            dc += widen(x[t]);
        dc /= sizes->preamble;
        for (int t = 0; t < sizes->preamble - sizes->segment; t++) {
            const double complex early = widen(x[t]) - dc;
            const double complex late = widen(x[t + sizes->segment]) - dc;
            products[t / sizes->segment] += late * conj(early);
            energies[t / sizes->segment] += (squared(early) + squared(late)) / 2;
        }
    }
    double complex sum = 0;
    for (int i = 0; i < SEGMENTS - 1; i++)
        sum += segment_steps[i] * products[i] / (energies[i] + 1e-300) / (SEGMENTS - 1);
    return sum;
}

void mdpsm_sharpen_match(const frame_sizes* sizes,
                         mdpsm_complex* const* y,
                         int n_rx,
                         preamble_match* match)
{
    const size_t centre = match->start;
    double best = 0;
    for (size_t start = centre - (size_t)sizes->segment;
         start <= centre + (size_t)sizes->segment;
         start++) {
        const double complex correlation = correlation_at(sizes, y, n_rx, start);
        if (squared(correlation) > best && isfinite(squared(correlation))) {
            best = squared(correlation);
            *match = (preamble_match){ true, true, start, correlation };
        }
    }
}

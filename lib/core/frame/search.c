// SPDX-License-Identifier: GPL-3.0-or-later
/** Finds preambles by the correlation of each segment with the next, weighed by the known
 *  signs. Its phase is the carrier offset. */
#include "frame/demodulator.h"

#include <math.h>

enum {
    HOP = 4,
    HOPS = SEARCH_SPAN / HOP,
    SEGMENT_HOPS = SEGMENT / HOP,
    PLACES = HOPS - PREAMBLE / HOP + 1,
};

/** Of the correlation to the energy. Noise reaches it once in about 1e7 samples, which
 *  costs one header attempt; a preamble reaches it from an SNR of about -2 dB. */
#define THRESHOLD 0.3F

typedef struct {
    float re[HOPS], im[HOPS], energy[HOPS];
} hop_sums;

static void add_antenna(const mdpsm_complex* y, hop_sums* sums)
{
    float mean[2 * HOP] = { 0 };
    for (int hop = 0; hop < HOPS; hop++)
        for (int i = 0; i < HOP; i++) {
            mean[2 * i] += y[hop * HOP + i].re;
            mean[2 * i + 1] += y[hop * HOP + i].im;
        }
    const mdpsm_complex dc = { (mean[0] + mean[2] + mean[4] + mean[6]) / SEARCH_SPAN,
                               (mean[1] + mean[3] + mean[5] + mean[7]) / SEARCH_SPAN };
    for (int i = 0; i < HOP; i++) {
        float re[HOPS];
        float im[HOPS];
        for (int hop = 0; hop < HOPS; hop++) {
            re[hop] = y[hop * HOP + i].re - dc.re;
            im[hop] = y[hop * HOP + i].im - dc.im;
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

size_t mdpsm_search_preamble(mdpsm_complex* const* y,
                             int n_rx,
                             size_t first,
                             preamble_match* match)
{
    hop_sums sums = { 0 };
    for (int a = 0; a < n_rx; a++)
        add_antenna(y[a] + first, &sums);
    sum_segments(sums.re);
    sum_segments(sums.im);
    sum_segments(sums.energy);

    hop_sums whole = { 0 };
    for (int i = 0; i < SEGMENTS; i++) {
        const float sign = i + 1 < SEGMENTS ? (float)segment_steps[i] : 0;
        for (int place = 0; place < PLACES; place++) {
            whole.re[place] += sign * sums.re[place + i * SEGMENT_HOPS];
            whole.im[place] += sign * sums.im[place + i * SEGMENT_HOPS];
            whole.energy[place] += sums.energy[place + i * SEGMENT_HOPS];
        }
    }

    /* A preamble that has only begun to enter the window passes the threshold too, so the
     * match is the strongest place that nothing beats within a preamble's length. */
    for (int place = 0; place < PLACES; place++) {
        const size_t start = first + (size_t)place * HOP;
        if (match->found && start >= match->start + PREAMBLE)
            break;
        const double complex correlation = whole.re[place] + I * (double)whole.im[place];
        const double least = THRESHOLD * whole.energy[place];
        if (squared(correlation) > least * least && isfinite(squared(correlation)) &&
            (!match->found || squared(correlation) > squared(match->correlation)))
            *match = (preamble_match){ true, false, start, correlation };
    }
    return (size_t)PLACES * HOP;
}

static double complex correlation_at(mdpsm_complex* const* y, int n_rx, size_t start)
{
    double complex sum = 0;
    for (int a = 0; a < n_rx; a++) {
        const mdpsm_complex* x = y[a] + start;
        double complex dc = 0;
        for (int t = 0; t < PREAMBLE; t++)
            dc += widen(x[t]) / PREAMBLE;
        for (int t = 0; t < PREAMBLE - SEGMENT; t++) {
            const int sign = segment_steps[t / SEGMENT];
            sum += sign * (widen(x[t + SEGMENT]) - dc) * conj(widen(x[t]) - dc);
        }
    }
    return sum;
}

void mdpsm_sharpen_match(mdpsm_complex* const* y, int n_rx, preamble_match* match)
{
    const size_t centre = match->start;
    double best = 0;
    for (size_t start = centre - SEGMENT; start <= centre + SEGMENT; start++) {
        const double complex correlation = correlation_at(y, n_rx, start);
        if (squared(correlation) > best && isfinite(squared(correlation))) {
            best = squared(correlation);
            *match = (preamble_match){ true, true, start, correlation };
        }
    }
}

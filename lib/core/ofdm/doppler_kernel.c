// SPDX-License-Identifier: GPL-3.0-or-later
/** How fast the channel moves, from how the pilots' mean over a span of symbols differs
 *  from that over the next span. The span doubles until the difference is clear. */
#include "ofdm/pilot_lanes.h"

/** Energies, without the noise's part. */
typedef struct {
    double whole;
    double change; /**< beyond a common phase, which may be the oscillators' */
    double change_with_phase;
    double noise; /**< is what was taken off a change */
} difference;

/** Each entry has been a sum over `span` symbols, and becomes one over twice as many. */
static void double_span(float* row, int n, int span)
{
    for (int t = 0; t <= n - 2 * span; t += LANES)
        vstore(row + t, vload(row + t, LANES) + vload(row + t + span, LANES), LANES);
}

static difference compare_spans(const ofdm_synchroniser* d,
                                int n,
                                int span,
                                const float* counts,
                                float noise_variance)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const float dimensions = (float)(d->plan.size.pilots * info->n_rx);
    vfloat whole = vsplat(0);
    vfloat common = vsplat(0);
    vfloat in_phase = vsplat(0);
    vfloat noise = vsplat(0);
    for (int t = 0; t <= n - 2 * span; t += LANES) {
        const vfloat early = vload(counts + t, LANES);
        const vfloat late = vload(counts + t + span, LANES);
        const vmask is_usable = vfirst((size_t)(n - 2 * span + 1 - t)) &
                                vgreater(vmin(early, late), vsplat(0.6F * (float)span));
        const vfloat a = vkeep(is_usable, 1 / early);
        const vfloat b = vkeep(is_usable, 1 / late);
        noise += (a + b) * (noise_variance * dimensions);
        for (int s = 0; s < info->n_stations; s++) {
            const pilot_sums sums = sum_pilots(d, n, s, t, span);
            whole += sums.early * a * a + sums.late * b * b;
            common += 2 * a * b * vsqrt(vc_norm(sums.cross));
            in_phase += 2 * a * b * sums.cross.re;
        }
    }
    const double energy = vsum(whole) - vsum(noise);
    return (difference){
        energy, energy - vsum(common), energy - vsum(in_phase), vsum(noise)
    };
}

double KERNEL(measure_doppler)(ofdm_synchroniser* d, int n, double noise_variance)
{
    const int rows = d->plan.size.pilots * d->scheme.info.n_rx;
    float counts[MAX_SYMBOLS + LANES];
    memcpy(counts, d->track.is_clean, (size_t)(n + LANES) * sizeof *counts);
    double rate = 0;
    for (int span = 2; 2 * span <= n; span *= 2) {
        double_span(counts, n, span / 2);
        for (int row = 0; row < rows; row++) {
            double_span(pilot(d, n, 0, row).re, n, span / 2);
            double_span(pilot(d, n, 0, row).im, n, span / 2);
        }
        const difference found = compare_spans(d, n, span, counts, (float)noise_variance);
        /* Both the sums' noise and the estimate of its variance are off by chance. */
        const double chance =
            found.noise *
            (0.05 + 4 / sqrt(rows * (n / (double)span - 1)) + 4 / sqrt(rows * n));
        if (!(found.change > chance + 1e-4 * found.whole && found.whole > 0))
            continue;
        /* In Clarke's model the share that has changed is (rate * lag / 2)^2 at first.
         * The common phase has about a seventh of it. */
        const double share = found.change / found.whole;
        rate = 2.16 * sqrt(share) / span;
        if (rate * n > MOST_CHANGE_FOR_A_MEAN)
            rate = fmax(rate, 2 * sqrt(found.change_with_phase / found.whole) / span);
        if (share > 0.02 && found.change > 2 * chance)
            break;
    }
    return fmin(rate, 1);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/steering.h"
#include "support.h"

#include <math.h>
#include <string.h>

void mdpsm_delay_symbol(mdpsm_complex* bins, double delay)
{
    const mdpsm_complex step = narrow(cexp(-2 * MDPSM_PI * I * delay / FRAME_FFT));
    mdpsm_complex turn = step;
    for (int k = 1; k <= OCCUPIED / 2; k++, turn = product(turn, step)) {
        bins[k] = product(bins[k], turn);
        bins[FRAME_FFT - k] = product(bins[FRAME_FFT - k], conjugate(turn));
    }
}

/** One station sends both stations' signals, so the mobile meets an ordinary frame. */
static void
send_alone(const mdpsm_scheme_info* info, int station, mdpsm_complex* const* x, size_t n)
{
    mdpsm_complex* const* own = x + station * info->n_tx[0];
    mdpsm_complex* const* other = x + (1 - station) * info->n_tx[0];
    for (int tx = 0; tx < info->n_tx[1 - station]; tx++) {
        mdpsm_complex* to = own[tx % info->n_tx[station]];
        for (size_t t = 0; t < n; t++)
            to[t] =
                (mdpsm_complex){ to[t].re + other[tx][t].re, to[t].im + other[tx][t].im };
        memset(other[tx], 0, n * sizeof **other);
    }
    for (int tx = 0; tx < info->n_tx[station]; tx++)
        for (size_t t = 0; t < n; t++)
            own[tx][t] = product(own[tx][t], (mdpsm_complex){ sqrtf(0.5F), 0 });
}

static void shift_carrier(mdpsm_complex* const* x, int n_tx, size_t n, double offset)
{
    enum { STRETCH = 64 };
    mdpsm_complex ramp[STRETCH];
    const double complex step = cexp(2 * MDPSM_PI * I * offset);
    double complex across = 1;
    for (int t = 0; t < STRETCH; t++, across *= step)
        ramp[t] = narrow(across);
    double complex start = 1;
    for (size_t first = 0; first < n; first += STRETCH, start *= across)
        for (int tx = 0; tx < n_tx; tx++)
            for (size_t t = 0; t < min_size(STRETCH, n - first); t++)
                x[tx][first + t] =
                    product(x[tx][first + t], product(ramp[t], narrow(start)));
}

void mdpsm_steer_burst(const mdpsm_scheme_info* info,
                       const mdpsm_steering* steering,
                       mdpsm_complex* const* x,
                       size_t n)
{
    if (steering->solo)
        send_alone(info, steering->solo - 1, x, n);
    for (int s = 0; steering->spread != 0 && s < info->n_stations; s++)
        shift_carrier(
            x + s * info->n_tx[0], info->n_tx[s], n, (0.5 - s) * steering->spread);
}

/** A delay turns each carrier against the one below it. */
mdpsm_arrival mdpsm_measure_arrival(const mdpsm_scheme_info* info,
                                    const frame_plan* plan,
                                    const mdpsm_complex* h,
                                    int station)
{
    const int total = info->n_tx[0] + info->n_tx[1];
    const int size = info->n_rx * total;
    double complex turn = 0;
    double energy = 1e-30;
    for (int k = 1; k < FRAME_CARRIERS; k++)
        for (int rx = 0; rx < info->n_rx && plan->carrier[k] == plan->carrier[k - 1] + 1;
             rx++)
            for (int tx = 0; tx < info->n_tx[station]; tx++) {
                const mdpsm_complex* entry =
                    &h[k * size + rx * total + station * info->n_tx[0] + tx];
                turn += widen(*entry) * conj(widen(entry[-size]));
                energy += (squared(widen(*entry)) + squared(widen(entry[-size]))) / 2;
            }
    if (!isfinite(energy))
        return (mdpsm_arrival){ 0 };
    return (mdpsm_arrival){ .delay = (float)(-carg(turn) * FRAME_FFT / (2 * MDPSM_PI)),
                            .quality = (float)(cabs(turn) / energy) };
}

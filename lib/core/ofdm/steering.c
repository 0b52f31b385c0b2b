// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/steering.h"
#include "support.h"

#include <math.h>
#include <string.h>

void mdpsm_delay_symbol(const frame_sizes* sizes, mdpsm_complex* bins, double delay)
{
    const mdpsm_complex step = narrow(cexp(-2 * MDPSM_PI * I * delay / sizes->fft));
    mdpsm_complex turn = step;
    for (int k = 1; k <= sizes->occupied / 2; k++, turn = product(turn, step)) {
        bins[k] = product(bins[k], turn);
        bins[sizes->fft - k] = product(bins[sizes->fft - k], conjugate(turn));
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
    if (steering->solo == 1 || steering->solo == 2)
        send_alone(info, steering->solo - 1, x, n);
    if (steering->solo == -1 || steering->solo == -2) {
        const int other = 2 + steering->solo;
        for (int tx = 0; tx < info->n_tx[other]; tx++)
            memset(x[other * info->n_tx[0] + tx], 0, n * sizeof **x);
    }
    for (int s = 0; steering->spread != 0 && s < info->n_stations; s++)
        shift_carrier(
            x + s * info->n_tx[0], info->n_tx[s], n, (0.5 - s) * steering->spread);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel of every antenna, from the sounding symbols. */
#include "frame/synchroniser.h"
#include "support.h"

#include <math.h>

/** Fits a straight line through each carrier's neighbours, which pilots space unevenly.
 */
void mdpsm_plan_smoothing(mdpsm_synchroniser* d)
{
    const int carriers = d->plan.size.carriers;
    d->roughness = 0;
    for (int k = 0; k < carriers; k++) {
        const int* place = d->plan.carrier + first_neighbour(carriers, k);
        double mean = 0;
        double spread = 0;
        for (int i = 0; i < NEIGHBOURS; i++)
            mean += (double)place[i] / NEIGHBOURS;
        for (int i = 0; i < NEIGHBOURS; i++)
            spread += (place[i] - mean) * (place[i] - mean);
        for (int i = 0; i < NEIGHBOURS; i++)
            d->smoothing[k][i] =
                (float)(1.0 / NEIGHBOURS +
                        (place[i] - mean) * (d->plan.carrier[k] - mean) / spread);
        d->roughness += 1 - d->smoothing[k][k - first_neighbour(carriers, k)];
    }
}

/** A delay turns each carrier against the one below it. */
static mdpsm_arrival measure_arrival(const mdpsm_synchroniser* d, int n_paths)
{
    const frame_plan* plan = &d->plan;
    double complex turn = 0;
    double energy = 1e-30;
    for (int k = 1; k < plan->size.carriers; k++)
        for (int i = 0; i < n_paths && plan->carrier[k] == plan->carrier[k - 1] + 1;
             i++) {
            turn += widen(d->paths[i][k]) * conj(widen(d->paths[i][k - 1]));
            energy +=
                (squared(widen(d->paths[i][k])) + squared(widen(d->paths[i][k - 1]))) / 2;
        }
    if (!isfinite(energy))
        return (mdpsm_arrival){ 0 };
    return (mdpsm_arrival){ .delay =
                                (float)(-carg(turn) * plan->size.fft / (2 * MDPSM_PI)),
                            .quality = (float)(cabs(turn) / energy) };
}

/** Takes off as much of what departs from the lines as noise can explain (Stein's rule).
 * So a channel with long echoes, or one with little noise, stays as it was measured. */
static void
smooth(const mdpsm_synchroniser* d, const mdpsm_complex* delay, mdpsm_complex* path)
{
    const int carriers = d->plan.size.carriers;
    mdpsm_complex level[MAX_CARRIERS];
    mdpsm_complex departure[MAX_CARRIERS];
    for (int k = 0; k < carriers; k++)
        level[k] = product(path[k], conjugate(delay[k]));
    float energy = 1e-30F;
    for (int k = 0; k < carriers; k++) {
        const mdpsm_complex* near = level + first_neighbour(carriers, k);
        mdpsm_complex rest = level[k];
        for (int i = 0; i < NEIGHBOURS; i++) {
            rest.re -= d->smoothing[k][i] * near[i].re;
            rest.im -= d->smoothing[k][i] * near[i].im;
        }
        departure[k] = product(rest, delay[k]);
        energy += rest.re * rest.re + rest.im * rest.im;
    }
    const float share =
        fminf((float)(d->track.noise_variance * d->roughness) / energy, 1);
    for (int k = 0; k < carriers; k++)
        path[k] = (mdpsm_complex){ path[k].re - share * departure[k].re,
                                   path[k].im - share * departure[k].im };
}

static void estimate_station(mdpsm_synchroniser* d, int station)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const frame_plan* plan = &d->plan;
    const int carriers = plan->size.carriers;
    const int first = station * info->n_tx[0];
    const int n_paths = info->n_rx * info->n_tx[station];
    for (int i = 0; i < n_paths; i++) {
        const int tx = first + i / info->n_rx;
        const mdpsm_complex* heard = spectrum_of(d, tx, i % info->n_rx);
        for (int k = 0; k < carriers; k++)
            d->paths[i][k] =
                product(heard[k],
                        conjugate(product(d->track.phasor[station][tx], plan->known[k])));
    }
    d->arrivals[station] = measure_arrival(d, n_paths);

    const double complex step =
        cexp(-2 * MDPSM_PI * I * d->arrivals[station].delay / plan->size.fft);
    double complex turn = 1;
    mdpsm_complex delay[MAX_CARRIERS];
    for (int k = 0, carrier = plan->carrier[0]; k < carriers; k++) {
        for (; carrier < plan->carrier[k]; carrier++)
            turn *= step;
        delay[k] = narrow(turn);
    }
    for (int i = 0; i < n_paths; i++) {
        smooth(d, delay, d->paths[i]);
        mdpsm_complex* h =
            d->h + i % info->n_rx * d->layout.header + first + i / info->n_rx;
        for (int k = 0; k < carriers; k++)
            h[k * info->n_rx * d->layout.header] = d->paths[i][k];
    }
}

void mdpsm_estimate_sounding(mdpsm_synchroniser* d)
{
    for (int s = 0; s < d->scheme.info.n_stations; s++)
        estimate_station(d, s);
}

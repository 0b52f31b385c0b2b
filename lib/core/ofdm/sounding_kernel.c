// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel of every antenna, from the sounding symbols, with one carrier a lane. */
#include "simd/functions.h"
#include "simd/layout.h"

#include "ofdm/reception.h"

/** One of a station's paths. Zeros lie to both sides of it. */
static planes path_of(const ofdm_synchroniser* d, int i)
{
    const size_t row = scratch_row(d->plan.size.carriers);
    float* re = d->scratch + 2 * row * (size_t)i + 16;
    return (planes){ re, re + row };
}

INLINE vint carrier_numbers(const frame_plan* plan, int k)
{
    return (vint)vload(plan->carrier + k, LANES);
}

/** From the mean energy of `n` entries of the channel, and the size of their mean product
 * with a neighbour. That product has no part from the noise, but long echoes lower it. */
static float snr_from(const ofdm_synchroniser* d, double energy, double product, double n)
{
    const double noise = d->track.noise_variance / d->layout.rounds;
    const double power = energy > 3 * noise ? energy - noise : product;
    return power > 3.5 * noise / sqrt(n) && isfinite(power)
               ? (float)fmin(power / d->track.noise_variance, 1e12)
               : 0;
}

/** A delay turns each carrier against the one below it. This also sets the station's SNR.
 */
static mdpsm_arrival measure_arrival(ofdm_synchroniser* d, int station, int n_paths)
{
    const frame_plan* plan = &d->plan;
    vcomplex turns = vc_zero();
    vfloat energies = vsplat(0);
    int pairs = 0;
    for (int k = 0; k < plan->size.carriers; k += LANES) {
        const vmask adjacent =
            vfirst((size_t)(plan->size.carriers - 1 - k)) &
            vequal(carrier_numbers(plan, k) + 1, carrier_numbers(plan, k + 1));
        pairs += n_paths * __builtin_popcount(vmask_bits(adjacent));
        for (int i = 0; i < n_paths; i++) {
            const vcomplex below = vc_read(path_of(d, i), k);
            const vcomplex above = vc_read(path_of(d, i), k + 1);
            turns = vc_add(turns, vc_keep(adjacent, vc_mul_conj(above, below)));
            energies += vkeep(adjacent, vc_norm(above) + vc_norm(below));
        }
    }
    const double complex turn = vc_total(turns);
    const double energy = vsum(energies) / 2 + 1e-30;
    d->room.snr[station] =
        snr_from(d, energy / pairs, sqrt(squared(turn)) / pairs, pairs);
    if (!isfinite(energy))
        return (mdpsm_arrival){ 0 };
    return (mdpsm_arrival){ .delay =
                                (float)(-carg(turn) * plan->size.fft / (2 * MDPSM_PI)),
                            .quality = (float)(sqrt(squared(turn)) / energy) };
}

/** Takes off as much of what departs from the lines as noise can explain (Stein's rule).
 * So a channel with long echoes, or one with little noise, stays as it was measured. The
 * path comes without its delay. Carrier k goes to `h[k * stride]`, with it. */
static void smooth(const ofdm_synchroniser* d,
                   const vcomplex* delay,
                   planes level,
                   int stride,
                   mdpsm_complex* h)
{
    const int carriers = d->plan.size.carriers;
    vcomplex departure[MAX_CARRIERS / LANES];
    vfloat energy = vsplat(0);
    for (int k = 0; k < carriers; k += LANES) {
        vcomplex rest = vc_read(level, k);
        for (int i = 0; i <= 2 * FARTHEST; i++)
            rest = vc_add_scaled(rest,
                                 vc_read(level, k + i - FARTHEST),
                                 -vload(d->smoothing.taps[i] + k, LANES));
        departure[k / LANES] = rest;
        energy += vc_norm(rest);
    }
    const float share = fminf((float)(d->track.noise_variance / d->layout.rounds *
                                      d->smoothing.roughness / (vsum(energy) + 1e-30)),
                              1);
    for (int k = 0; k < carriers; k += LANES) {
        mdpsm_complex smoothed[LANES];
        vc_store(
            smoothed,
            vc_mul(vc_add_scaled(vc_read(level, k), departure[k / LANES], vsplat(-share)),
                   delay[k / LANES]),
            LANES);
        for (int lane = 0; lane < LANES; lane++)
            h[(k + lane) * stride] = smoothed[lane];
    }
}

static void estimate_station(ofdm_synchroniser* d, int station)
{
    const mdpsm_scheme_info* info = &d->scheme.info;
    const frame_plan* plan = &d->plan;
    const int carriers = plan->size.carriers;
    const int first = station * info->n_tx[0];
    const int n_paths = info->n_rx * info->n_tx[station];
    memset(d->scratch, 0, 2 * (size_t)n_paths * scratch_row(carriers) * sizeof(float));
    for (int i = 0; i < n_paths; i++) {
        const int tx = first + i / info->n_rx;
        for (int symbol = tx; symbol < d->layout.header; symbol += d->layout.antennas) {
            const mdpsm_complex* heard = spectrum_of(d, symbol, i % info->n_rx);
            const vcomplex phasor = vc_scale(vc_splat(d->track.phasor[station][symbol]),
                                             vsplat(1 / (float)d->layout.rounds));
            for (int k = 0; k < carriers; k += LANES)
                vc_write(
                    path_of(d, i),
                    k,
                    vc_add_mul_conj(vc_read(path_of(d, i), k),
                                    vc_load(heard + k, LANES),
                                    vc_mul(phasor, vc_load(plan->known + k, LANES))));
        }
    }
    d->arrivals[station] = measure_arrival(d, station, n_paths);

    vcomplex delay[MAX_CARRIERS / LANES];
    for (int k = 0; k < carriers; k += LANES) {
        delay[k / LANES] =
            vphasor_turns(vto_float(carrier_numbers(plan, k)) *
                          (-d->arrivals[station].delay / (float)plan->size.fft));
        for (int i = 0; i < n_paths; i++)
            vc_write(path_of(d, i),
                     k,
                     vc_mul_conj(vc_read(path_of(d, i), k), delay[k / LANES]));
    }
    for (int i = 0; i < n_paths; i++)
        smooth(d,
               delay,
               path_of(d, i),
               info->n_rx * d->layout.antennas,
               d->h + i % info->n_rx * d->layout.antennas + first + i / info->n_rx);
}

void KERNEL(frame_sounding)(ofdm_synchroniser* d)
{
    for (int s = 0; s < d->scheme.info.n_stations; s++)
        estimate_station(d, s);
    /* What lies this far below the other station may be that one's own distortion. */
    float* snr = d->room.snr;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        snr[s] = 3000 * snr[s] < snr[1 - s] ? 0 : snr[s];
}

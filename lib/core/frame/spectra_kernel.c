// SPDX-License-Identifier: GPL-3.0-or-later
/** The synchroniser's work on whole symbols. */
#include "simd/functions.h"
#include "simd/layout.h"

#include "frame/synchroniser.h"

/** Copies runs of neighbouring bins, which is faster than picking them one by one. Each
 * half of the band repeats three data carriers, a pilot, and three more. */
INLINE void
keep_occupied(const frame_sizes* size, const mdpsm_complex* bins, mdpsm_complex* kept)
{
    mdpsm_complex* pilots = kept + size->carriers;
    for (int half = 0; half < 2; half++) {
        const mdpsm_complex* from = bins + (half ? 1 : size->fft - size->occupied / 2);
        for (int i = 0; i < size->pilots / 2; i++, from += 7, kept += 6) {
            memcpy(kept, from, 3 * sizeof *kept);
            memcpy(kept + 3, from + 4, 3 * sizeof *kept);
            *pilots++ = from[3];
        }
    }
}

void KERNEL(frame_spectra)(mdpsm_synchroniser* d, size_t start, int from, int to)
{
    const frame_sizes size = d->plan.size;
    vcomplex ramp[MAX_FFT / LANES];
    for (int v = 0; v < size.fft / LANES; v++)
        ramp[v] = vphasor_turns(vto_float(vlane_index() + v * LANES) * (float)-d->offset);
    const double complex step = cexp(-2 * MDPSM_PI * I * d->offset * size.symbol);
    double complex back = cexp(-2 * MDPSM_PI * I * d->offset * size.symbol * from);
    for (int symbol = from; symbol < to; symbol++, back *= step)
        for (int rx = 0; rx < d->scheme.info.n_rx; rx++) {
            const mdpsm_complex* y = d->y[rx] + start + symbol * size.symbol;
            const mdpsm_complex dc = d->frame_dc[rx];
            for (int v = 0; v < size.fft / LANES; v++) {
                const vcomplex raw = vc_load(y + v * LANES, LANES);
                const vcomplex centred = { raw.re - dc.re, raw.im - dc.im };
                vc_store(d->tools.in + v * LANES,
                         vc_mul(centred, vc_mul(ramp[v], vc_splat(narrow(back)))),
                         LANES);
            }
            d->tools.transform(d->tools.context);
            keep_occupied(&size, d->tools.out, spectrum_of(d, symbol, rx));
        }
}

void KERNEL(frame_steady)(mdpsm_synchroniser* d)
{
    const int carriers = d->plan.size.carriers;
    const int n_rx = d->scheme.info.n_rx;
    for (int symbol = d->layout.training, i = 0; symbol < d->layout.end; symbol++, i++) {
        const mdpsm_complex first = d->track.phasor[0][symbol];
        d->lead[i] = product(d->track.phasor[1][symbol], conjugate(first));
        for (int k = 0; k < carriers; k += LANES) {
            const vfloat carrier = vto_float((vint)vload(d->plan.carrier + k, LANES));
            const vcomplex drift = vphasor_turns(
                carrier * (float)(d->track.drift * symbol / (2 * MDPSM_PI)));
            const vcomplex turn = vc_mul(drift, vc_splat(first));
            for (int rx = 0; rx < n_rx; rx++)
                vc_store(
                    d->body + (i * n_rx + rx) * carriers + k,
                    vc_mul_conj(vc_load(spectrum_of(d, symbol, rx) + k, LANES), turn),
                    LANES);
        }
    }
}

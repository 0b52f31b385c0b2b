// SPDX-License-Identifier: GPL-3.0-or-later
#include "analogue.h"

#include <math.h>

#define PI 3.14159265358979323846

iq_imbalance imbalance_of(double gain_db, double degrees)
{
    const double gain = pow(10, gain_db / 20);
    const double scale = sqrt(2 / (1 + gain * gain));
    return (iq_imbalance){ (float)scale,
                           (float)(scale * gain * cos(degrees * PI / 180)),
                           (float)(scale * gain * -sin(degrees * PI / 180)) };
}

void mix_up(iq_imbalance iq,
            const mdpsm_complex* phasors,
            size_t n,
            mdpsm_complex* samples)
{
    for (size_t t = 0; t < n; t++) {
        const mdpsm_complex x = samples[t];
        samples[t] =
            (mdpsm_complex){ iq.in_phase * x.re + iq.leak * x.im, iq.quadrature * x.im };
    }
    if (!phasors)
        return;
    for (size_t t = 0; t < n; t++) {
        const mdpsm_complex x = samples[t];
        samples[t] = (mdpsm_complex){ x.re * phasors[t].re - x.im * phasors[t].im,
                                      x.re * phasors[t].im + x.im * phasors[t].re };
    }
}

void mix_down(iq_imbalance iq, const mdpsm_complex* phasors, piece* heard)
{
    if (phasors)
        for (int t = 0; t < PIECE; t++) {
            const float re = heard->re[t];
            const float im = heard->im[t];
            heard->re[t] = re * phasors[t].re + im * phasors[t].im;
            heard->im[t] = im * phasors[t].re - re * phasors[t].im;
        }
    for (int t = 0; t < PIECE; t++) {
        heard->im[t] = iq.quadrature * heard->im[t] + iq.leak * heard->re[t];
        heard->re[t] *= iq.in_phase;
    }
}

void amplify(float saturation, float smoothness, size_t n, mdpsm_complex* samples)
{
    const float scale = 1 / (saturation * saturation);
    for (size_t t = 0; t < n; t++) {
        const mdpsm_complex x = samples[t];
        const float drive = (x.re * x.re + x.im * x.im) * scale;
        /* The usual smoothness needs only roots. For others, a double holds the power. */
        const float loss =
            smoothness == 2
                ? sqrtf(sqrtf(1 + drive * drive))
                : (float)pow(1 + pow((double)drive, smoothness), 0.5 / smoothness);
        samples[t] = (mdpsm_complex){ x.re / loss, x.im / loss };
    }
}

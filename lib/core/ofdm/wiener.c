// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/wiener.h"
#include "support.h"

#include <math.h>

/** The Doppler spectrum is taken to be flat, and a little wider than was measured. That
 *  suits any spectrum within those bounds nearly as well as its own would. */
static double correlation(double doppler, double lag)
{
    const double x = 2 * MDPSM_PI * 1.35 * doppler * lag;
    return fabs(x) < 1e-6 ? 1 : sin(x) / x;
}

double
mdpsm_wiener_taps(const path_samples* samples, double doppler, double time, float* taps)
{
    /* Cholesky's factor grows row by row, and `x` is solved forwards along with it. */
    double factor[WIENER_TAPS][WIENER_TAPS] = { 0 };
    double x[WIENER_TAPS] = { 0 };
    double error = 1;
    for (int i = 0; i < samples->n; i++) {
        double pivot = 1 + fmax(samples->noise[i], 1e-6);
        x[i] = correlation(doppler, time - samples->times[i]);
        for (int j = 0; j < i; j++) {
            double entry = correlation(doppler, samples->times[i] - samples->times[j]);
            for (int m = 0; m < j; m++)
                entry -= factor[i][m] * factor[j][m];
            factor[i][j] = entry / factor[j][j];
            pivot -= factor[i][j] * factor[i][j];
            x[i] -= factor[i][j] * x[j];
        }
        factor[i][i] = sqrt(fmax(pivot, 1e-9));
        x[i] /= factor[i][i];
        error -= x[i] * x[i];
    }
    for (int i = samples->n - 1; i >= 0; i--) {
        for (int j = i + 1; j < samples->n; j++)
            x[i] -= factor[j][i] * x[j];
        x[i] /= factor[i][i];
        taps[i] = (float)x[i];
    }
    return fmax(error, 0);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Importance sampling of deep fades.
 *
 *  Tr(P P^H) is the sum of 1 / d_k, where d_k is the squared distance of row k of H from
 *  the span of the other rows. Under Rayleigh fading d_k is Gamma(n_tx - n_rx + 1), and
 * is independent of the rest of H. So a fade is deepened by shrinking one d_k by a factor
 * c, and the likelihood ratio is that of two Gamma laws. The proposal is an even mixture
 * over all rows and over a ladder of factors that starts at 1, which bounds every weight.
 */
#include "simulation/beta_sampler.h"
#include "channel/channel.h"
#include "support.h"

enum { MAX_RUNGS = 12 };

typedef struct {
    int n, order;
    double inverse[MAX_RUNGS];    /**< 1 / c */
    double log_factor[MAX_RUNGS]; /**< ln c^-order */
} ladder;

static ladder build_ladder(int order, double deepest_inverse)
{
    /* Neighbouring rungs must overlap, and a Gamma law is 1 / sqrt(order) wide. */
    const double depth = log(deepest_inverse);
    ladder l = { .n = (int)fmin(MAX_RUNGS, 1 + ceil(depth * sqrt(order) / 1.5)),
                 .order = order };
    for (int j = 0; j < l.n; j++) {
        const double log_inverse = j ? depth * j / (l.n - 1) : 0;
        l.inverse[j] = exp(log_inverse);
        l.log_factor[j] = order * log_inverse;
    }
    return l;
}

/** Writes each 1 / d_k after the last row's d has shrunk. The inverse Gram matrix
 *  M = P^H P changes by a term of rank one, so no ill-conditioned H is ever inverted. */
static void
deepen(const mdpsm_complex* p, int n_rx, int n_tx, double inverse, double* diagonal)
{
    for (int k = n_rx - 1; k >= 0; k--) {
        double complex with_last = 0;
        diagonal[k] = 0;
        for (int t = 0; t < n_tx; t++) {
            const double complex entry = widen(p[t * n_rx + k]);
            diagonal[k] += squared(entry);
            with_last += entry * conj(widen(p[t * n_rx + n_rx - 1]));
        }
        if (k == n_rx - 1)
            diagonal[k] *= inverse;
        else
            diagonal[k] +=
                (inverse - 1) * inverse * squared(with_last) / diagonal[n_rx - 1];
    }
}

static double
likelihood_weight(const ladder* l, const double* diagonal, int n_rx, double gain)
{
    double density = n_rx; /* The first rung is the true law. */
    for (int k = 0; k < n_rx; k++) {
        const double d = 1 / (diagonal[k] * gain);
        for (int j = 1; j < l->n; j++) {
            const double exponent = l->log_factor[j] - d * (l->inverse[j] - 1);
            if (exponent > -20)
                density += exp(exponent);
        }
    }
    return n_rx * l->n / density;
}

void mdpsm_sample_beta(
    mdpsm_simulator* simulator, double snr, uint64_t first, size_t n, beta_batch* batch)
{
    const mdpsm_scheme_info* info = &simulator->scheme.info;
    const int n_rx = info->n_rx;
    for (size_t i = 0; i < n; i++)
        batch->weight[i] = 1;
    for (int s = 0; s < info->n_stations; s++) {
        const int n_tx = info->n_tx[s];
        const double gain =
            (double)simulator->fading[s]->gain * simulator->fading[s]->gain;
        const ladder l = build_ladder(n_tx - n_rx + 1, 1 + snr * n_rx * gain);
        mdpsm_complex* h = simulator->workspace;
        mdpsm_complex* p = h + DEEP_BATCH * n_rx * n_tx;
        uint32_t random[DEEP_BATCH];
        simulator->kernels->random_bits(simulator->seed, 1 + s, first, n, random);
        mdpsm_draw_fading(simulator->fading[s], first, n, h, NULL);
        mdpsm_compute_weights(simulator->weights[s], h, n, p, batch->own[s]);
        for (size_t i = 0; i < n; i++) {
            if (batch->own[s][i] == 0)
                continue;
            double diagonal[MDPSM_MAX_RX];
            const double inverse = l.inverse[(uint64_t)random[i] * (uint64_t)l.n >> 32];
            deepen(p + i * (size_t)(n_rx * n_tx), n_rx, n_tx, inverse, diagonal);
            double trace = 0;
            for (int k = 0; k < n_rx; k++)
                trace += diagonal[k];
            batch->own[s][i] = (float)(n_rx / trace);
            batch->weight[i] *= likelihood_weight(&l, diagonal, n_rx, gain);
        }
    }
    const float* const own[] = { batch->own[0], batch->own[1] };
    float* const used[] = { batch->used[0], batch->used[1] };
    mdpsm_normalise(&simulator->scheme, own, n, used);
}

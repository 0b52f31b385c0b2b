// SPDX-License-Identifier: GPL-3.0-or-later
/** From a channel matrix to what a station's antennas send. */
#ifndef MDPSM_PRECODING_H
#define MDPSM_PRECODING_H

#include <mdpsm/scheme.h>

typedef struct mdpsm_weights mdpsm_weights;

/** For channels of `n_rx` x `n_tx`, with any `n_rx` from 1 to `n_tx`.
 *  P = H^H (H H^H + lambda I)^-1, so `lambda` = 0 is zero forcing. */
MDPSM_API mdpsm_weights*
mdpsm_weights_create(int n_rx, int n_tx, double lambda, mdpsm_error* error);
MDPSM_API void mdpsm_weights_destroy(mdpsm_weights* weights);

/** The lambda of the scheme's precoder. Only mmse depends on `noise_variance`. */
MDPSM_API double mdpsm_lambda(const mdpsm_scheme* scheme, double noise_variance);

/** `h[n][n_rx][n_tx]` to `p[n][n_tx][n_rx]`, not yet scaled, and
 *  `beta[n]` = n_rx / Tr(P P^H). A channel that is not finite, or singular to float32
 *  (Frobenius condition number over 1e6), gets P = 0 and beta = 0. Returns their number.
 */
MDPSM_API size_t mdpsm_compute_weights(mdpsm_weights* weights,
                                       const mdpsm_complex* h,
                                       size_t n,
                                       mdpsm_complex* p,
                                       float* beta);

/** Turns each station's `own[station][n]` beta into `used[station][n]`, by the scheme's
 *  normalisation; in place is allowed. If one station has beta = 0, the other keeps its
 *  own. Unless the normalisation is own, `used[1]` equals `used[0]` and may be NULL. */
MDPSM_API void mdpsm_normalise(const mdpsm_scheme* scheme,
                               const float* const* own,
                               size_t n,
                               float* const* used);

/** Takes the place of both mdpsm_weights and mdpsm_normalise in a joint scheme. */
typedef struct mdpsm_joint mdpsm_joint;

MDPSM_API mdpsm_joint* mdpsm_joint_create(const mdpsm_scheme* scheme, mdpsm_error* error);
MDPSM_API void mdpsm_joint_destroy(mdpsm_joint* joint);

/** `h[station][n][n_rx][n_tx]` to `p[station][n][n_tx][n_rx]`, at unit power and within
 *  the peak limit, and `beta[station][n]` = 1. The design holds for any phase between the
 *  stations. `noise_variance` may be 0. A channel that is zero or not finite gets P = 0
 * and beta = 0, and the other station's design stands alone. Returns the number of those.
 *
 *  With `refine`, a quarter of the steps start from what `p` holds: the result for a
 * similar channel, such as the last frame's or the next carrier's. */
MDPSM_API size_t mdpsm_compute_joint(mdpsm_joint* joint,
                                     const mdpsm_complex* const* h,
                                     double noise_variance,
                                     bool refine,
                                     size_t n,
                                     mdpsm_complex* const* p,
                                     float* const* beta);

typedef struct mdpsm_precoder mdpsm_precoder;

MDPSM_API mdpsm_precoder*
mdpsm_precoder_create(const mdpsm_scheme* scheme, int station, mdpsm_error* error);
MDPSM_API void mdpsm_precoder_destroy(mdpsm_precoder* precoder);

/** Writes `x[tx][t]` = sqrt(beta) P[tx][antennas[t]] symbols[t], within the scheme's peak
 *  limit; zeros where P or beta is not finite. Antennas count modulo n_rx.
 *  Returns the energy of all that it wrote. */
MDPSM_API double mdpsm_precode(mdpsm_precoder* precoder,
                               const mdpsm_complex* p,
                               const float* beta,
                               const uint8_t* antennas,
                               const mdpsm_complex* symbols,
                               uint64_t first_use,
                               size_t n_uses,
                               mdpsm_complex* const* x);

/** Writes `w[n][n_tx][n_rx]` = sqrt(beta) P, as `mdpsm_precode` sends it; in place is
 *  allowed. */
MDPSM_API void mdpsm_scale_weights(mdpsm_precoder* precoder,
                                   const mdpsm_complex* p,
                                   const float* beta,
                                   size_t n,
                                   mdpsm_complex* w);

/** How well the mobile learns an effective channel. */
typedef struct {
    /** Variance of the error in each entry, over the mean power of G's entries. */
    double variance;
    uint64_t seed;
} mdpsm_estimation_error;

/** Writes `g[n_blocks][n_rx][n_rx]` = sqrt(beta) H P: what `mdpsm_precode` and the
 *  channel do to a symbol together, the peak limit included. `error` may be NULL. */
MDPSM_API void mdpsm_effective_channel(mdpsm_precoder* precoder,
                                       const mdpsm_complex* h,
                                       const mdpsm_complex* p,
                                       const float* beta,
                                       const mdpsm_estimation_error* error,
                                       uint64_t first_block,
                                       size_t n_blocks,
                                       mdpsm_complex* g);

#endif

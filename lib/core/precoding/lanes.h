// SPDX-License-Identifier: GPL-3.0-or-later
/** Precoding with one channel a lane, shared by the streaming kernels and the simulator.
 */
#ifndef MDPSM_CORE_PRECODING_LANES_H
#define MDPSM_CORE_PRECODING_LANES_H

#include "channel/random.h"
#include "precoding/precoding.h"

/** `h[n_rx][n_tx]` to `p[n_tx][n_rx]`; returns beta. Both are 0 for a bad channel. */
vfloat
    KERNEL(weights_lanes)(const mdpsm_weights* weights, const vcomplex* h, vcomplex* p);

/** Turns P into the weights W = sqrt(beta) P, held to the peak limit, in place.
 *  Returns the power that they radiate, as a mean over all words. */
vfloat KERNEL(scale_lanes)(const mdpsm_precoder* precoder, vfloat beta, vcomplex* w);

/** `g[n_rx][n_rx]` = H W, as the mobile estimates it in these blocks. */
void KERNEL(effective_lanes)(const mdpsm_precoder* precoder,
                             const vcomplex* h,
                             const vcomplex* w,
                             const mdpsm_estimation_error* error,
                             vcounter blocks,
                             vcomplex* g);

/** What transmit antenna `tx` sends. */
INLINE vcomplex
precode_lanes(const vcomplex* w, int n_rx, int tx, vint antenna, vcomplex symbol)
{
    return vc_mul(vc_pick(w + tx * n_rx, n_rx, antenna), symbol);
}

#endif

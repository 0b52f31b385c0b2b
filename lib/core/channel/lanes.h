// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel, one use or block a lane; shared by streaming kernels and the simulator.
 */
#ifndef MDPSM_CORE_CHANNEL_LANES_H
#define MDPSM_CORE_CHANNEL_LANES_H

#include "channel/random.h"

#include "channel/channel.h"

/** The true `h[n_rx][n_tx]` of these blocks. */
void KERNEL(fading_lanes)(const mdpsm_fading* fading, vcounter blocks, vcomplex* h);

/** What the station knows of the true `h`: `h` itself, or `scratch` filled. */
const vcomplex* KERNEL(known_lanes)(const mdpsm_fading* fading,
                                    vcounter blocks,
                                    const vcomplex* h,
                                    vcomplex* scratch);

/** Makes `h` what the signal meets: finite, and turned by the phase error. In place. */
void KERNEL(prepare_path_lanes)(const mdpsm_channel* channel, int station, vcomplex* h);

INLINE void clip_lanes(const mdpsm_channel* channel, int n_tx, vcomplex* x)
{
    const vfloat level = vsplat(channel->clip);
    for (int t = 0; t < n_tx && channel->clip > 0; t++)
        x[t] = (vcomplex){ vmax(vmin(x[t].re, level), -level),
                           vmax(vmin(x[t].im, level), -level) };
}

/** y += H x */
INLINE void propagate_lanes(const vcomplex* restrict h,
                            int n_rx,
                            int n_tx,
                            const vcomplex* restrict x,
                            vcomplex* restrict y)
{
    for (int t = 0; t < n_tx; t++)
        for (int r = 0; r < n_rx; r++)
            y[r] = vc_add_mul(y[r], h[r * n_tx + t], x[t]);
}

INLINE void add_noise_lanes(const mdpsm_channel* channel, vcounter uses, vcomplex* y)
{
    const random_stream stream = { channel->seed, STREAM_NOISE, 0 };
    const vfloat deviation = vsplat(channel->noise_deviation);
    if (channel->noise_deviation > 0)
        KERNEL(add_gaussians)(stream, uses, deviation, channel->info.n_rx, y);
}

#endif

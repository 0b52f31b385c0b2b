// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/lanes.h"
#include "simd/layout.h"

void KERNEL(prepare_path_lanes)(const mdpsm_channel* channel, int station, vcomplex* h)
{
    const int size = channel->info.n_rx * channel->info.n_tx[station];
    vc_sanitise(h, size);
    if (station == 1 && (channel->phase_error.re != 1 || channel->phase_error.im != 0))
        for (int e = 0; e < size; e++)
            h[e] = vc_mul(h[e], vc_splat(channel->phase_error));
}

INLINE void propagate(mdpsm_channel* channel,
                      int n_rx,
                      const mdpsm_complex* const* h,
                      const mdpsm_complex* const* x,
                      uint64_t first_use,
                      size_t n_uses,
                      mdpsm_complex* const* y)
{
    const mdpsm_scheme_info* info = &channel->info;
    for (block_walk walk = walk_start(info->coherence, first_use, n_uses);
         walk_next(&walk);) {
        vcomplex received[MDPSM_MAX_RX];
        for (int r = 0; r < n_rx; r++)
            received[r] = vc_zero();
        for (int s = 0; s < info->n_stations; s++) {
            const int first_tx = s * info->n_tx[0];
            vcomplex* path = (vcomplex*)channel->workspace + first_tx * n_rx;
            if (walk.fresh) {
                walk_load(&walk, h[s], n_rx * info->n_tx[s], path);
                KERNEL(prepare_path_lanes)(channel, s, path);
            }
            vcomplex sent[MDPSM_MAX_TX];
            for (int t = 0; t < info->n_tx[s]; t++)
                sent[t] = vc_load(x[first_tx + t] + walk.use, walk.n);
            clip_lanes(channel, info->n_tx[s], sent);
            propagate_lanes(path, n_rx, info->n_tx[s], sent, received);
        }
        add_noise_lanes(channel, vcounter_from(first_use + walk.use, 1), received);
        for (int r = 0; r < n_rx; r++)
            vc_store(y[r] + walk.use, received[r], walk.n);
    }
}

void KERNEL(propagate)(mdpsm_channel* channel,
                       const mdpsm_complex* const* h,
                       const mdpsm_complex* const* x,
                       uint64_t first_use,
                       size_t n_uses,
                       mdpsm_complex* const* y)
{
    if (channel->info.n_rx == 4)
        propagate(channel, 4, h, x, first_use, n_uses, y);
    else
        propagate(channel, channel->info.n_rx, h, x, first_use, n_uses, y);
}

double KERNEL(radiated_energy)(const mdpsm_channel* channel,
                               const mdpsm_complex* const* x,
                               size_t n_uses)
{
    double energy = 0;
    for (int tx = 0; tx < channel->info.n_tx[0] + channel->info.n_tx[1]; tx++)
        for (size_t use = 0; use < n_uses; use += LANES) {
            vcomplex sent = vc_load(x[tx] + use, min_size(LANES, n_uses - use));
            clip_lanes(channel, 1, &sent);
            energy += vsum(vkeep(vfirst(min_size(LANES, n_uses - use)), vc_norm(sent)));
        }
    return energy;
}

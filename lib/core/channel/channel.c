// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel.h"
#include "support.h"

#include <math.h>

bool mdpsm_gaussian(
    uint64_t seed, uint64_t first, size_t n, mdpsm_complex* samples, mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    if (kernels)
        kernels->gaussian(seed, first, n, samples);
    return kernels != NULL;
}

mdpsm_channel* mdpsm_channel_create(const mdpsm_scheme* scheme,
                                    const mdpsm_channel_config* config,
                                    mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    double variance = 0;
    if (!kernels || !mdpsm_noise_variance(scheme, config->ebn0_db, &variance, error))
        return NULL;
    if (!isfinite(config->phase_error_deg)) {
        mdpsm_set_error(
            error, "the phase error is %g; give degrees", config->phase_error_deg);
        return NULL;
    }
    if (!(config->clip >= 0)) {
        mdpsm_set_error(error,
                        "the clipping level is %g; use a positive amplitude, or none",
                        config->clip);
        return NULL;
    }
    const mdpsm_scheme_info* info = &scheme->info;
    const int n_vectors = info->n_rx * (info->n_tx[0] + info->n_tx[1]);
    void* workspace = NULL;
    mdpsm_channel* channel = mdpsm_allocate_with_workspace(
        sizeof *channel, (size_t)n_vectors, &workspace, error);
    if (channel)
        *channel = (mdpsm_channel){
            .kernels = kernels,
            .info = *info,
            .seed = config->seed,
            .noise_deviation = (float)sqrt(variance),
            .clip = (float)fmin(config->clip, 1e30),
            .phase_error = narrow(cexp(I * radians(fmod(config->phase_error_deg, 360)))),
            .workspace = workspace,
        };
    return channel;
}

void mdpsm_channel_destroy(mdpsm_channel* channel) { mdpsm_release(channel); }

void mdpsm_propagate(mdpsm_channel* channel,
                     const mdpsm_complex* const* h,
                     const mdpsm_complex* const* x,
                     uint64_t first_use,
                     size_t n_uses,
                     mdpsm_complex* const* y)
{
    channel->kernels->propagate(channel, h, x, first_use, n_uses, y);
}

double mdpsm_radiated_energy(const mdpsm_channel* channel,
                             const mdpsm_complex* const* x,
                             size_t n_uses)
{
    return channel->kernels->radiated_energy(channel, x, n_uses);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/channel_watch.h"
#include "support.h"

#include <math.h>
#include <string.h>

double mdpsm_mean_power(const mdpsm_complex* h, size_t entries)
{
    double power = 1e-30;
    for (size_t e = 0; e < entries; e++)
        power += squared(widen(h[e])) / (double)entries;
    return power;
}

channel_watch* mdpsm_watch_create(const mdpsm_scheme_info* info,
                                  const mdpsm_numerology* numerology,
                                  mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(info, numerology, &sizes, error))
        return NULL;
    const size_t entries =
        (size_t)(sizes.carriers * info->n_rx * (info->n_tx[0] + info->n_tx[1]));
    channel_watch* w = mdpsm_allocate(sizeof *w + 2 * entries * sizeof *w->h, error);
    if (!w)
        return NULL;
    w->info = *info;
    w->sizes = sizes;
    w->entries = entries;
    w->noise_variance = 1;
    w->measured_ageing = w->ageing = INFINITY;
    w->reference = w->h + entries;
    return w;
}

/** The mean power, in an entry, of what `h` has and the reference lacks. Each
 * station's carriers may have turned and grown, as timing and gain make them do. */
static double channel_change(const channel_watch* w, const mdpsm_complex* h)
{
    const int total = w->info.n_tx[0] + w->info.n_tx[1];
    double rest = 0;
    double freedom = 1e-30;
    for (int k = 0; k < w->sizes.carriers; k++)
        for (int s = 0; s < w->info.n_stations; s++) {
            double complex common = 0;
            double before = 1e-30;
            for (int rx = 0; rx < w->info.n_rx; rx++)
                for (int tx = 0; tx < w->info.n_tx[s]; tx++) {
                    const int e =
                        (k * w->info.n_rx + rx) * total + s * w->info.n_tx[0] + tx;
                    common += widen(h[e]) * conj(widen(w->reference[e]));
                    before += squared(widen(w->reference[e]));
                    rest += squared(widen(h[e]));
                }
            rest -= squared(common) / before;
            freedom += w->info.n_rx * w->info.n_tx[s] - 1;
        }
    return freedom < 1 ? 0 : rest / freedom;
}

void mdpsm_watch_channel(channel_watch* watch,
                         const mdpsm_complex* h,
                         float noise_variance,
                         double time)
{
    channel_watch* w = watch;
    const size_t entries = w->entries;
    const double power = mdpsm_mean_power(h, entries);
    w->power = power;
    w->noise_variance = fmax(noise_variance, 1e-7 * power);
    memcpy(w->h, h, entries * sizeof *h);

    const double symbols = (time - w->reference_time) / w->sizes.symbol;
    if (w->reference_noise > 0 && symbols >= 1) {
        const double change = channel_change(w, h) / power;
        w->ageing = fmin(w->measured_ageing, change / (symbols * symbols));
        if (change < 8 * (w->noise_variance / power + w->reference_noise) && change < 0.5)
            return;
        w->ageing = w->measured_ageing = change / (symbols * symbols);
    }
    memcpy(w->reference, h, entries * sizeof *h);
    w->reference_time = time;
    w->reference_noise = w->noise_variance / power;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/random.h"
#include "simd/kernels.h"
#include "simd/layout.h"

/** One draw yields two values by Box and Muller's method. Their long chains of dependent
 * steps overlap best when a batch goes through one short stage at a time. */
enum { BATCH = 16 };

/** The radius takes 39 bits, which reach 7.4 deviations of the real part; the phase
 * takes 24. */
INLINE vfloat to_uniform(vuint first, vuint second)
{
    const vfloat fine =
        vfma(vto_float((vint)(second & 255)), vsplat(0x1p-39F), vsplat(0x1p-40F));
    return vfma(vto_float((vint)(first >> 1)), vsplat(0x1p-31F), fine);
}

INLINE void draw(random_stream stream,
                 vcounter position,
                 bool add,
                 vfloat deviation,
                 int n,
                 vcomplex* to)
{
    for (int start = 0; start < n; start += BATCH) {
        const int count = n - start < BATCH ? n - start : BATCH;
        vuint words[2 * BATCH];
        for (int i = 0; i < count; i += 4)
            random_draws(stream, position, (start + i) / 2, 2, words + 2 * i);
        log_argument arguments[BATCH];
        for (int i = 0; i < count; i++)
            arguments[i] = vlog_reduce(to_uniform(words[2 * i], words[2 * i + 1]));
        vfloat radius[BATCH];
        for (int i = 0; i < count; i++)
            radius[i] = vsqrt(vabs(vlog_finish(arguments[i])));
        for (int i = 0; i < count; i++) {
            const vcomplex z = vc_scale(vphasor(words[2 * i + 1] & ~255U), radius[i]);
            to[start + i] = add ? vc_add_scaled(to[start + i], z, deviation) : z;
        }
    }
}

void KERNEL(fill_gaussians)(random_stream stream, vcounter position, int n, vcomplex* to)
{
    draw(stream, position, false, vsplat(1), n, to);
}

void KERNEL(add_gaussians)(
    random_stream stream, vcounter position, vfloat deviation, int n, vcomplex* to)
{
    draw(stream, position, true, deviation, n, to);
}

/** Sample BATCH p + i is value i at position p. */
void KERNEL(gaussian)(uint64_t seed, uint64_t first, size_t n, mdpsm_complex* samples)
{
    enum { SPAN = BATCH * LANES };
    const random_stream stream = { seed, STREAM_PLAIN, 0 };
    for (size_t done = 0; done < n;) {
        const size_t skip = (size_t)((first + done) % BATCH);
        const size_t count = min_size(SPAN - skip, n - done);
        vcomplex lanes[BATCH];
        mdpsm_complex part[SPAN];
        KERNEL(fill_gaussians)
        (stream, vcounter_from((first + done) / BATCH, 1), BATCH, lanes);
        KERNEL(scatter_arrays)
        (lanes, BATCH, LANES, count == SPAN ? samples + done : part);
        if (count < SPAN)
            memcpy(samples + done, part + skip, count * sizeof *samples);
        done += count;
    }
}

void KERNEL(random_bits)(
    uint64_t seed, int sequence, uint64_t first, size_t n, uint32_t* words)
{
    const random_stream stream = { seed, STREAM_BITS, sequence };
    for (size_t i = 0; i < n; i += LANES) {
        vuint drawn[4];
        random_words(stream, vcounter_from(first + i, 1), 0, drawn);
        vstore(words + i, (vfloat)drawn[0], min_size(LANES, n - i));
    }
}

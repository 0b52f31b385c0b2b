// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/random.h"
#include "simd/kernels.h"
#include "simd/layout.h"

/** One draw yields two values. Their long chains of dependent steps overlap better when
 *  a batch is enciphered first and transformed afterwards. */
enum { BATCH = 16 };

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
        for (int i = 0; i < count; i += 2)
            random_words(stream, position, (start + i) / 2, words + 2 * i);
        for (int i = 0; i < count; i++) {
            const vcomplex z = to_gaussian(words[2 * i], words[2 * i + 1]);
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

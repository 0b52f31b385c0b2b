// SPDX-License-Identifier: GPL-3.0-or-later
/** Transposes between arrays of matrices and one matrix a lane. */
#include "simd/layout.h"

/** Complex values in a vector's worth of one array. */
enum { TILE = LANES / 2 };

/** First within quads, then whole quads: each step is one instruction on every path. */
INLINE void transpose(vfloat* tile)
{
#pragma GCC unroll 4
    for (vfloat* four = tile; four < tile + LANES; four += 4) {
        const vfloat a = VSHUFFLE(four[0], four[2], QUAD_ZIP_LOW);
        const vfloat b = VSHUFFLE(four[0], four[2], QUAD_ZIP_HIGH);
        const vfloat c = VSHUFFLE(four[1], four[3], QUAD_ZIP_LOW);
        const vfloat d = VSHUFFLE(four[1], four[3], QUAD_ZIP_HIGH);
        four[0] = VSHUFFLE(a, c, QUAD_ZIP_LOW);
        four[1] = VSHUFFLE(a, c, QUAD_ZIP_HIGH);
        four[2] = VSHUFFLE(b, d, QUAD_ZIP_LOW);
        four[3] = VSHUFFLE(b, d, QUAD_ZIP_HIGH);
    }
#if LANES > 4
#pragma GCC unroll 2
    for (int width = 4; width < LANES; width *= 2) {
        vfloat next[LANES];
#pragma GCC unroll 8
        for (int i = 0; i < LANES / 2; i++) {
            const int from = i / 4 * 8 + i % 4;
            next[i] = VSHUFFLE(tile[from], tile[from + 4], EVEN_QUADS);
            next[i + LANES / 2] = VSHUFFLE(tile[from], tile[from + 4], ODD_QUADS);
        }
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            tile[i] = next[i];
    }
#endif
}

/** The last tile overlaps the one before it, so that none reaches past the array. */
INLINE int tile_start(int e, int size) { return e + TILE <= size ? e : size - TILE; }

/** `index` is NULL for consecutive arrays. */
INLINE void
gather(const mdpsm_complex* arrays, int size, const int32_t* index, vcomplex* lanes)
{
    if (size < TILE) {
        for (int e = 0; e < size; e++) {
            mdpsm_complex column[LANES];
            for (int lane = 0; lane < LANES; lane++)
                column[lane] = arrays[(ptrdiff_t)(index ? index[lane] : lane) * size + e];
            lanes[e] = vc_load(column, LANES);
        }
        return;
    }
    for (int e = 0; e < size; e += TILE) {
        const int start = tile_start(e, size);
        vfloat tile[LANES];
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            tile[lane] = vload(
                arrays + (ptrdiff_t)(index ? index[lane] : lane) * size + start, LANES);
        transpose(tile);
#pragma GCC unroll 8
        for (int i = 0; i < TILE; i++)
            lanes[start + i] = (vcomplex){ tile[2 * i], tile[2 * i + 1] };
    }
}

void KERNEL(gather_arrays)(const mdpsm_complex* arrays,
                           int size,
                           vint index,
                           vcomplex* lanes)
{
    int32_t numbers[LANES];
    memcpy(numbers, &index, sizeof numbers);
    /* Consecutive arrays are the common case, and need no look-ups. */
    if (vany(~vequal(index, vlane_index())))
        gather(arrays, size, numbers, lanes);
    else
        gather(arrays, size, NULL, lanes);
}

void KERNEL(scatter_arrays)(const vcomplex* lanes,
                            int size,
                            size_t n,
                            mdpsm_complex* arrays)
{
    if (size < TILE || n < LANES) {
        for (size_t lane = 0; lane < n; lane++)
            for (int e = 0; e < size; e++)
                *arrays++ = (mdpsm_complex){ lanes[e].re[lane], lanes[e].im[lane] };
        return;
    }
    for (int e = 0; e < size; e += TILE) {
        const int start = tile_start(e, size);
        vfloat tile[LANES];
#pragma GCC unroll 8
        for (int i = 0; i < TILE; i++) {
            tile[2 * i] = lanes[start + i].re;
            tile[2 * i + 1] = lanes[start + i].im;
        }
        transpose(tile);
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            vstore(arrays + lane * size + start, tile[lane], LANES);
    }
}

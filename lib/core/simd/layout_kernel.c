// SPDX-License-Identifier: GPL-3.0-or-later
/** Transposes between arrays of matrices and one matrix a lane. */
#include "simd/layout.h"

/** Complex values in a vector's worth of one array. */
enum { TILE = LANES / 2 };

INLINE void transpose(vfloat* tile)
{
#pragma GCC unroll 4
    for (int width = 1; width < LANES; width *= 2) {
        vfloat next[LANES];
#pragma GCC unroll 8
        for (int i = 0; i < TILE; i++) {
            next[2 * i] = VSHUFFLE(tile[i], tile[i + TILE], ZIP_LOW);
            next[2 * i + 1] = VSHUFFLE(tile[i], tile[i + TILE], ZIP_HIGH);
        }
#pragma GCC unroll 16
        for (int i = 0; i < LANES; i++)
            tile[i] = next[i];
    }
}

/** The last tile overlaps the one before it, so that none reaches past the array. */
INLINE int tile_start(int e, int size) { return e + TILE <= size ? e : size - TILE; }

void KERNEL(gather_arrays)(const mdpsm_complex* arrays,
                           int size,
                           vint index,
                           vcomplex* lanes)
{
    const mdpsm_complex* rows[LANES];
    for (int lane = 0; lane < LANES; lane++)
        rows[lane] = arrays + (size_t)index[lane] * (size_t)size;
    if (size < TILE) {
        for (int e = 0; e < size; e++) {
            mdpsm_complex column[LANES];
            for (int lane = 0; lane < LANES; lane++)
                column[lane] = rows[lane][e];
            lanes[e] = vc_load(column, LANES);
        }
        return;
    }
    for (int e = 0; e < size; e += TILE) {
        const int start = tile_start(e, size);
        vfloat tile[LANES];
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++)
            tile[lane] = vload(rows[lane] + start, LANES);
        transpose(tile);
#pragma GCC unroll 8
        for (int i = 0; i < TILE; i++)
            lanes[start + i] = (vcomplex){ tile[2 * i], tile[2 * i + 1] };
    }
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

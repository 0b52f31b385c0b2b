// SPDX-License-Identifier: GPL-3.0-or-later
/** Moves data between the users' arrays and lanes. `n` counts the lanes in use; loads
 *  fill the others with harmless values, so that a stream's tail runs through the same
 *  arithmetic as its body. */
#ifndef MDPSM_CORE_SIMD_LAYOUT_H
#define MDPSM_CORE_SIMD_LAYOUT_H

#include "simd/complex.h"

INLINE vfloat vload(const void* from, size_t n)
{
    vfloat x = { 0 };
    if (n == LANES)
        memcpy(&x, from, sizeof x);
    else
        memcpy(&x, from, n * sizeof(float));
    return x;
}

INLINE void vstore(void* to, vfloat x, size_t n)
{
    if (n == LANES) {
        memcpy(to, &x, sizeof x);
    } else {
        const vfloat copy = x;
        memcpy(to, &copy, n * sizeof(float));
    }
}

INLINE vcomplex vc_load(const mdpsm_complex* from, size_t n)
{
    mdpsm_complex padded[LANES];
    if (n < LANES) {
        memset(padded, 0, sizeof padded);
        from = memcpy(padded, from, n * sizeof *from);
    }
#if LANES == 8
    /* AVX2 shuffles across its halves slowly, so the loads do that part. */
    const vfloat a = _mm256_loadu2_m128(&from[4].re, &from[0].re);
    const vfloat b = _mm256_loadu2_m128(&from[6].re, &from[2].re);
    return (vcomplex){ _mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xDD) };
#else
    const vfloat low = vload(from, LANES);
    const vfloat high = vload(from + LANES / 2, LANES);
    return (vcomplex){ VSHUFFLE(low, high, EVENS), VSHUFFLE(low, high, ODDS) };
#endif
}

INLINE void vc_store(mdpsm_complex* to, vcomplex z, size_t n)
{
    mdpsm_complex padded[LANES];
    mdpsm_complex* whole = n < LANES ? padded : to;
    vstore(whole, VSHUFFLE(z.re, z.im, ZIP_LOW), LANES);
    vstore(whole + LANES / 2, VSHUFFLE(z.re, z.im, ZIP_HIGH), LANES);
    if (n < LANES)
        memcpy(to, padded, n * sizeof *to);
}

/** Complex values in memory, with their parts apart, so that a vector may start anywhere.
 */
typedef struct {
    float *re, *im;
} planes;

INLINE vcomplex vc_read(planes from, int first)
{
    return (vcomplex){ vload(from.re + first, LANES), vload(from.im + first, LANES) };
}

INLINE void vc_write(planes to, int first, vcomplex z)
{
    vstore(to.re + first, z.re, LANES);
    vstore(to.im + first, z.im, LANES);
}

INLINE vint vload_bytes(const uint8_t* from, size_t n)
{
    uint8_t padded[LANES] = { 0 };
    if (n < LANES)
        from = memcpy(padded, from, n);
    int32_t wide[LANES];
    for (int lane = 0; lane < LANES; lane++)
        wide[lane] = from[lane];
    return (vint)vload(wide, LANES);
}

INLINE void vstore_words(uint16_t* to, vint x, size_t n)
{
    typedef uint16_t vword __attribute__((vector_size(2 * LANES)));
    const vword narrow = __builtin_convertvector(x, vword);
    if (n == LANES) {
        memcpy(to, &narrow, sizeof narrow);
    } else {
        const vword copy = narrow;
        memcpy(to, &copy, n * sizeof *to);
    }
}

/** `rows[l * stride + e]` becomes lane l of `four[e]`. */
INLINE void vstore_four(float* rows, size_t stride, const vfloat* four)
{
    const vfloat even[2] = { VSHUFFLE(four[0], four[2], QUAD_ZIP_LOW),
                             VSHUFFLE(four[0], four[2], QUAD_ZIP_HIGH) };
    const vfloat odd[2] = { VSHUFFLE(four[1], four[3], QUAD_ZIP_LOW),
                            VSHUFFLE(four[1], four[3], QUAD_ZIP_HIGH) };
#pragma GCC unroll 4
    for (size_t i = 0; i < 4; i++) {
        const vfloat quads = i % 2 ? VSHUFFLE(even[i / 2], odd[i / 2], QUAD_ZIP_HIGH)
                                   : VSHUFFLE(even[i / 2], odd[i / 2], QUAD_ZIP_LOW);
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane += 4)
            memcpy(rows + (lane + i) * stride,
                   (const float*)&quads + lane,
                   4 * sizeof *rows);
    }
}

/** Lane l of `lanes[e]` becomes `arrays[index[l]][e]`, for arrays of `size` values. */
void KERNEL(gather_arrays)(const mdpsm_complex* arrays,
                           int size,
                           vint index,
                           vcomplex* lanes);

/** `arrays[l][e]` becomes lane l of `lanes[e]`, for the first `n` lanes. */
void KERNEL(scatter_arrays)(const vcomplex* lanes,
                            int size,
                            size_t n,
                            mdpsm_complex* arrays);

/** Lane l of `lanes[e]` becomes `arrays[l][e]`, for the first `n` lanes. */
INLINE void
vc_load_arrays(const mdpsm_complex* arrays, int size, size_t n, vcomplex* lanes)
{
    const vint index = vselect_int(vfirst(n), vlane_index(), vsplat_int(0));
    KERNEL(gather_arrays)(arrays, size, index, lanes);
}

/** Steps through a call's channel uses a vector at a time, and tracks their blocks. */
typedef struct {
    vint ahead;    /**< each lane's block, from lane 0's */
    size_t use, n; /**< this step covers `n` uses from the call's use `use` */
    size_t block;  /**< lane 0's block, from the call's first */
    size_t n_uses, coherence, position, next_block;
    bool fresh;   /**< some lane is in another block than at the last step */
    bool uniform; /**< all lanes are in one block */
} block_walk;

INLINE block_walk walk_start(int64_t coherence, uint64_t first_use, size_t n_uses)
{
    return (block_walk){ .n_uses = n_uses,
                         .coherence = (size_t)coherence,
                         .position = (size_t)(first_use % (uint64_t)coherence) };
}

INLINE bool walk_next(block_walk* walk)
{
    walk->use += walk->n;
    if (walk->use >= walk->n_uses)
        return false;
    const size_t left_in_block = walk->coherence - walk->position;
    walk->n = min_size(LANES, walk->n_uses - walk->use);
    /* With long blocks a short step costs less than lanes in two blocks. */
    if (walk->coherence >= LANES)
        walk->n = min_size(walk->n, left_in_block);

    const bool uniform = walk->n <= left_in_block;
    walk->fresh = !uniform || !walk->uniform || walk->block != walk->next_block;
    walk->uniform = uniform;
    walk->block = walk->next_block;
    walk->ahead = vsplat_int(0);
    if (!uniform) {
        const vfloat offset = vto_float(vlane_index()) + ((float)walk->position + 0.5F);
        const vfloat blocks = vkeep(vfirst(walk->n), offset / (float)walk->coherence);
        walk->ahead = __builtin_convertvector(blocks, vint);
    }
    walk->position += walk->n;
    if (walk->position >= walk->coherence) {
        walk->next_block += walk->position / walk->coherence;
        walk->position %= walk->coherence;
    }
    return true;
}

/** Makes this step several whole vectors of one block, up to `most` uses, if there are so
 * many. */
INLINE bool walk_lengthen(block_walk* walk, size_t most)
{
    if (walk->next_block != walk->block)
        return false;
    const size_t left =
        min_size(walk->coherence - walk->position, walk->n_uses - walk->use - walk->n);
    const size_t more = min_size(left, most - LANES) / LANES * LANES;
    if (more < (size_t)2 * LANES)
        return false;
    walk->n += more;
    walk->position += more;
    if (walk->position == walk->coherence) {
        walk->next_block++;
        walk->position = 0;
    }
    return true;
}

/** Loads each lane's matrix from a per-block array. */
INLINE void
walk_load(const block_walk* walk, const mdpsm_complex* blocks, int size, vcomplex* lanes)
{
    const mdpsm_complex* first = blocks + walk->block * (size_t)size;
    if (walk->uniform)
        for (int e = 0; e < size; e++)
            lanes[e] = vc_splat(first[e]);
    else
        KERNEL(gather_arrays)(first, size, walk->ahead, lanes);
}

INLINE vfloat walk_load_float(const block_walk* walk, const float* blocks)
{
    vfloat x = vsplat(blocks[walk->block]);
    if (!walk->uniform)
        for (int lane = 1; lane < LANES; lane++)
            x[lane] = blocks[walk->block + (size_t)walk->ahead[lane]];
    return x;
}

#endif

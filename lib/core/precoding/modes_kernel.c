// SPDX-License-Identifier: GPL-3.0-or-later
/** Singular vectors by one-sided Jacobi rotations, one channel a lane. */
#include "precoding/lanes.h"

enum { MOST_SWEEPS = 12 };
/** Rows count as orthogonal when their squared cosine is below this. */
#define ORTHOGONAL 1e-11F

/** Makes two rows orthogonal, and leaves the stronger in `a`. A lane that needs neither
 *  keeps every bit, so that its result does not depend on its neighbours. */
INLINE vmask rotate(vcomplex* restrict a, vcomplex* restrict b, int n)
{
    vcomplex product = vc_zero();
    for (int t = 0; t < n; t++)
        product = vc_add_mul_conj(product, a[t], b[t]);
    const vfloat first = vc_energy(a, n);
    const vfloat second = vc_energy(b, n);
    const vfloat size = vc_norm(product);
    const vmask skewed = vgreater(size, ORTHOGONAL * first * second + 1e-24F);
    const vmask reversed = vgreater(second, first);
    if (!vany(skewed | reversed))
        return skewed;

    /* The small angle's tangent is `ratio` times |product|. */
    const vfloat half = 0.5F * (first - second);
    const vfloat ratio = vkeep(skewed, 1 / (vabs(half) + vsqrt(vfma(half, half, size))));
    const vfloat cosine = 1 / vsqrt(vfma(ratio * ratio, size, vsplat(1)));
    const vcomplex sine = vc_scale(product, vselect(reversed, -ratio, ratio) * cosine);
    for (int t = 0; t < n; t++) {
        const vcomplex x = vc_add_mul(vc_scale(a[t], cosine), sine, b[t]);
        const vcomplex y = vc_sub_mul(vc_scale(b[t], cosine), vc_conj(sine), a[t]);
        a[t] = vc_select(reversed, y, x);
        b[t] = vc_select(reversed, x, y);
    }
    return skewed | reversed;
}

vfloat KERNEL(modes_lanes)(int n_rx, int n_tx, const vcomplex* h, vcomplex* modes)
{
    memcpy(modes, h, sizeof *h * (size_t)(n_rx * n_tx));
    const vfloat energy = vc_sanitise(modes, n_rx * n_tx);
    const vmask usable = vgreater(energy, vsplat(FLT_MIN));
    const vfloat scale = vkeep(usable, 1 / vsqrt(energy));
    for (int e = 0; e < n_rx * n_tx; e++)
        modes[e] = vc_scale(modes[e], scale);

    bool moved = true;
    for (int sweep = 0; moved && sweep < MOST_SWEEPS; sweep++) {
        moved = false;
        for (int i = 0; i < n_rx; i++)
            for (int j = i + 1; j < n_rx; j++)
                moved |= vany(rotate(modes + i * n_tx, modes + j * n_tx, n_tx));
    }
    return vkeep(usable, energy);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The joint precoder's descent, one pair of channels a lane. */
#include "precoding/lanes.h"
#include "simd/layout.h"

#include "precoding/joint.h"

/** Steps shrink evenly from `length` of P's size. The first ones take the noise to be
 *  stronger than it is, by 1 / `sharpness`, which smooths the cost's many local minima.
 */
typedef struct {
    int steps;
    float length, sharpness;
    float growth; /**< the most by which a step raises an SNR that was held down */
} schedule;

static const schedule afresh = { 20, 0.18F, 0.3F, 1.15F };
static const schedule refining = { 5, 0.06F, 0.5F, 2 };

#define LAST_LENGTH 0.003F
#define INERTIA 0.6F

/** One station's matrices. `h` is scaled so that the noise does not appear in the cost.
 */
typedef struct {
    const joint_station* tables;
    int n_rx, n_tx, columns, size;
    vcomplex *h, *p, *direction, *velocity, *modes, *g, *slope;
} side;

static vcomplex* lay_out(const mdpsm_joint* joint, side* sides)
{
    vcomplex* next = joint->workspace;
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const mdpsm_precoder* precoder = joint->station[s].precoder;
        const int room = precoder->n_rx * precoder->n_tx;
        const int square = precoder->n_rx * precoder->n_rx;
        sides[s] = (side){ .tables = &joint->station[s],
                           .n_rx = precoder->n_rx,
                           .n_tx = precoder->n_tx,
                           .columns = precoder->columns,
                           .size = precoder->columns * precoder->n_tx,
                           .h = next,
                           .p = next + room,
                           .direction = next + 2 * room,
                           .velocity = next + 3 * room,
                           .modes = next + 4 * room,
                           .g = next + 5 * room,
                           .slope = next + 5 * room + square };
        next += 5 * room + 2 * square;
    }
    return next;
}

/** Gives `a` this energy, unless it has none. */
INLINE void set_energy(vcomplex* a, int n, float wanted)
{
    const vfloat energy = vc_energy(a, n);
    vc_scale_all(a, n, vkeep(vgreater(energy, vsplat(1e-30F)), vsqrt(wanted / energy)));
}

/** Back to unit power, or as near to it as the peak limit allows. */
INLINE void constrain(const side* x)
{
    const mdpsm_precoder* precoder = x->tables->precoder;
    for (int round = 0; round < (precoder->weight_limit > 0 ? 3 : 1); round++) {
        /* The margin keeps rounding from carrying the power past 1. */
        set_energy(x->p, x->size, (float)x->columns * (1 - 0x1p-18F));
        if (precoder->weight_limit > 0)
            KERNEL(limit_lanes)(precoder, x->p);
    }
}

/** Spreads the strongest modes over the columns. Returns the channel's energy. */
static vfloat start(const side* x, const vcomplex* h)
{
    vcomplex* modes = x->modes;
    const vfloat energy = KERNEL(modes_lanes)(x->n_rx, x->n_tx, h, modes);
    memset(x->p, 0, sizeof *x->p * (size_t)x->size);
    for (int m = 0; m < x->tables->n_modes; m++) {
        const vcomplex* row = modes + m * x->n_tx;
        const vfloat gain = mode_gain(row, x->n_tx);
        for (int t = 0; t < x->n_tx; t++)
            for (int c = 0; c < x->columns; c++)
                x->p[t * x->columns + c] =
                    vc_add_mul_conj(x->p[t * x->columns + c],
                                    vc_splat(x->tables->spread[m][c]),
                                    vc_scale(row[t], gain));
    }
    return energy;
}

/** A step moves the signal on a weak mode little, so such modes get longer steps: by the
 *  ratio of the singular values, up to 14. Each row takes the root of that.
 */
static void weigh_modes(const side* x)
{
    const vfloat strongest = vmax(vc_energy(x->modes, x->n_tx), vsplat(FLT_MIN));
    for (vcomplex* row = x->modes; row < x->modes + x->n_rx * x->n_tx; row += x->n_tx) {
        const vfloat share = vc_energy(row, x->n_tx) / strongest + 0.005F;
        vc_scale_all(row, x->n_tx, mode_gain(row, x->n_tx) / vsqrt(vsqrt(share)));
    }
}

/** Takes `p` for the start in those lanes where it is one. */
static void take_over(const side* x, const vcomplex* p, vmask usable)
{
    const vfloat energy = vc_energy(p, x->size);
    const vmask given = usable & vfinite(energy) & vgreater(energy, vsplat(1e-20F));
    for (int e = 0; e < x->size; e++)
        x->p[e] = vc_select(given, p[e], x->p[e]);
}

/** The factor 1 / 2 sigma for both channels, from each one's energy at a receive antenna.
 *
 *  With too little noise only the one nearest pair would count, and the descent would
 *  stumble from pair to pair. With too much it would give up on telling words apart. So
 * the SNR starts within a range, at the weaker station, whose words are the harder to
 * tell.
 */
static vfloat
noise_scale(const mdpsm_joint* joint, const vfloat* received, float noise_variance)
{
    const vfloat strong = vmax(received[0], received[1]);
    const vfloat least = vmin(received[0], received[1]);
    const vfloat weak =
        vselect(vgreater(least, vsplat(0)), vmax(least, 1e-4F * strong), strong);
    const vfloat snr =
        vmin(vmax(weak / (4 * noise_variance), vsplat(0.1F * joint->sharpest)),
             vsplat(joint->sharpest));
    return vkeep(vgreater(weak, vsplat(0)), vsqrt(snr) / vsqrt(weak));
}

/** One step of this share of P's size, along the sphere of unit power. */
INLINE void move(const side* x, float length)
{
    const int k = x->columns;
    vm_multiply(vm_adjoint(x->h, x->n_tx),
                vm_plain(x->slope, k),
                x->n_tx,
                x->n_rx,
                k,
                x->direction);
    vcomplex outward = vc_zero();
    for (int e = 0; e < x->size; e++)
        outward = (vcomplex){ vfma(x->direction[e].re, x->p[e].re, outward.re),
                              vfma(x->direction[e].im, x->p[e].im, outward.im) };
    for (int e = 0; e < x->size; e++)
        x->direction[e] = vc_add_scaled(
            x->direction[e], x->p[e], (outward.re + outward.im) * (-1.0F / (float)k));
    vm_multiply(vm_plain(x->modes, x->n_tx),
                vm_plain(x->direction, k),
                x->n_rx,
                x->n_tx,
                k,
                x->slope);
    vm_multiply(vm_adjoint(x->modes, x->n_tx),
                vm_plain(x->slope, k),
                x->n_tx,
                x->n_rx,
                k,
                x->direction);
    set_energy(x->direction, x->size, (float)x->columns);
    for (int e = 0; e < x->size; e++) {
        x->velocity[e] = vc_add_scaled(
            vc_scale(x->direction[e], vsplat(length)), x->velocity[e], vsplat(INERTIA));
        x->p[e] =
            (vcomplex){ x->p[e].re + x->velocity[e].re, x->p[e].im + x->velocity[e].im };
    }
    constrain(x);
}

/** Makes a move, unless `length` is 0, and leaves G times `gain` in `x->g`. */
INLINE void advance(side x, float length, vfloat gain)
{
    if (length > 0)
        move(&x, length);
    vm_multiply(
        vm_plain(x.h, x.n_tx), vm_plain(x.p, x.columns), x.n_rx, x.n_tx, x.columns, x.g);
    vc_scale_all(x.g, x.n_rx * x.columns, gain);
}

static void advance_both(const side* sides, float length, vfloat gain)
{
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        side x = sides[s];
        /* Constant sizes let the compiler unroll the common case. */
        if (x.n_tx == 4 && x.columns == 4) {
            x.n_rx = x.n_tx = x.columns = 4;
            x.size = 16;
            advance(x, length, gain);
        } else {
            advance(x, length, gain);
        }
    }
}

/** The SNR may rise by up to `headroom`, to the true one. It does so while the cost
 * stands for a BER over about 1e-4, as on a channel of nearly one rank. */
static void descend(const mdpsm_joint* joint,
                    const side* sides,
                    schedule plan,
                    vfloat headroom,
                    vcomplex* scratch)
{
    vcomplex* const g[] = { sides[0].g, sides[1].g };
    vcomplex* const slope[] = { sides[0].slope, sides[1].slope };
    const float depth = 6 + 0.5F * logf(joint->weight);
    vfloat boost = vsplat(1);
    float sharpness = plan.sharpness;
    advance_both(sides, 0, vsplat(sqrtf(sharpness)));
    for (int step = 0; step < plan.steps; step++) {
        const vfloat cost = KERNEL(joint_slope_lanes)(joint, g, slope, scratch);
        const vfloat reached = vmax(vlog(joint->weight / cost), vsplat(0.1F));
        const vfloat change = 0.5F * (1 + sharpness) * depth / reached;
        boost =
            vmin(boost * vmax(vmin(change, vsplat(plan.growth)), vsplat(0.8F)), headroom);
        sharpness = fminf(sharpness + 1.5F * (1 - plan.sharpness) / (float)plan.steps, 1);
        const float length =
            plan.length * (1 - (float)step / (float)plan.steps) + LAST_LENGTH;
        advance_both(sides, length, vsqrt(sharpness * boost));
    }
}

void KERNEL(joint_lanes)(const mdpsm_joint* joint,
                         const vcomplex* const* h,
                         float noise_variance,
                         bool refine,
                         vcomplex* const* p,
                         vfloat* beta)
{
    side sides[MDPSM_MAX_STATIONS];
    vcomplex* scratch = lay_out(joint, sides);
    vfloat received[MDPSM_MAX_STATIONS];
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const side* x = &sides[s];
        received[s] = start(x, h[s]) / (float)x->n_rx;
        beta[s] = vkeep(vgreater(received[s], vsplat(0)), vsplat(1));
    }
    const vfloat scale = noise_scale(joint, received, noise_variance);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        const side* x = &sides[s];
        const vmask usable = vgreater(beta[s], vsplat(0));
        for (int e = 0; e < x->n_rx * x->n_tx; e++)
            x->h[e] = vc_keep(usable, vc_scale(h[s][e], scale));
        weigh_modes(x);
        if (refine)
            take_over(x, p[s], usable);
        constrain(x);
        memset(x->velocity, 0, sizeof *x->p * (size_t)x->size);
    }
    const vfloat headroom = vmax(1 / (4 * noise_variance * scale * scale), vsplat(1));
    descend(joint, sides, refine ? refining : afresh, headroom, scratch);
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        memcpy(p[s], sides[s].p, sizeof **p * (size_t)sides[s].size);
}

size_t KERNEL(compute_joint)(mdpsm_joint* joint,
                             const mdpsm_complex* const* h,
                             double noise_variance,
                             bool refine,
                             size_t n,
                             mdpsm_complex* const* p,
                             float* const* beta)
{
    size_t bad = 0;
    for (size_t i = 0; i < n; i += LANES) {
        const size_t count = min_size(LANES, n - i);
        vcomplex* h_lanes[MDPSM_MAX_STATIONS];
        vcomplex* p_lanes[MDPSM_MAX_STATIONS];
        int size[MDPSM_MAX_STATIONS];
        for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
            const mdpsm_precoder* precoder = joint->station[s].precoder;
            size[s] = precoder->n_rx * precoder->n_tx;
            h_lanes[s] = precoder->workspace;
            p_lanes[s] = h_lanes[s] + size[s];
            vc_load_arrays(h[s] + i * (size_t)size[s], size[s], count, h_lanes[s]);
            if (refine)
                vc_load_arrays(p[s] + i * (size_t)size[s], size[s], count, p_lanes[s]);
        }
        vfloat b[MDPSM_MAX_STATIONS];
        KERNEL(joint_lanes)
        (joint,
         (const vcomplex* const*)h_lanes,
         (float)noise_variance,
         refine,
         p_lanes,
         b);
        for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
            KERNEL(scatter_arrays)
            (p_lanes[s], size[s], count, p[s] + i * (size_t)size[s]);
            vstore(beta[s] + i, b[s], count);
            bad += (size_t)__builtin_popcount(
                vmask_bits(vfirst(count) & ~vgreater(b[s], vsplat(0))));
        }
    }
    return bad;
}

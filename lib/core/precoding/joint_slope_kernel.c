// SPDX-License-Identifier: GPL-3.0-or-later
/** The slope of the joint precoder's cost, one pair of channels a lane.
 *
 *  With u = G d / 2 sigma, a pair of differences costs w exp(-|u1 + u2|^2). Its mean over
 * the phase between the stations is w exp(-|u1|^2 - |u2|^2) I0(|c|), where c = 2 u1^H u2.
 *
 *  Exponents are kept in the units of a float's bit pattern, so that a conversion to
 * integer is the exponential, to 3 %. A descent needs no more. */
#include "precoding/lanes.h"

#include "precoding/joint.h"

#define NAT (0x1p23F / 0.69314718F)
#define ONE (127 * 0x1p23F)
/** Terms run from 2^60 down to 2^-60, which keeps their sums and products normal. */
#define HIGHEST (ONE + 60 * 0x1p23F)
#define LOWEST (ONE - 60 * 0x1p23F)

/** `energy` is |u2|^2, and `sum` adds up its terms. */
typedef struct {
    vfloat energy, sum;
} second_difference;

INLINE vfloat rough_exp(vfloat x)
{
    return (vfloat) __builtin_convertvector(vmax(x, vsplat(LOWEST)), vint);
}

/** exp(base) I0(|c|), and in `*slope` its derivative by c. */
INLINE vfloat term(vfloat base, vcomplex c, vcomplex* slope)
{
    /* I0(x) is exp(s - 1) / sqrt(s) with s^2 = 1 + x^2, to 8 %. */
    const vfloat s = vsqrt(vfma(c.re, c.re, vfma(c.im, c.im, vsplat(NAT * NAT))));
    const vfloat log_s = vto_float((vint)s - (vint)vsplat(NAT));
    const vfloat cost = rough_exp(vfnma(log_s, vsplat(0.5F), base + (s - NAT)));
    const vfloat inverse = 1 / s;
    *slope = vc_scale(c, cost * inverse * vfnma(inverse, vsplat(0.5F * NAT), vsplat(1)));
    return cost;
}

/** Adds up one first difference with every second one. `r[word]` is its c with that word,
 *  and `pull[word]` gains the derivative by it. */
INLINE vfloat sum_row(const joint_station* second,
                      const difference* d1,
                      vfloat base,
                      const vcomplex* restrict r,
                      vcomplex* restrict pull,
                      second_difference* restrict columns)
{
    const difference* list = second->differences;
    const int n = second->n_differences;
    const vfloat pairs = vsplat(d1->pairs);
    const vfloat errors = vsplat(d1->bit_errors);
    vfloat row = vsplat(0);
    for (int j = 0; j < n;) {
        const int from = list[j].from;
        vcomplex own = vc_zero();
        for (; j < n && list[j].from == from; j++) {
            const int to = list[j].to;
            const vcomplex c = { r[from].re - r[to].re, r[from].im - r[to].im };
            const vfloat weight =
                vfma(pairs, vsplat(list[j].bit_errors), errors * list[j].pairs);
            vcomplex slope;
            const vfloat cost = term(base - columns[j].energy, c, &slope);
            row = vfma(weight, cost, row);
            columns[j].sum = vfma(weight, cost, columns[j].sum);
            own = vc_add_scaled(own, slope, weight);
            pull[to] = (vcomplex){ vfnma(slope.re, weight, pull[to].re),
                                   vfnma(slope.im, weight, pull[to].im) };
        }
        pull[from] = (vcomplex){ pull[from].re + own.re, pull[from].im + own.im };
    }
    return row;
}

/** `out[i][j]` = `scale` a[:, i]^H b[:, j] */
static void gram(const vcomplex* a,
                 int n_a,
                 const vcomplex* b,
                 int n_b,
                 int rows,
                 float scale,
                 vcomplex* out)
{
    for (int i = 0; i < n_a; i++)
        for (int j = 0; j < n_b; j++) {
            vcomplex sum = vc_zero();
            for (int r = 0; r < rows; r++)
                sum = vc_add_mul_conj(sum, b[r * n_b + j], a[r * n_a + i]);
            out[i * n_b + j] = vc_scale(sum, vsplat(scale));
        }
}

INLINE mdpsm_complex outer(const sparse_vector* d, int i, int j)
{
    return product(d->value[i], conjugate(d->value[j]));
}

/** d^H a d */
INLINE vfloat quadratic(const vcomplex* a, int n, const sparse_vector* d)
{
    vfloat sum = vsplat(0);
    for (int i = 0; i < d->n; i++)
        for (int j = i; j < d->n; j++) {
            const vcomplex entry = a[d->column[i] * n + d->column[j]];
            const mdpsm_complex z = outer(d, i, j);
            const float both = i == j ? 1 : 2;
            sum = vfma(
                entry.re, vsplat(both * z.re), vfma(entry.im, vsplat(both * z.im), sum));
        }
    return sum;
}

/** s += weight d d^H */
INLINE void add_outer(vcomplex* s, int n, const sparse_vector* d, vfloat weight)
{
    for (int i = 0; i < d->n; i++)
        for (int j = 0; j < d->n; j++) {
            vcomplex* entry = &s[d->column[i] * n + d->column[j]];
            *entry = vc_add_scaled(*entry, vc_splat(outer(d, i, j)), weight);
        }
}

/** The sums over all pairs. With them the slopes are G1 S1 - G2 Y and G2 S2 - G1 Y^H. */
typedef struct {
    int k1, k2;
    vcomplex *a1, *a2, *x; /**< G1^H G1, G2^H G2 and 2 G1^H G2 */
    vcomplex *s1, *s2, *y;
    second_difference* columns;
} sums;

INLINE vfloat add_first_difference(const joint_station* second,
                                   const difference* d1,
                                   const sums* t)
{
    const sparse_vector* d = &d1->vector;
    vcomplex q[MDPSM_MAX_RX];
    for (int j = 0; j < t->k2; j++) {
        q[j] = vc_zero();
        for (int i = 0; i < d->n; i++)
            q[j] = vc_add_mul_conj(
                q[j], t->x[d->column[i] * t->k2 + j], vc_splat(d->value[i]));
    }
    vcomplex r[1 << MDPSM_MAX_JOINT_WORD_BITS];
    vcomplex pull[1 << MDPSM_MAX_JOINT_WORD_BITS];
    for (int word = 0; word < second->book.size; word++) {
        const sparse_vector* v = &second->book.words[word];
        r[word] = vc_mul(q[v->column[0]], vc_splat(v->value[0]));
        for (int i = 1; i < v->n; i++)
            r[word] = vc_add_mul(r[word], q[v->column[i]], vc_splat(v->value[i]));
        pull[word] = vc_zero();
    }

    const vfloat row =
        sum_row(second, d1, HIGHEST - quadratic(t->a1, t->k1, d), r, pull, t->columns);

    add_outer(t->s1, t->k1, d, row);
    for (int j = 0; j < t->k2; j++)
        q[j] = vc_zero();
    for (int word = 0; word < second->book.size; word++) {
        const sparse_vector* v = &second->book.words[word];
        for (int i = 0; i < v->n; i++)
            q[v->column[i]] =
                vc_add_mul_conj(q[v->column[i]], vc_splat(v->value[i]), pull[word]);
    }
    for (int j = 0; j < t->k2; j++)
        for (int i = 0; i < d->n; i++) {
            vcomplex* entry = &t->y[j * t->k1 + d->column[i]];
            *entry = vc_add_mul_conj(*entry, q[j], vc_splat(d->value[i]));
        }
    return row;
}

static void write_slopes(
    const sums* t, int n_rx, vfloat scale, vcomplex* const* g, vcomplex* const* slope)
{
    for (int r = 0; r < n_rx; r++) {
        const vcomplex* g1 = g[0] + r * t->k1;
        const vcomplex* g2 = g[1] + r * t->k2;
        for (int i = 0; i < t->k1; i++) {
            vcomplex sum = vc_zero();
            for (int m = 0; m < t->k1; m++)
                sum = vc_add_mul(sum, g1[m], t->s1[m * t->k1 + i]);
            for (int j = 0; j < t->k2; j++)
                sum = vc_sub_mul(sum, g2[j], t->y[j * t->k1 + i]);
            slope[0][r * t->k1 + i] = vc_scale(sum, scale);
        }
        for (int j = 0; j < t->k2; j++) {
            vcomplex sum = vc_zero();
            for (int m = 0; m < t->k2; m++)
                sum = vc_add_mul(sum, g2[m], t->s2[m * t->k2 + j]);
            for (int i = 0; i < t->k1; i++)
                sum = vc_sub_mul(sum, g1[i], vc_conj(t->y[j * t->k1 + i]));
            slope[1][r * t->k2 + j] = vc_scale(sum, scale);
        }
    }
}

vfloat KERNEL(joint_slope_lanes)(const mdpsm_joint* joint,
                                 vcomplex* const* g,
                                 vcomplex* const* slope,
                                 vcomplex* scratch)
{
    const joint_station* first = &joint->station[0];
    const joint_station* second = &joint->station[1];
    const int n_rx = first->precoder->n_rx;
    const int size = n_rx * n_rx;
    const sums t = { first->book.columns,
                     second->book.columns,
                     scratch,
                     scratch + size,
                     scratch + 2 * size,
                     scratch + 3 * size,
                     scratch + 4 * size,
                     scratch + 5 * size,
                     (second_difference*)(scratch + 6 * size) };
    gram(g[0], t.k1, g[0], t.k1, n_rx, NAT, t.a1);
    gram(g[1], t.k2, g[1], t.k2, n_rx, NAT, t.a2);
    gram(g[0], t.k1, g[1], t.k2, n_rx, 2 * NAT, t.x);
    memset(t.s1, 0, 3 * sizeof *t.s1 * (size_t)size);
    for (int j = 0; j < second->n_differences; j++)
        t.columns[j] =
            (second_difference){ quadratic(t.a2, t.k2, &second->differences[j].vector),
                                 vsplat(0) };

    vfloat cost = vsplat(0);
    for (int i = 0; i < first->n_differences; i++)
        cost += add_first_difference(second, &first->differences[i], &t);
    for (int j = 0; j < second->n_differences; j++)
        add_outer(t.s2, t.k2, &second->differences[j].vector, t.columns[j].sum);
    write_slopes(&t, n_rx, 1 / cost, g, slope);
    return cost * 0x1p-60F;
}

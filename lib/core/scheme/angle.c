// SPDX-License-Identifier: GPL-3.0-or-later
/** A received point is a + b e^(j theta), where a or b may be absent. Two such points
 *  differ by u + v e^(j theta), with u a difference within the first alphabet and v one
 *  within the second. Regular alphabets have few distinct differences, so one angle costs
 *  a few hundred look-ups, not a search over millions of pairs of points. */
#include "scheme/angle.h"
#include "support.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_DIFFERENCES = (MDPSM_MAX_POINTS + 1) * MDPSM_MAX_POINTS,
    GRID_STEPS = 900,
};

/** Which end of a difference has this station silent on the antenna. */
enum { NONE_ABSENT = 0, FIRST_ABSENT = 1, SECOND_ABSENT = 2 };

typedef struct {
    double complex value;
    int absent;
} difference;

typedef struct {
    int n;
    difference items[MAX_DIFFERENCES]; /**< by real part */
} difference_set;

struct geometry {
    const alphabet *a, *b;
    difference_set u, v;
    double shortest; /**< of all u and v: a distance that no angle changes */
};

static int compare(double x, double y) { return (x > y) - (x < y); }

static int by_value(const void* left, const void* right)
{
    const difference* l = left;
    const difference* r = right;
    int order = compare(creal(l->value), creal(r->value));
    if (!order)
        order = compare(cimag(l->value), cimag(r->value));
    return order ? order : l->absent - r->absent;
}

/** Snaps to a grid far below any tolerance, so that equal differences compare equal. */
static void add(difference_set* set, double complex z, int absent)
{
    const double complex snapped =
        round(creal(z) * 0x1p40) + I * round(cimag(z) * 0x1p40);
    set->items[set->n++] = (difference){ snapped * 0x1p-40, absent };
}

/** Returns the length of the shortest. */
static double collect(const alphabet* a, difference_set* set)
{
    for (int k = 0; k < a->size; k++) {
        add(set, a->points[k], SECOND_ABSENT);
        add(set, -a->points[k], FIRST_ABSENT);
        for (int l = 0; l < a->size; l++)
            if (l != k)
                add(set, a->points[k] - a->points[l], NONE_ABSENT);
    }
    qsort(set->items, (size_t)set->n, sizeof *set->items, by_value);
    int kept = 0;
    double shortest = INFINITY;
    for (int i = 0; i < set->n; i++) {
        shortest = fmin(shortest, squared(set->items[i].value));
        if (kept == 0 || by_value(&set->items[kept - 1], &set->items[i]) != 0)
            set->items[kept++] = set->items[i];
    }
    set->n = kept;
    return sqrt(shortest);
}

geometry* mdpsm_geometry_create(const alphabet* a, const alphabet* b, mdpsm_error* error)
{
    geometry* g = mdpsm_allocate(sizeof *g, error);
    if (g) {
        g->a = a;
        g->b = b;
        g->shortest = fmin(collect(a, &g->u), collect(b, &g->v));
    }
    return g;
}

static int first_right_of(const difference_set* set, double x)
{
    int low = 0;
    for (int high = set->n; low < high;) {
        const int middle = (low + high) / 2;
        if (creal(set->items[middle].value) < x)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/** The least |u + v e^(j theta)|, or `bound` if none is less. */
static double nearest(const geometry* g, double theta_deg, double bound, bool sums_only)
{
    const double complex turn = cexp(I * radians(theta_deg));
    /* Negating u and v together gives the same distance: half of v is enough. */
    for (int j = first_right_of(&g->v, 0); j < g->v.n; j++) {
        const difference v = g->v.items[j];
        const double complex target = -v.value * turn;
        for (int i = first_right_of(&g->u, creal(target) - bound);
             i < g->u.n && creal(g->u.items[i].value) < creal(target) + bound;
             i++) {
            const difference u = g->u.items[i];
            /* An end with both stations absent is no point of the constellation. */
            const int excluded = sums_only ? u.absent | v.absent : u.absent & v.absent;
            if (!excluded && squared(u.value - target) < bound * bound)
                bound = sqrt(squared(u.value - target));
        }
    }
    return bound;
}

double mdpsm_least_distance(const geometry* g, double theta_deg)
{
    return nearest(g, theta_deg, g->shortest, false);
}

static double distance_between_alphabets(const geometry* g, double theta_deg)
{
    const double complex turn = cexp(I * radians(theta_deg));
    double least = INFINITY;
    for (int l = 0; l < g->b->size; l++) {
        const double complex b = g->b->points[l] * turn;
        for (int k = 0; k < g->a->size; k++)
            least = fmin(least, squared(g->a->points[k] - b));
    }
    return sqrt(least);
}

double mdpsm_vector_distance(const geometry* g, const mdpsm_scheme_info* info)
{
    if (info->n_stations == 1)
        return g->shortest;
    const double theta_deg = fmod(info->theta_deg, 360);
    const double sums = nearest(g, theta_deg, g->shortest, true);
    if (info->n_rx == 1)
        return sums;
    /* Near points can swap antennas, and nearly opposite ones cancel on any antenna. */
    return fmin(sums,
                sqrt(2) * fmin(distance_between_alphabets(g, theta_deg),
                               distance_between_alphabets(g, theta_deg + 180)));
}

typedef struct {
    double theta, distance;
} candidate;

static bool is_better(const geometry* g, candidate x, candidate y, double tolerance)
{
    if (fabs(x.distance - y.distance) > tolerance)
        return x.distance > y.distance;
    const double margin =
        distance_between_alphabets(g, x.theta) - distance_between_alphabets(g, y.theta);
    return fabs(margin) > tolerance ? margin > 0 : x.theta < y.theta;
}

/** Climbs to the peak within one `step` of the start. */
static candidate refine(const geometry* g, candidate best, double step)
{
    for (int halving = 0; halving < 24; halving++) {
        step /= 2;
        const double centre = best.theta;
        for (int side = -1; side <= 1; side += 2) {
            const double theta = fmin(90, fmax(0, centre + side * step));
            const candidate next = { theta, mdpsm_least_distance(g, theta) };
            if (is_better(g, next, best, 1e-13))
                best = next;
        }
    }
    return best;
}

double mdpsm_best_angle(const geometry* g)
{
    const double step = 90.0 / GRID_STEPS;
    double grid[GRID_STEPS + 1];
    double highest = 0;
    for (int i = 0; i <= GRID_STEPS; i++) {
        grid[i] = mdpsm_least_distance(g, i * step);
        highest = fmax(highest, grid[i]);
    }
    /* No distance changes faster with the angle than the longest v. */
    double longest = 0;
    for (int j = 0; j < g->v.n; j++)
        longest = fmax(longest, cabs(g->v.items[j].value));
    const double reach = longest * radians(step);

    candidate best = { 0, -1 };
    for (int i = 0; i <= GRID_STEPS; i++) {
        const bool peak = (i == 0 || grid[i] >= grid[i - 1]) &&
                          (i == GRID_STEPS || grid[i] >= grid[i + 1]);
        if (!peak || grid[i] + reach < highest)
            continue;
        const candidate next = refine(g, (candidate){ i * step, grid[i] }, step);
        if (is_better(g, next, best, 1e-6))
            best = next;
    }
    return round(best.theta * 1e4) / 1e4;
}

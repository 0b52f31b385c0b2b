// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/differences.h"

#include <math.h>
#include <string.h>

#define SAME_VALUE 1e-5F

/** Columns stay in order, and zeros are left out. */
static sparse_vector subtract(const sparse_vector* a, const sparse_vector* b)
{
    sparse_vector d = { 0 };
    for (int i = 0, j = 0; i < a->n || j < b->n;) {
        const bool from_a = j == b->n || (i < a->n && a->column[i] <= b->column[j]);
        const bool from_b = i == a->n || (j < b->n && b->column[j] <= a->column[i]);
        const int column = from_a ? a->column[i] : b->column[j];
        const double complex value =
            (from_a ? widen(a->value[i++]) : 0) - (from_b ? widen(b->value[j++]) : 0);
        if (squared(value) > SAME_VALUE * SAME_VALUE) {
            d.column[d.n] = column;
            d.value[d.n++] = narrow(value);
        }
    }
    return d;
}

/** Whether `b` is `a` times a phase. */
static bool alike(const sparse_vector* a, const sparse_vector* b)
{
    if (a->n != b->n || memcmp(a->column, b->column, sizeof a->column) != 0)
        return false;
    const double complex ratio = widen(b->value[0]) / widen(a->value[0]);
    bool same = fabs(squared(ratio) - 1) < SAME_VALUE;
    for (int i = 1; same && i < a->n; i++)
        same = squared(widen(a->value[i]) * ratio - widen(b->value[i])) <
               SAME_VALUE * SAME_VALUE;
    return same;
}

static int find(const difference* list, int from, int n, const sparse_vector* wanted)
{
    while (from < n && !alike(&list[from].vector, wanted))
        from++;
    return from;
}

/** Brings the three turns of `list[0]` behind it, if they are all there. Returns its
 * fold. */
static int gather_four(difference* list, int n)
{
    sparse_vector turned = list[0].vector;
    const int last = turned.n - 1;
    for (int m = 1; m < 4; m++) {
        turned.value[last] = product(turned.value[last], (mdpsm_complex){ 0, 1 });
        const int i = find(list, m, n, &turned);
        if (i >= n)
            return 1;
        const difference found = list[i];
        list[i] = list[m];
        list[m] = found;
    }
    return 4;
}

int mdpsm_list_differences(const codebook* book, difference* list)
{
    int n = 0;
    /* Each pair also counts for its reverse. */
    for (int from = 0; from < book->size; from++)
        for (int to = from + 1; to < book->size; to++) {
            const sparse_vector d = subtract(&book->words[from], &book->words[to]);
            const int i = find(list, 0, n, &d);
            if (i == n)
                list[n++] = (difference){ .vector = d };
            list[i].pairs += 2;
            list[i].bit_errors += (float)(2 * __builtin_popcount((unsigned)(from ^ to)));
        }
    for (difference* d = list; d < list + n; d++) {
        d->log_weight = 0.5F * logf(2 * d->pairs * d->bit_errors);
        for (int i = 0; i < d->vector.n; i++)
            for (int j = 0; j < d->vector.n; j++)
                d->outer[i][j] =
                    product(d->vector.value[i], conjugate(d->vector.value[j]));
    }
    for (int i = 0; i < n; i += list[i].fold)
        list[i].fold = gather_four(list + i, n - i);
    return n;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "precoding/codebook.h"

#include <math.h>
#include <string.h>

#define SAME_VALUE 1e-5F

void mdpsm_spatial_codebook(const mdpsm_scheme_info* info, int station, codebook* book)
{
    book->columns = info->n_rx;
    book->size = 1 << word_bits(info, station);
    for (int word = 0; word < book->size; word++)
        book->words[word] = (sparse_vector){
            .n = 1,
            .column = { word & (info->n_rx - 1) },
            .value = { info->points[station][word >> info->antenna_bits] }
        };
}

void mdpsm_stream_codebook(int bits, int streams, codebook* book)
{
    book->columns = streams;
    book->size = 1 << bits;
    for (int word = 0; word < book->size; word++) {
        sparse_vector* v = &book->words[word];
        v->n = streams;
        for (int i = 0, rest = word; i < streams; i++) {
            const int own = stream_bits(bits, streams, i);
            v->column[i] = i;
            v->value[i] =
                narrow(mdpsm_qam_point(own, rest & ((1 << own) - 1)) / sqrt(streams));
            rest >>= own;
        }
    }
}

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

int mdpsm_list_differences(const codebook* book, difference* list)
{
    list[0] = (difference){ .pairs = (float)book->size };
    int n = 1;
    /* Each pair also counts for its reverse. */
    for (int from = 0; from < book->size; from++)
        for (int to = from + 1; to < book->size; to++) {
            const sparse_vector d = subtract(&book->words[from], &book->words[to]);
            int i = 1;
            while (i < n && !alike(&list[i].vector, &d))
                i++;
            if (i == n)
                list[n++] = (difference){ .vector = d, .from = from, .to = to };
            list[i].pairs += 2;
            list[i].bit_errors += (float)(2 * __builtin_popcount((unsigned)(from ^ to)));
        }
    return n;
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The reduced search as one would first write it in C: each station's best point on each
 * antenna, the best pair of antennas, and the 16 sums on each antenna, whose scores come
 * from the stations' own. It has no branches, so the compiler vectorises it over the
 * uses.
 */
#include "plain_search.h"

#define UNROLLED _Pragma("GCC unroll 4") for

typedef struct {
    float score;
    uint32_t choice;
} leader;

static inline leader better(leader best, float score, uint32_t choice)
{
    return (leader){ score > best.score ? score : best.score,
                     score > best.score ? choice : best.choice };
}

void plain_search(const mdpsm_complex* restrict first,
                  const mdpsm_complex* restrict second,
                  const mdpsm_complex* restrict r,
                  size_t n,
                  uint32_t* restrict choices)
{
    float overlap[4][4];
    for (int k = 0; k < 4; k++)
        for (int l = 0; l < 4; l++)
            overlap[k][l] = first[k].re * second[l].re + first[k].im * second[l].im;
    for (size_t t = 0; t < n; t++) {
        leader best = { -1e30F, 0 };
        leader one[4];
        leader two[4];
        UNROLLED(uint32_t a = 0; a < 4; a++)
        {
            const float re = r[a * n + t].re;
            const float im = r[a * n + t].im;
            one[a].score = two[a].score = -1e30F;
            one[a].choice = two[a].choice = 0;
            UNROLLED(uint32_t k = 0; k < 4; k++)
            {
                const float u = re * first[k].re + im * first[k].im;
                one[a] = better(one[a], u, (4 * k + a) * 16);
                two[a] = better(two[a], re * second[k].re + im * second[k].im, 4 * k + a);
                UNROLLED(uint32_t l = 0; l < 4; l++)
                best = better(best,
                              u + re * second[l].re + im * second[l].im - overlap[k][l],
                              (4 * k + a) * 16 + 4 * l + a);
            }
        }
        UNROLLED(int i = 0; i < 4; i++)
        UNROLLED(int j = 0; j < 4; j++)
        if (i != j)
            best =
                better(best, one[i].score + two[j].score, one[i].choice + two[j].choice);
        choices[t] = best.choice;
    }
}

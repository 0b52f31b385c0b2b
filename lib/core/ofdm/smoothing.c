// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/smoothing.h"

static int first_neighbour(int carriers, int k)
{
    const int first = k < NEIGHBOURS / 2 ? 0 : k - NEIGHBOURS / 2;
    return first + NEIGHBOURS > carriers ? carriers - NEIGHBOURS : first;
}

/** Fits a straight line through each carrier's neighbours, which pilots space unevenly.
 */
void mdpsm_plan_smoothing(const frame_plan* plan, smoothing_plan* smoothing)
{
    for (int k = 0; k < plan->size.carriers; k++) {
        const int first = first_neighbour(plan->size.carriers, k);
        const int* place = plan->carrier + first;
        double mean = 0;
        double spread = 0;
        for (int i = 0; i < NEIGHBOURS; i++)
            mean += (double)place[i] / NEIGHBOURS;
        for (int i = 0; i < NEIGHBOURS; i++)
            spread += (place[i] - mean) * (place[i] - mean);
        for (int i = 0; i < NEIGHBOURS; i++)
            smoothing->taps[FARTHEST + first + i - k][k] =
                (float)(1.0 / NEIGHBOURS +
                        (place[i] - mean) * (plan->carrier[k] - mean) / spread);
        smoothing->roughness += 1 - smoothing->taps[FARTHEST][k];
    }
}

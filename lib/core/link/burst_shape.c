// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/burst_shape.h"
#include "ofdm/training_filter.h"
#include "support.h"

#include <math.h>

double mdpsm_effective_noise(const burst_shape* shape, double symbols, int senders)
{
    const int training = mdpsm_training_symbols(shape->info, shape->pilots, (int)symbols);
    const double groups = training / (2.0 * shape->info->n_rx);
    /* Each group gives a station's G with half the noise variance. */
    if (shape->pilots < PILOTS_SPREAD)
        return (1 + senders / (2 * groups)) * shape->noise_variance +
               shape->power * shape->ageing * symbols * symbols / 3;
    /* The filter in time lets through the share of the noise that the Doppler takes up.
     */
    const double radians = sqrt(2 * shape->ageing) * (symbols + training) / groups;
    const double share = fmin(1 / groups + 1.35 * radians / MDPSM_PI, 1);
    return (1 + senders * share / 2) * shape->noise_variance +
           2 * shape->power * interpolation_error(radians);
}

/** A rough figure for the goodput of a payload of this length, to compare shapes by. */
static double merit_of(const burst_shape* shape, double head, double symbols)
{
    const double training =
        mdpsm_training_symbols(shape->info, shape->pilots, (int)symbols);
    const double snr =
        shape->power / mdpsm_effective_noise(shape, symbols, shape->info->n_stations);
    /* The rates here need about 6 dB more than Shannon's bound does. */
    return symbols / (symbols + head + training) * log1p(snr / 4);
}

static double symbols_of_head(const burst_shape* shape)
{
    const payload_format head = { .long_head = shape->long_head };
    return (double)mdpsm_frame_layout(shape->info, shape->sizes, &head).samples /
           shape->sizes->symbol;
}

/** Spread training outlasts a burst of interference, or a sudden start of motion. So it
 * wins where it is nearly as good. */
static double choose_pilots(burst_shape* shape, double head, double symbols)
{
    burst_shape other = *shape;
    double most = -1;
    for (other.pilots = 0; other.pilots < PILOT_PATTERNS; other.pilots++) {
        const double favour = other.pilots < PILOTS_SPREAD ? 1
                              : shape->has_bursts          ? 1.2
                                                           : 1.01;
        const double merit = favour * merit_of(&other, head, symbols);
        shape->pilots = merit > most ? other.pilots : shape->pilots;
        most = fmax(merit, most);
    }
    return most;
}

void mdpsm_choose_pilots(burst_shape* shape, double symbols)
{
    choose_pilots(shape, symbols_of_head(shape), symbols);
}

/** A longer burst spends less on its head. Unless its training is spread, G ages in it.
 */
void mdpsm_choose_length(burst_shape* shape, double longest, bool may_spread)
{
    const double head = symbols_of_head(shape);
    double most = -1;
    burst_shape other = *shape;
    other.symbols = longest;
    for (int step = 0; step < 28; step++, other.symbols *= 0.85) {
        const double merit = may_spread ? choose_pilots(&other, head, other.symbols)
                                        : merit_of(&other, head, other.symbols);
        if (merit > most) {
            most = merit;
            *shape = other;
        }
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The synchroniser's work on a frame whose preamble it has matched. */
#ifndef MDPSM_CORE_OFDM_DEMODULATION_H
#define MDPSM_CORE_OFDM_DEMODULATION_H

#include "ofdm/received.h"
#include "ofdm/reception.h"

static inline size_t end_of(const ofdm_synchroniser* d, int n_symbols)
{
    return d->match.start +
           (size_t)(d->plan.size.preamble + n_symbols * d->plan.size.symbol);
}

/** The head's timing may move by this many segments, so it needs their samples too. */
enum { TIMING_MARGIN = 2 };

/** Fills a stretch of `without_tones`, and returns the tones' power. */
double
mdpsm_copy_without_tones(ofdm_synchroniser* d, tone_bands* bands, sample_range range);

/** Takes the match for a frame with a head of this length, and says whether it is one. */
bool mdpsm_try_head(ofdm_synchroniser* d,
                    bool long_head,
                    header_reader* read,
                    void* context);

/** Demodulates the rest of a frame whose head has held. */
ofdm_frame mdpsm_finish_frame(ofdm_synchroniser* d);

#endif

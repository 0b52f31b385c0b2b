// SPDX-License-Identifier: GPL-3.0-or-later
#include "simulation/rates.h"
#include "simulation/link.h"
#include "support.h"

bool mdpsm_measure_rates(mdpsm_simulator* simulator,
                         uint64_t first_block,
                         size_t n_blocks,
                         rate_tally* tally,
                         mdpsm_error* error)
{
    enum { MOST_BITS = 18 };
    const int bits = simulator->scheme.info.bits_per_use;
    if (bits > MOST_BITS)
        return FAIL(
            error,
            "the scheme has %d bits per channel use, and its rates are summed over "
            "every word, up to %d bits; use smaller alphabets or fewer antennas",
            bits,
            MOST_BITS);
    if (n_blocks > 0) {
        mdpsm_prepare_soft(simulator);
        tally->blocks += (double)n_blocks;
        simulator->kernels->measure_rates(simulator, first_block, n_blocks, tally);
    }
    return true;
}

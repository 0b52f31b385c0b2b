// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheme/scheme.h"
#include <mdpsm/mapping.h>

#include <string.h>

/** How many of a stream's first `n_bits` stand at `position` within their use. */
static uint64_t occurrences(uint64_t n_bits, int position, int use_bits)
{
    return (n_bits + (uint64_t)(use_bits - 1 - position)) / (uint64_t)use_bits;
}

void mdpsm_count_errors(const mdpsm_scheme* scheme,
                        uint64_t first_byte,
                        const uint8_t* sent,
                        const uint8_t* received,
                        size_t n_bytes,
                        mdpsm_error_counts* counts)
{
    const mdpsm_scheme_info* info = &scheme->info;
    const int use_bits = info->bits_per_use;
    uint64_t errors[MAX_USE_BITS] = { 0 };
    for (size_t i = 0; i < n_bytes; i++) {
        if (i % 8 == 0 && i + 8 <= n_bytes && memcmp(sent + i, received + i, 8) == 0) {
            i += 7;
            continue;
        }
        for (unsigned wrong = sent[i] ^ received[i]; wrong; wrong &= wrong - 1) {
            const uint64_t bit =
                8 * (first_byte + i) + 7 - (uint64_t)__builtin_ctz(wrong);
            errors[bit % (uint64_t)use_bits]++;
        }
    }

    int position = 0;
    for (int s = 0; s < info->n_stations; s++)
        for (int bit = 0; bit < word_bits(info, s); bit++, position++) {
            const bool label = bit < info->label_bits[s];
            (label ? counts->symbol_errors : counts->antenna_errors)[s] +=
                errors[position];
            (label ? counts->symbol_bits : counts->antenna_bits)[s] +=
                occurrences(8 * (first_byte + n_bytes), position, use_bits) -
                occurrences(8 * first_byte, position, use_bits);
        }
}

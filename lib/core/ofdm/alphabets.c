// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/alphabets.h"
#include "scheme/scheme.h"
#include "support.h"

/* Each angle gives the largest minimum distance between the two stations' sums. */
static const struct {
    uint8_t modulation;
    const char* name;
    double theta_deg;
} pairs[ALPHABET_PAIRS] = { { MODULATION_BPSK, "bpsk", 90 },
                            { MODULATION_QPSK, "qpsk", 30 },
                            { MODULATION_16QAM, "16qam", 30 },
                            { MODULATION_64QAM, "64qam", 33.4 },
                            { MODULATION_OF_SCHEME, NULL, 0 } };

int mdpsm_alphabet_pair(const uint8_t modulation[MDPSM_MAX_STATIONS])
{
    for (int pair = 0; pair < ALPHABET_PAIRS; pair++)
        if (modulation[0] == pairs[pair].modulation && modulation[1] == modulation[0])
            return pair;
    return -1;
}

const char* mdpsm_pair_name(int pair) { return pairs[pair].name; }

mdpsm_scheme*
mdpsm_scheme_with_pair(const mdpsm_scheme* scheme, int pair, mdpsm_error* error)
{
    if (pair != SCHEME_PAIR)
        return mdpsm_scheme_with_alphabet(
            scheme, pairs[pair].name, pairs[pair].theta_deg, error);
    mdpsm_scheme* copy = mdpsm_allocate(sizeof *copy, error);
    if (copy)
        *copy = *scheme;
    return copy;
}

int mdpsm_bits_per_use(const mdpsm_scheme_info* info, const payload_format* format)
{
    if (format->agreed_bits)
        return format->agreed_bits;
    if (format->modulation[0] == MODULATION_OF_SCHEME)
        return info->bits_per_use;
    return info->n_stations * (info->antenna_bits + format->modulation[0]);
}

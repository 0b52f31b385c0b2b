// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/alphabets.h"
#include "scheme/scheme.h"
#include "support.h"

/* Each angle gives the largest minimum distance between the sums of two such stations. */
static const struct {
    uint8_t modulation;
    const char* name;
    double theta_deg;
} steps[STEPS] = { { MODULATION_SILENT, NULL, 0 },
                   { MODULATION_BPSK, "bpsk", 90 },
                   { MODULATION_QPSK, "qpsk", 30 },
                   { MODULATION_16QAM, "16qam", 30 },
                   { MODULATION_64QAM, "64qam", 33.4 } };

void mdpsm_apply_pair(int pair, uint8_t modulation[MDPSM_MAX_STATIONS])
{
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++)
        modulation[s] = pair == SCHEME_PAIR ? MODULATION_OF_SCHEME
                                            : steps[step_in_pair(pair, s)].modulation;
}

int mdpsm_alphabet_pair(const uint8_t modulation[MDPSM_MAX_STATIONS])
{
    for (int pair = 0; pair < ALPHABET_PAIRS; pair++) {
        uint8_t own[MDPSM_MAX_STATIONS];
        mdpsm_apply_pair(pair, own);
        if (own[0] == modulation[0] && own[1] == modulation[1])
            return pair;
    }
    return -1;
}

const char* mdpsm_step_name(int step) { return steps[step].name; }

mdpsm_scheme*
mdpsm_scheme_with_pair(const mdpsm_scheme* scheme, int pair, mdpsm_error* error)
{
    const int first = step_in_pair(pair, 0);
    const int second = step_in_pair(pair, 1);
    if (pair != SCHEME_PAIR && first + second * (scheme->info.n_stations - 1) > 0)
        return mdpsm_scheme_with_alphabets(
            scheme,
            (const char* const[]){ steps[first].name, steps[second].name },
            first == second ? steps[first].theta_deg : 30,
            error);
    mdpsm_scheme* copy = mdpsm_allocate(sizeof *copy, error);
    if (copy)
        *copy = *scheme;
    return copy;
}

int mdpsm_station_bits(const mdpsm_scheme_info* info,
                       const payload_format* format,
                       int station)
{
    const int modulation = format->modulation[station];
    if (station >= info->n_stations || modulation == MODULATION_SILENT)
        return 0;
    return modulation == MODULATION_OF_SCHEME ? word_bits(info, station)
                                              : info->antenna_bits + modulation;
}

int mdpsm_bits_per_use(const mdpsm_scheme_info* info, const payload_format* format)
{
    if (format->agreed_bits)
        return format->agreed_bits;
    /* A pair that the scheme has no station for still needs a size, to be refused by. */
    const int bits =
        mdpsm_station_bits(info, format, 0) + mdpsm_station_bits(info, format, 1);
    return bits ? bits : 1;
}

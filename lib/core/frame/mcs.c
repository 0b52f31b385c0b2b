// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/mcs.h"
#include "scheme/scheme.h"

/* The puncturing patterns are those of IEEE 802.11. */
static const code_rate sixth = { 1, 6, 2, { 3, 3 }, 0.657, 42 };
static const code_rate quarter = { 1, 4, 2, { 2, 2 }, 0.533, 28 };
static const code_rate third = { 1, 3, 4, { 2, 1, 1, 2 }, 0.42, 20 };
static const code_rate half = { 1, 2, 2, { 1, 1 }, 0.284, 14 };
static const code_rate two_thirds = { 2, 3, 4, { 1, 1, 1, 0 }, 0.155, 8.5 };
static const code_rate three_quarters = { 3, 4, 6, { 1, 1, 1, 0, 0, 1 }, 0.093, 7 };
static const code_rate five_sixths = { 5,     6,  10, { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 },
                                       0.049, 5.5 };

const mcs_entry* mdpsm_mcs(int index)
{
    static const mcs_entry table[MDPSM_FRAME_MCS_COUNT] = {
        { 0, &sixth },       { 0, &quarter },        { 0, &third },
        { 0, &half },        { 0, &two_thirds },     { 1, &half },
        { 1, &two_thirds },  { 1, &three_quarters }, { 1, &five_sixths },
        { 2, &half },        { 2, &two_thirds },     { 2, &three_quarters },
        { 2, &five_sixths }, { 3, &two_thirds },     { 3, &three_quarters },
        { 3, &five_sixths },
    };
    return &table[(unsigned)index % MDPSM_FRAME_MCS_COUNT];
}

const mcs_modulation* mdpsm_mcs_modulation(int modulation)
{
    /* The angles are the max-min ones. */
    static const mcs_modulation table[MCS_MODULATIONS] = {
        { "bpsk", 1, 90 }, { "qpsk", 2, 30 }, { "16qam", 4, 30 }, { "64qam", 6, 33.4 }
    };
    return &table[(unsigned)modulation % MCS_MODULATIONS];
}

const code_rate* mdpsm_half_rate(void) { return &half; }

size_t mdpsm_sent_bits(const code_rate* code, size_t n)
{
    const size_t period = (size_t)code->period;
    size_t sent = 0;
    for (size_t i = 0; i < period; i++)
        sent += code->copies[i] * (n / period + (i < n % period));
    return sent;
}

mdpsm_scheme*
mdpsm_mcs_scheme(const mdpsm_scheme* scheme, int modulation, mdpsm_error* error)
{
    const mcs_modulation* chosen = mdpsm_mcs_modulation(modulation);
    return mdpsm_scheme_with_alphabet(scheme, chosen->name, chosen->theta_deg, error);
}

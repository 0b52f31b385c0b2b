// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/mcs.h"
#include "ofdm/alphabets.h"

/* Users name an MCS by its place here, so the table may only grow at the end. A code's
 * entries go from the sparsest modulation to the densest, and each of those by rate. */
static const struct {
    uint8_t modulation, code, rate;
} table[] = {
    { MODULATION_BPSK, CODE_CONVOLUTIONAL, RATE_1_6 },
    { MODULATION_BPSK, CODE_CONVOLUTIONAL, RATE_1_4 },
    { MODULATION_BPSK, CODE_CONVOLUTIONAL, RATE_1_3 },
    { MODULATION_BPSK, CODE_CONVOLUTIONAL, RATE_1_2 },
    { MODULATION_BPSK, CODE_CONVOLUTIONAL, RATE_2_3 },
    { MODULATION_QPSK, CODE_CONVOLUTIONAL, RATE_1_2 },
    { MODULATION_QPSK, CODE_CONVOLUTIONAL, RATE_2_3 },
    { MODULATION_QPSK, CODE_CONVOLUTIONAL, RATE_3_4 },
    { MODULATION_QPSK, CODE_CONVOLUTIONAL, RATE_5_6 },
    { MODULATION_16QAM, CODE_CONVOLUTIONAL, RATE_1_2 },
    { MODULATION_16QAM, CODE_CONVOLUTIONAL, RATE_2_3 },
    { MODULATION_16QAM, CODE_CONVOLUTIONAL, RATE_3_4 },
    { MODULATION_16QAM, CODE_CONVOLUTIONAL, RATE_5_6 },
    { MODULATION_64QAM, CODE_CONVOLUTIONAL, RATE_2_3 },
    { MODULATION_64QAM, CODE_CONVOLUTIONAL, RATE_3_4 },
    { MODULATION_64QAM, CODE_CONVOLUTIONAL, RATE_5_6 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_10 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_6 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_5 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_4 },
    { MODULATION_BPSK, CODE_LDPC, RATE_2_7 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_3 },
    { MODULATION_BPSK, CODE_LDPC, RATE_2_5 },
    { MODULATION_BPSK, CODE_LDPC, RATE_9_20 },
    { MODULATION_BPSK, CODE_LDPC, RATE_1_2 },
    { MODULATION_BPSK, CODE_LDPC, RATE_11_20 },
    { MODULATION_BPSK, CODE_LDPC, RATE_3_5 },
    { MODULATION_BPSK, CODE_LDPC, RATE_2_3 },
    { MODULATION_BPSK, CODE_LDPC, RATE_3_4 },
    { MODULATION_QPSK, CODE_LDPC, RATE_1_3 },
    { MODULATION_QPSK, CODE_LDPC, RATE_2_5 },
    { MODULATION_QPSK, CODE_LDPC, RATE_9_20 },
    { MODULATION_QPSK, CODE_LDPC, RATE_1_2 },
    { MODULATION_QPSK, CODE_LDPC, RATE_11_20 },
    { MODULATION_QPSK, CODE_LDPC, RATE_3_5 },
    { MODULATION_QPSK, CODE_LDPC, RATE_2_3 },
    { MODULATION_QPSK, CODE_LDPC, RATE_3_4 },
    { MODULATION_QPSK, CODE_LDPC, RATE_5_6 },
    { MODULATION_QPSK, CODE_LDPC, RATE_7_8 },
    { MODULATION_QPSK, CODE_LDPC, RATE_11_12 },
    { MODULATION_16QAM, CODE_LDPC, RATE_2_5 },
    { MODULATION_16QAM, CODE_LDPC, RATE_9_20 },
    { MODULATION_16QAM, CODE_LDPC, RATE_1_2 },
    { MODULATION_16QAM, CODE_LDPC, RATE_11_20 },
    { MODULATION_16QAM, CODE_LDPC, RATE_3_5 },
    { MODULATION_16QAM, CODE_LDPC, RATE_2_3 },
    { MODULATION_16QAM, CODE_LDPC, RATE_3_4 },
    { MODULATION_16QAM, CODE_LDPC, RATE_5_6 },
    { MODULATION_16QAM, CODE_LDPC, RATE_7_8 },
    { MODULATION_16QAM, CODE_LDPC, RATE_11_12 },
    { MODULATION_64QAM, CODE_LDPC, RATE_3_5 },
    { MODULATION_64QAM, CODE_LDPC, RATE_2_3 },
    { MODULATION_64QAM, CODE_LDPC, RATE_3_4 },
    { MODULATION_64QAM, CODE_LDPC, RATE_5_6 },
    { MODULATION_64QAM, CODE_LDPC, RATE_7_8 },
    { MODULATION_64QAM, CODE_LDPC, RATE_11_12 },
};

int mdpsm_mcs_count(void) { return (int)(sizeof table / sizeof *table); }

void mdpsm_apply_mcs(int mcs, payload_format* format)
{
    format->modulation[0] = format->modulation[1] = table[mcs].modulation;
    format->code = (code_choice){ table[mcs].code, table[mcs].rate, 0 };
}

void mdpsm_apply_rate(const mdpsm_rate* rate, payload_format* format)
{
    mdpsm_apply_mcs(rate->mcs, format);
    mdpsm_apply_pair(rate->pair, format->modulation);
    format->pilots = rate->pilots;
}

int mdpsm_mcs_of(const payload_format* format)
{
    const uint8_t* both = format->modulation;
    for (int mcs = 0; mcs < mdpsm_mcs_count(); mcs++)
        if (both[both[1] > both[0]] == table[mcs].modulation &&
            format->code.family == table[mcs].code &&
            format->code.rate == table[mcs].rate)
            return mcs;
    return -1;
}

int mdpsm_mcs_family(int mcs) { return table[mcs].code; }

int mdpsm_mcs_pair(int mcs)
{
    payload_format format = { 0 };
    mdpsm_apply_mcs(mcs, &format);
    return mdpsm_alphabet_pair(format.modulation);
}

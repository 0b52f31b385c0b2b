// SPDX-License-Identifier: GPL-3.0-or-later
/** The terminated convolutional code with K = 7 and rate 1/2, punctured or repeated. */
#include "fec/coder.h"
#include "fec/viterbi.h"

#include <math.h>

/** How often each coded bit of a period is sent. */
typedef struct {
    int period;
    uint8_t copies[10];
} pattern;

/* The patterns that puncture are those of IEEE 802.11. */
static const pattern patterns[CODE_RATES] = {
    [RATE_1_6] = { 2, { 3, 3 } },
    [RATE_1_4] = { 2, { 2, 2 } },
    [RATE_1_3] = { 4, { 2, 1, 1, 2 } },
    [RATE_1_2] = { 2, { 1, 1 } },
    [RATE_2_3] = { 4, { 1, 1, 1, 0 } },
    [RATE_3_4] = { 6, { 1, 1, 1, 0, 0, 1 } },
    [RATE_5_6] = { 10, { 1, 1, 1, 0, 0, 1, 1, 0, 0, 1 } },
};

/** The encoder's output for `n` data bits, before the pattern is applied. */
static size_t mother_length(size_t n) { return 2 * (n + MDPSM_FRAME_CODE_TAIL); }

static size_t coded_length(code_choice choice, size_t n)
{
    const pattern* p = &patterns[choice.rate];
    const size_t period = (size_t)p->period;
    const size_t mother = mother_length(n);
    size_t sent = 0;
    for (size_t i = 0; i < period; i++)
        sent += p->copies[i] * (mother / period + (i < mother % period));
    return sent;
}

/** The decoder keeps its decisions, then the soft values as they were sent, and then
 *  those of the mother code. */
static size_t decision_bytes(size_t n)
{
    return sizeof(uint64_t) * (n + MDPSM_FRAME_CODE_TAIL);
}

static size_t workspace_bytes(size_t n, size_t capacity)
{
    return decision_bytes(n) + capacity + mother_length(n) + 2;
}

/** Serves where no tools are given. */
static void encode_mother(const uint8_t* data, size_t n, uint8_t* mother)
{
    unsigned state = 0;
    for (size_t i = 0; i < n + MDPSM_FRAME_CODE_TAIL; i++) {
        state = state << 1 | (i < n ? data[i] : 0);
        *mother++ = (uint8_t)__builtin_parity(state & FIRST_POLYNOMIAL);
        *mother++ = (uint8_t)__builtin_parity(state & SECOND_POLYNOMIAL);
    }
}

static size_t encode(const coder* with,
                     code_choice choice,
                     uint8_t* data,
                     size_t n,
                     interleaver* walk,
                     uint8_t* sent)
{
    const pattern p = patterns[choice.rate];
    const size_t length = mother_length(n);
    uint8_t* mother = with->workspace;
    if (with->tools.encode)
        with->tools.encode(with->tools.context, data, n, mother);
    else
        encode_mother(data, n, mother);
    /* A local copy stays in registers, although `sent` could point at anything. */
    interleaver places = *walk;
    for (size_t i = 0; i < length;)
        for (int phase = 0; phase < p.period && i < length; phase++, i++)
            for (int copy = 0; copy < p.copies[phase]; copy++)
                sent[next_place(&places)] = mother[i];
    *walk = places;
    return coded_length(choice, n);
}

/** Sums each bit's copies. A punctured bit has none, and comes out as unknown. */
static void
combine(pattern p, interleaver walk, const uint8_t* from, size_t n, uint8_t* to)
{
    for (size_t i = 0; i < n;)
        for (int phase = 0; phase < p.period && i < n; phase++, i++) {
            int sum = 0;
            for (int copy = 0; copy < p.copies[phase]; copy++)
                sum += from[next_place(&walk)] - 128;
            sum = sum < -MOST_SOFT ? -MOST_SOFT : sum;
            to[i] = (uint8_t)(128 + (sum > MOST_SOFT ? MOST_SOFT : sum));
        }
}

static void decode(const coder* with,
                   code_choice choice,
                   const float* llrs,
                   interleaver walk,
                   size_t n,
                   soft_buffer* kept,
                   uint8_t* data)
{
    (void)kept;
    uint8_t* received = (uint8_t*)with->workspace + decision_bytes(n);
    uint8_t* mother = received + walk.capacity;
    with->kernels->soften(llrs, walk.capacity, received);
    if (choice.rate == RATE_1_2)
        deinterleave(walk, received, mother_length(n), mother);
    else
        combine(patterns[choice.rate], walk, received, mother_length(n), mother);
    if (with->tools.decode)
        with->tools.decode(with->tools.context, mother, n, data);
    else
        with->kernels->viterbi(mother, n, data, with->workspace);
}

/** One packet of 500 bytes in 20 is lost where the Bhattacharyya parameter is at the
 *  threshold. Near it, the losses grow with that parameter to the power of the slope. */
static double
error_events(code_choice choice, bit_doubt doubt, size_t packet_bits, size_t n)
{
    (void)n;
    const error_model model = mdpsm_convolutional_code.errors[choice.rate];
    return 0.05 * (double)packet_bits / 4000 *
           pow(doubt.bhattacharyya / model.threshold, model.slope);
}

const channel_code mdpsm_convolutional_code = {
    .errors = { [RATE_1_6] = { 0.657, 42 },
                [RATE_1_4] = { 0.533, 28 },
                [RATE_1_3] = { 0.42, 20 },
                [RATE_1_2] = { 0.284, 14 },
                [RATE_2_3] = { 0.155, 8.5 },
                [RATE_3_4] = { 0.093, 7 },
                [RATE_5_6] = { 0.049, 5.5 } },
    .redundancy_versions = 1,
    .error_events = error_events,
    .coded_length = coded_length,
    .workspace_bytes = workspace_bytes,
    .encode = encode,
    .decode = decode,
};

// SPDX-License-Identifier: GPL-3.0-or-later
/** The LDPC code as a frame's channel code. Its bits fill the frame, so it needs no
 * padding.
 */
#include "fec/coder.h"
#include "fec/ldpc_message.h"
#include "support.h"

#include <math.h>
#include <string.h>

static ldpc_message message_for(code_choice choice, size_t n)
{
    const code_rate rate = mdpsm_code_rate(choice);
    return mdpsm_ldpc_message(n, (double)rate.data / rate.sent);
}

static size_t coded_length(code_choice choice, size_t n)
{
    const code_rate rate = mdpsm_code_rate(choice);
    const ldpc_segments segments = mdpsm_ldpc_segments(n, (double)rate.data / rate.sent);
    const int k = segments.k;
    const int at_rate = (k * rate.sent + rate.data - 1) / rate.data;
    /* With less than the core's parity, a block might fail even without noise. */
    const int least =
        k + (CORE_ROWS - PUNCTURED_COLUMNS) * mdpsm_ldpc_lifting(segments.graph, k);
    const size_t first = segments.n * (size_t)(at_rate > least ? at_rate : least);
    return choice.redundancy_version ? first / RETRANSMISSION_SHARE : first;
}

/** The workspace holds each worker's scratch, the bits in the code's order, the bits in
 * the frame's order, and the codewords' soft values. */
static size_t workspace_bytes(size_t n, size_t capacity)
{
    /* No message has longer codewords than those of the lowest rates. A shorter message
     * may have more filling, but by less than a block. */
    const ldpc_message longest = mdpsm_ldpc_message(n, 0);
    return WORKERS * sizeof(ldpc_scratch) + 2 * capacity + soft_bytes(&longest) +
           MAX_CODEWORD_BITS;
}

static uint8_t* in_code_order(const coder* with)
{
    return (uint8_t*)with->workspace + WORKERS * sizeof(ldpc_scratch);
}

static size_t encode(const coder* with,
                     code_choice choice,
                     uint8_t* data,
                     size_t n,
                     interleaver* walk,
                     uint8_t* sent)
{
    const ldpc_message message = message_for(choice, n);
    uint8_t* bits = in_code_order(with);
    mdpsm_ldpc_encode_message(
        &message, data, choice.redundancy_version, walk->capacity, with->workspace, bits);
    interleave(*walk, bits, walk->capacity, sent);
    return walk->capacity;
}

/** With no values, it frees the buffer. If there is no memory for them, the values are
 * lost, and the message is sent afresh.
 */
static void keep(soft_buffer* kept, const int8_t* soft, size_t n)
{
    if (kept->room < n || n == 0) {
        mdpsm_release(kept->values);
        kept->values = n ? mdpsm_allocate(n, NULL) : NULL;
        kept->room = kept->values ? n : 0;
    }
    kept->n = kept->values ? n : 0;
    if (kept->n)
        memcpy(kept->values, soft, n);
}

static void decode(const coder* with,
                   code_choice choice,
                   const float* llrs,
                   interleaver walk,
                   size_t n,
                   soft_buffer* kept,
                   uint8_t* data)
{
    const ldpc_message message = message_for(choice, n);
    uint8_t* ordered = in_code_order(with);
    uint8_t* received = ordered + walk.capacity;
    with->kernels->ldpc_quantise(llrs, walk.capacity, 1, (int8_t*)received);
    deinterleave(walk, received, walk.capacity, ordered);

    int8_t* soft = (int8_t*)received + walk.capacity;
    const size_t n_soft = soft_bytes(&message);
    if (kept && kept->n == n_soft)
        memcpy(soft, kept->values, n_soft);
    else
        memset(soft, 0, n_soft);
    mdpsm_ldpc_combine_message(
        &message, (const int8_t*)ordered, choice.redundancy_version, walk.capacity, soft);
    const bool whole = mdpsm_ldpc_decode_message(with->kernels,
                                                 &message,
                                                 soft,
                                                 MDPSM_LDPC_ITERATIONS,
                                                 with->sharing,
                                                 with->workspace,
                                                 data);
    if (kept)
        keep(kept, soft, whole ? 0 : n_soft);
}

/** With BPSK in white noise, half the blocks fail where the equivocation is at the
 * threshold. The failures follow a normal law whose deviation is 1 / slope. A third of
 * its variance is that of a block of 8000 bits, and grows for shorter ones. The rest is
 * the prediction's. */
static double
error_events(code_choice choice, bit_doubt doubt, size_t packet_bits, size_t n)
{
    (void)
        packet_bits; /* A bundle's blocks all meet the same channel, and fail together. */
    const error_model model = mdpsm_ldpc_code.errors[choice.rate];
    const double deviation = sqrt((2 + 8000 / fmin((double)n, 8000)) / 3) / model.slope;
    const double excess = (doubt.equivocation - model.threshold) / deviation;
    return -log(erfc(excess / sqrt(2)) / 2 + 1e-300);
}

const channel_code mdpsm_ldpc_code = {
    .errors = { [RATE_1_10] = { 0.871, 160 },
                [RATE_1_6] = { 0.793, 110 },
                [RATE_1_5] = { 0.762, 100 },
                [RATE_1_4] = { 0.706, 90 },
                [RATE_2_7] = { 0.662, 85 },
                [RATE_1_3] = { 0.621, 80 },
                [RATE_2_5] = { 0.552, 75 },
                [RATE_9_20] = { 0.503, 70 },
                [RATE_1_2] = { 0.454, 70 },
                [RATE_11_20] = { 0.404, 70 },
                [RATE_3_5] = { 0.353, 70 },
                [RATE_2_3] = { 0.29, 75 },
                [RATE_3_4] = { 0.216, 80 },
                [RATE_5_6] = { 0.144, 95 },
                [RATE_7_8] = { 0.106, 110 },
                [RATE_11_12] = { 0.066, 140 } },
    .redundancy_versions = REDUNDANCY_VERSIONS,
    .error_events = error_events,
    .coded_length = coded_length,
    .workspace_bytes = workspace_bytes,
    .encode = encode,
    .decode = decode,
};

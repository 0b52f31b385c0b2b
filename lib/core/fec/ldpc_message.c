// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_message.h"
#include "fec/bits.h"
#include "simd/kernels.h"
#include "support.h"

ldpc_segments mdpsm_ldpc_segments(size_t k, double rate)
{
    const bool second = k <= 292 || (k <= 3824 && rate <= 0.67) || rate <= 0.25;
    const base_graph* graph = &mdpsm_base_graphs[second];
    const size_t most = (size_t)graph->data_columns * MAX_LIFTING;
    if (k <= most)
        return (ldpc_segments){ graph, 1, (int)k };
    const size_t n = (k + most - SEGMENT_CRC_BITS - 1) / (most - SEGMENT_CRC_BITS);
    return (ldpc_segments){ graph, n, (int)((k + n - 1) / n) + SEGMENT_CRC_BITS };
}

ldpc_message mdpsm_ldpc_message(size_t k, double rate)
{
    const ldpc_segments segments = mdpsm_ldpc_segments(k, rate);
    return (ldpc_message){ k, segments.n, mdpsm_ldpc_block(segments.graph, segments.k) };
}

/** Appends `width` bits, up to 8, to a remainder modulo x^23 + x^5 + 1. */
static uint32_t reduce(uint32_t remainder, int width, uint32_t bits)
{
    const uint32_t top = remainder >> (23 - width);
    return ((remainder << width | bits) & 0x7FFFFF) ^ top ^ top << 5;
}

/** The standard's CRC24B. Its polynomial is (x + 1)(x^23 + x^5 + 1), so it follows from
 *  the bits' parity and their remainder by the second factor, and needs no table. */
static uint32_t segment_crc(const uint8_t* bits, size_t n)
{
    uint32_t remainder = 0;
    uint32_t all = 0;
    for (size_t i = 0; i < n % 8; i++)
        all = remainder = reduce(remainder, 1, bits[i]);
    for (size_t i = n % 8; i < n; i += 8) {
        const uint32_t byte = packed_byte(bits + i);
        remainder = reduce(remainder, 8, byte);
        all ^= byte;
    }
    for (int i = 0; i < SEGMENT_CRC_BITS; i += 8)
        remainder = reduce(remainder, 8, 0);
    return remainder ^ (__builtin_parity(all ^ remainder) ? 0x800021 : 0);
}

/** The bits of a block that come before its CRC. */
static size_t segment_bits(const ldpc_message* message)
{
    return (size_t)message->block.k - (message->n_blocks > 1 ? SEGMENT_CRC_BITS : 0);
}

/** How many of `n` sent bits are block `index`'s. The later blocks take what is left
 * over.
 */
static size_t share_of(const ldpc_message* message, size_t index, size_t n)
{
    return (n + index) / message->n_blocks;
}

void mdpsm_ldpc_encode_message(const ldpc_message* message,
                               const uint8_t* data,
                               int version,
                               size_t n,
                               ldpc_scratch* scratch,
                               uint8_t* sent)
{
    const size_t each = segment_bits(message);
    uint8_t* bits = scratch->codeword;
    for (size_t i = 0; i < message->n_blocks; i++) {
        const size_t taken = min_size(each, message->k - i * each);
        memcpy(bits, data + i * each, taken);
        memset(bits + taken, 0, each - taken);
        if (message->n_blocks > 1) {
            const uint32_t crc = segment_crc(bits, each);
            for (size_t bit = 0; bit < SEGMENT_CRC_BITS; bit++)
                bits[each + bit] = crc >> (SEGMENT_CRC_BITS - 1 - bit) & 1;
        }
        mdpsm_ldpc_encode_block(
            &message->block, bits, version, share_of(message, i, n), sent);
        sent += share_of(message, i, n);
    }
}

void mdpsm_ldpc_combine_message(const ldpc_message* message,
                                const int8_t* received,
                                int version,
                                size_t n,
                                int8_t* soft)
{
    for (size_t i = 0; i < message->n_blocks; i++) {
        mdpsm_ldpc_combine_block(
            &message->block, received, version, share_of(message, i, n), soft);
        received += share_of(message, i, n);
        soft += codeword_bits(&message->block);
    }
}

typedef struct {
    const kernel_table* kernels;
    const ldpc_message* message;
    const int8_t* soft;
    int iterations;
    ldpc_scratch* scratch;
    uint8_t* data;
    bool has_failed[WORKERS];
} decoding_job;

static void decode_block(void* context, int index, int worker)
{
    decoding_job* job = context;
    const ldpc_message* message = job->message;
    const ldpc_block* block = &message->block;
    const size_t each = segment_bits(message);
    const size_t i = (size_t)index;
    ldpc_scratch* scratch = job->scratch + worker;
    uint8_t* bits = scratch->codeword;
    const bool holds = job->kernels->ldpc_decode(block,
                                                 job->soft + i * codeword_bits(block),
                                                 job->iterations,
                                                 &scratch->decoder,
                                                 bits);
    if (!holds || (message->n_blocks > 1 && segment_crc(bits, (size_t)block->k) != 0))
        job->has_failed[worker] = true;
    memcpy(job->data + i * each, bits, min_size(each, message->k - i * each));
}

bool mdpsm_ldpc_decode_message(const kernel_table* kernels,
                               const ldpc_message* message,
                               const int8_t* soft,
                               int iterations,
                               work_sharing sharing,
                               ldpc_scratch* scratch,
                               uint8_t* data)
{
    decoding_job job = { kernels, message, soft, iterations, scratch, data, { false } };
    share_work(sharing, decode_block, &job, (int)message->n_blocks);
    return !job.has_failed[0] && !job.has_failed[1];
}

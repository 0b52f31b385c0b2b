// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/coding.h"

#include <string.h>

message_form mdpsm_payload_form(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const mdpsm_frame_header* header)
{
    const frame_layout l = mdpsm_frame_layout(info, sizes, header);
    return (message_form){ l.bytes, l.capacity, l.per_symbol, header->frame, l.code };
}

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

/** Coded bit i goes to position i * stride modulo `capacity`. */
static size_t interleaver_stride(size_t capacity, size_t bits_per_symbol)
{
    /* Golden-ratio steps, in time and across the band, keep neighbours far apart in both.
     */
    size_t stride = capacity / bits_per_symbol * 382 / 1000 * bits_per_symbol +
                    bits_per_symbol * 382 / 1000;
    while (common_divisor(stride, capacity) != 1)
        stride++;
    return stride;
}

/** From one bit a byte, most significant first. */
static void pack_bits(const uint8_t* bits, size_t n_bytes, uint8_t* bytes)
{
    for (size_t i = 0; i < n_bytes; i++, bits += 8) {
        const uint64_t spread = (uint64_t)bits[0] | (uint64_t)bits[1] << 8 |
                                (uint64_t)bits[2] << 16 | (uint64_t)bits[3] << 24 |
                                (uint64_t)bits[4] << 32 | (uint64_t)bits[5] << 40 |
                                (uint64_t)bits[6] << 48 | (uint64_t)bits[7] << 56;
        /* The product moves bit 8k to bit 63 - k, and nothing else into the top byte. */
        bytes[i] = (uint8_t)(spread * 0x8040201008040201 >> 56);
    }
}

/** Walks through the places of the sent bits. */
typedef struct {
    size_t position, stride, capacity;
} interleaver;

static interleaver interleaver_of(message_form form)
{
    return (interleaver){ 0,
                          interleaver_stride(form.capacity, form.per_symbol),
                          form.capacity };
}

static inline size_t next_place(interleaver* walk)
{
    const size_t place = walk->position;
    walk->position += place + walk->stride < walk->capacity
                          ? walk->stride
                          : walk->stride - walk->capacity;
    return place;
}

void mdpsm_protect(const mdpsm_frame_tools* tools,
                   message_form form,
                   uint8_t* bytes,
                   uint8_t* scratch)
{
    const size_t capacity = form.capacity;
    memset(bytes + form.n, 0, capacity / 8 - form.n);
    mdpsm_scramble(form.seed, bytes, capacity / 8);
    if (!form.code)
        return;
    const code_rate code = *form.code;
    uint8_t* bits = scratch;
    uint8_t* coded = scratch + capacity;
    for (size_t i = 0; i < 8 * form.n; i++)
        bits[i] = bytes[i / 8] >> (7 - i % 8) & 1;
    tools->encode(tools->context, bits, 8 * form.n, coded);
    interleaver walk = interleaver_of(form);
    const size_t n_coded = coded_bits(form.n);
    for (size_t i = 0; i < n_coded;)
        for (int phase = 0; phase < code.period && i < n_coded; phase++, i++)
            for (int copy = 0; copy < code.copies[phase]; copy++)
                bits[next_place(&walk)] = coded[i];
    /* The scrambler's further bits are the filling. */
    for (size_t i = mdpsm_sent_bits(&code, n_coded); i < capacity; i++)
        bits[next_place(&walk)] = bytes[i / 8] >> (7 - i % 8) & 1;
    pack_bits(bits, capacity / 8, bytes);
}

/** `n` values from their places. Walks that lie side by side do not wait for each other.
 */
static void deinterleave(interleaver walk,
                         const uint8_t* restrict from,
                         size_t n,
                         uint8_t* restrict to)
{
    enum { WALKS = 4 };
    interleaver walks[WALKS];
    for (int w = 0; w < WALKS; w++)
        walks[w] = (interleaver){ next_place(&walk), 0, walk.capacity };
    for (int w = 0; w < WALKS; w++)
        walks[w].stride = walk.position;
    /* Coded bits come in multiples of four. */
    for (size_t i = 0; i < n; i += WALKS)
        for (size_t w = 0; w < WALKS; w++)
            to[i + w] = from[next_place(&walks[w])];
}

static void
decode(const mdpsm_frame_tools* tools, message_form form, const float* llrs, decoder with)
{
    const size_t capacity = form.capacity;
    uint8_t* scratch = with.scratch;
    uint8_t* soft = scratch + capacity;
    with.kernels->soften(llrs, capacity, scratch);
    interleaver walk = interleaver_of(form);
    const size_t n_coded = coded_bits(form.n);
    const code_rate code = *form.code;
    if (form.code == mdpsm_half_rate())
        deinterleave(walk, scratch, n_coded, soft);
    else
        for (size_t i = 0; i < n_coded;)
            for (int phase = 0; phase < code.period && i < n_coded; phase++, i++) {
                int sum = 0;
                for (int copy = 0; copy < code.copies[phase]; copy++)
                    sum += scratch[next_place(&walk)] - 128;
                sum = sum < -MOST_SOFT ? -MOST_SOFT : sum;
                soft[i] = (uint8_t)(128 + (sum > MOST_SOFT ? MOST_SOFT : sum));
            }
    if (tools->decode)
        tools->decode(tools->context, soft, 8 * form.n, scratch);
    else
        with.kernels->viterbi(soft, 8 * form.n, scratch, with.decisions);
}

void mdpsm_recover(const mdpsm_frame_tools* tools,
                   message_form form,
                   const float* llrs,
                   uint8_t* bytes,
                   decoder with)
{
    uint8_t* scratch = with.scratch;
    if (form.code)
        decode(tools, form, llrs, with);
    else
        for (size_t i = 0; i < 8 * form.n; i++)
            scratch[i] = llrs[i] > 0;
    pack_bits(scratch, form.n, bytes);
    mdpsm_scramble(form.seed, bytes, form.n);
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/coding.h"

#include <string.h>

message_form mdpsm_payload_form(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const mdpsm_frame_header* header)
{
    return (message_form){
        header->length + 4U,
        mdpsm_frame_layout(info, sizes, header->length, header->coded).capacity,
        (size_t)(info->bits_per_use * sizes->carriers),
        header->frame,
        header->coded
    };
}

void mdpsm_scramble(uint16_t seed, uint8_t* bytes, size_t n)
{
    unsigned state = (seed * 12345U + 19000) % 32767 + 1;
    for (size_t i = 0; i < n; i++) {
        const unsigned next = (state >> 7 ^ state >> 6) & 255;
        state = (state << 8 | next) & 0x7FFF;
        bytes[i] ^= (uint8_t)next;
    }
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
    for (size_t i = 0; i < n_bytes; i++) {
        unsigned byte = 0;
        for (int bit = 0; bit < 8; bit++)
            byte |= (unsigned)bits[8 * i + bit] << (7 - bit);
        bytes[i] = (uint8_t)byte;
    }
}

void mdpsm_protect(const mdpsm_frame_tools* tools,
                   message_form form,
                   uint8_t* bytes,
                   uint8_t* scratch)
{
    const size_t capacity = form.capacity;
    memset(bytes + form.n, 0, capacity / 8 - form.n);
    mdpsm_scramble(form.seed, bytes, capacity / 8);
    if (!form.coded)
        return;
    uint8_t* bits = scratch;
    uint8_t* coded = scratch + capacity;
    /* The bits past the code's end keep the scrambler's, as filling. */
    for (size_t i = 0; i < capacity; i++)
        bits[i] = coded[i] = bytes[i / 8] >> (7 - i % 8) & 1;
    tools->encode(tools->context, bits, 8 * form.n, coded);
    const size_t stride = interleaver_stride(capacity, form.per_symbol);
    for (size_t i = 0, position = 0; i < capacity; i++) {
        bits[position] = coded[i];
        position += position + stride < capacity ? stride : stride - capacity;
    }
    pack_bits(bits, capacity / 8, bytes);
}

static void decode(const mdpsm_frame_tools* tools,
                   message_form form,
                   const float* llrs,
                   uint8_t* scratch)
{
    const size_t capacity = form.capacity;
    uint8_t* soft = scratch + capacity;
    /* The decoder's metrics have 8 bits and saturate; beyond 72 it loses by them. */
    for (size_t i = 0; i < capacity; i++) {
        const float above = 7 * llrs[i] > -72 ? 7 * llrs[i] : -72;
        scratch[i] = (uint8_t)(int)(128.5F + (above < 72 ? above : 72));
    }
    const size_t stride = interleaver_stride(capacity, form.per_symbol);
    for (size_t i = 0, position = 0; i < coded_bits(form.n); i++) {
        soft[i] = scratch[position];
        position += position + stride < capacity ? stride : stride - capacity;
    }
    tools->decode(tools->context, soft, 8 * form.n, scratch);
}

void mdpsm_recover(const mdpsm_frame_tools* tools,
                   message_form form,
                   const float* llrs,
                   uint8_t* bytes,
                   uint8_t* scratch)
{
    if (form.coded)
        decode(tools, form, llrs, scratch);
    else
        for (size_t i = 0; i < 8 * form.n; i++)
            scratch[i] = llrs[i] > 0;
    pack_bits(scratch, form.n, bytes);
    mdpsm_scramble(form.seed, bytes, form.n);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Scrambles, encodes and interleaves a message with any code, and recovers it. */
#ifndef MDPSM_CORE_FEC_CODER_H
#define MDPSM_CORE_FEC_CODER_H

#include "fec/code.h"
#include "sharing.h"
#include "simd/kernels.h"

/** How a message of `n_bytes` fills `capacity` bits, in symbols of `per_symbol` bits. */
typedef struct {
    size_t n_bytes, capacity, per_symbol;
    uint16_t seed; /**< of the scrambler */
    code_choice code;
} message_format;

typedef struct coder {
    mdpsm_frame_tools tools;
    const kernel_table* kernels;
    uint8_t *data, *sent; /**< bits, one to a byte */
    void* workspace;      /**< belongs to the code at work, and is aligned for vectors */
    work_sharing sharing;
} coder;

/** For messages and capacities up to these. Release it with mdpsm_release. */
coder* mdpsm_coder_create(const mdpsm_frame_tools* tools,
                          size_t n_bytes,
                          size_t capacity,
                          mdpsm_error* error);

/** Replaces the message at the start of `bytes` with the format's bits, packed. */
void mdpsm_encode_message(const coder* with, message_format format, uint8_t* bytes);

/** `kept` is as in channel_code. */
void mdpsm_decode_message(const coder* with,
                          message_format format,
                          const float* llrs,
                          soft_buffer* kept,
                          uint8_t* bytes);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Scrambling, the code and interleaving, both ways. */
#ifndef MDPSM_CORE_FRAME_CODING_H
#define MDPSM_CORE_FRAME_CODING_H

#include "frame/layout.h"
#include "frame/scrambler.h"
#include "simd/kernels.h"

/** How a message of `n` bytes fills `capacity` bits, in symbols of `per_symbol`. */
typedef struct {
    size_t n, capacity, per_symbol;
    uint16_t seed;
    const code_rate* code; /**< NULL for none */
} message_form;

static inline message_form header_form(void)
{
    return (message_form){
        MDPSM_FRAME_HEADER_BYTES, HEADER_CAPACITY, HEADER_ROW, 0, mdpsm_half_rate()
    };
}

/** With its CRC. */
message_form mdpsm_payload_form(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const mdpsm_frame_header* header);

/** Turns the message at the start of `bytes` into the form's bits, packed. `scratch` has
 * room for twice the capacity or the coded bits, whichever is more, as it has below. */
void mdpsm_protect(const mdpsm_frame_tools* tools,
                   message_form form,
                   uint8_t* bytes,
                   uint8_t* scratch);

/** It keeps one confident error from outweighing its neighbours, and suits decoders whose
 * metrics have 8 bits. */
enum { MOST_SOFT = 72 };

typedef struct {
    const kernel_table* kernels;
    uint8_t* scratch;
    uint64_t* decisions; /**< one for each pair of coded bits */
} decoder;

void mdpsm_recover(const mdpsm_frame_tools* tools,
                   message_form form,
                   const float* llrs,
                   uint8_t* bytes,
                   decoder with);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** A code of a fixed size with a random interleaver over all its bits, as the
 * symbol-level link needs it. The simulator and the blocks share it. Bits are one to a
 * byte. Not installed. */
#ifndef MDPSM_CORE_CODED_BLOCK_CODE_H
#define MDPSM_CORE_CODED_BLOCK_CODE_H

#include <mdpsm/types.h>

enum { MAX_BLOCK_CODE_BITS = 1 << 20 };

typedef enum { BLOCK_CODE_LDPC, BLOCK_CODE_K7 } block_code_kind;

typedef struct {
    block_code_kind kind;
    size_t k;
    double rate;
    /** The number of sent bits is rounded up to a multiple of this. */
    size_t multiple;
} block_code_config;

typedef struct block_code block_code;

/** A refusal names the nearest size or rate that the code has. */
MDPSM_API block_code* mdpsm_block_code_create(const block_code_config* config,
                                              mdpsm_error* error);
MDPSM_API void mdpsm_block_code_destroy(block_code* code);

/** The number of bits that are sent. */
MDPSM_API size_t mdpsm_block_code_length(const block_code* code);

MDPSM_API void mdpsm_block_encode(block_code* code, const uint8_t* data, uint8_t* sent);

/** A positive LLR means 1. Returns false if the code can tell that it failed. */
MDPSM_API bool
mdpsm_block_decode(block_code* code, const float* llrs, int iterations, uint8_t* data);

#endif

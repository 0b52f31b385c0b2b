// SPDX-License-Identifier: GPL-3.0-or-later
/** Whitens payloads, and makes the sequences that both ends know. */
#ifndef MDPSM_CORE_FEC_SCRAMBLER_H
#define MDPSM_CORE_FEC_SCRAMBLER_H

#include <mdpsm/types.h>

/** XORs the sequence of x^15 + x^14 + 1 from a state that depends on `seed`. */
static inline void mdpsm_scramble(uint16_t seed, uint8_t* bytes, size_t n)
{
    unsigned state = (seed * 12345U + 19000) % 32767 + 1;
    for (size_t i = 0; i < n; i++) {
        const unsigned next = (state >> 7 ^ state >> 6) & 255;
        state = (state << 8 | next) & 0x7FFF;
        bytes[i] ^= (uint8_t)next;
    }
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Between bytes and bits that are one to a byte. A byte's highest bit comes first. */
#ifndef MDPSM_CORE_FEC_BITS_H
#define MDPSM_CORE_FEC_BITS_H

#include <mdpsm/types.h>
#include <string.h>

/** Makes the byte that is first in memory the lowest, or the other way round. */
static inline uint64_t little_endian(uint64_t x)
{
    return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? x : __builtin_bswap64(x);
}

static inline uint8_t packed_byte(const uint8_t* bits)
{
    uint64_t spread;
    memcpy(&spread, bits, sizeof spread);
    /* The product moves bit 8k to bit 63 - k, and nothing else into the top byte. */
    return (uint8_t)(little_endian(spread) * 0x8040201008040201 >> 56);
}

static inline void pack_bits(const uint8_t* bits, size_t n_bytes, uint8_t* bytes)
{
    for (size_t i = 0; i < n_bytes; i++)
        bytes[i] = packed_byte(bits + 8 * i);
}

static inline void unpack_bits(const uint8_t* bytes, size_t n_bytes, uint8_t* bits)
{
    for (size_t i = 0; i < n_bytes; i++) {
        /* The product moves bit 7 - k to bit 8k + 7. */
        const uint64_t spread = little_endian(
            bytes[i] * UINT64_C(0x8040201008040201) >> 7 & 0x0101010101010101);
        memcpy(bits + 8 * i, &spread, sizeof spread);
    }
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Little-endian fields, and the CRC-32 of IEEE 802.3. */
#ifndef MDPSM_CORE_FRAME_WIRE_H
#define MDPSM_CORE_FRAME_WIRE_H

#include <mdpsm/types.h>

enum {
    FRAME_VERSION = 1,
    /** The same, but for one mobile. */
    FRAME_VERSION_ADDRESSED = 2,
    /** It asks for arrivals, and a flag says whether it is for one mobile. */
    FRAME_VERSION_FREE = 3,
    FRAME_VERSION_BUNDLE = 4,
    FRAME_VERSION_PROBE = 5,
};

static inline void put_field(uint8_t** at, uint32_t value, int n_bytes)
{
    uint8_t* to = *at;
    for (int i = 0; i < n_bytes; i++)
        to[i] = (uint8_t)(value >> (8 * i));
    *at = to + n_bytes;
}

static inline uint32_t take_field(const uint8_t** at, int n_bytes)
{
    uint32_t value = 0;
    for (int i = 0; i < n_bytes; i++)
        value |= (uint32_t) * (*at)++ << (8 * i);
    return value;
}

uint32_t mdpsm_crc32(const uint8_t* bytes, size_t n);

/** Writes the CRC of `n` bytes behind them. */
static inline void append_crc(uint8_t* bytes, size_t n)
{
    uint8_t* end = bytes + n;
    put_field(&end, mdpsm_crc32(bytes, n), 4);
}

static inline bool crc_holds(const uint8_t* bytes, size_t n)
{
    const uint8_t* end = bytes + n;
    return take_field(&end, 4) == mdpsm_crc32(bytes, n);
}

#endif

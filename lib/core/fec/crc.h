// SPDX-License-Identifier: GPL-3.0-or-later
/** The CRC-32 of IEEE 802.3, which zlib computes. */
#ifndef MDPSM_CORE_FEC_CRC_H
#define MDPSM_CORE_FEC_CRC_H

#include "fields.h"

#include <zlib.h>

enum { CRC_BYTES = 4 };

static inline uint32_t crc_of(const uint8_t* bytes, size_t n)
{
    return (uint32_t)crc32(0, bytes, (uInt)n);
}

/** Writes the CRC of `n` bytes behind them. */
static inline void append_crc(uint8_t* bytes, size_t n)
{
    uint8_t* end = bytes + n;
    put_field(&end, crc_of(bytes, n), CRC_BYTES);
}

/** Whether `n` bytes are followed by their CRC. */
static inline bool crc_holds(const uint8_t* bytes, size_t n)
{
    const uint8_t* end = bytes + n;
    return take_field(&end, CRC_BYTES) == crc_of(bytes, n);
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/bundle.h"
#include "fec/crc.h"

/** An entry of the list has the offset's low byte, the length, and the offset's rest. */
enum { ENTRY_BYTES = 3, LENGTH_BITS = 12 };

size_t mdpsm_write_bundle(const mdpsm_bundled* packets, size_t n, uint8_t* bytes)
{
    uint8_t* at = bytes;
    put_field(&at, (uint32_t)n, 1);
    for (size_t i = 0; i < n; i++) {
        put_field(&at, packets[i].offset, 1);
        put_field(
            &at, packets[i].length | (uint32_t)packets[i].offset >> 8 << LENGTH_BITS, 2);
    }
    append_crc(bytes, (size_t)(at - bytes));
    at += CRC_BYTES;
    for (size_t i = 0; i < n; i++) {
        append_crc(memcpy(at, packets[i].bytes, packets[i].length), packets[i].length);
        at += packets[i].length + CRC_BYTES;
    }
    return (size_t)(at - bytes);
}

size_t mdpsm_parse_bundle(const uint8_t* bytes,
                          size_t size,
                          mdpsm_bundled packets[BUNDLE_MOST_PACKETS])
{
    const size_t n = size ? bytes[0] : 0;
    size_t used = BUNDLE_FIXED_BYTES + ENTRY_BYTES * n;
    if (used > size || !crc_holds(bytes, used - CRC_BYTES))
        return 0;
    const uint8_t* at = bytes + 1;
    for (size_t i = 0; i < n; i++) {
        const uint32_t low = take_field(&at, 1);
        const uint32_t rest = take_field(&at, 2);
        const size_t length = rest % (1U << LENGTH_BITS);
        packets[i].offset = (uint16_t)(rest >> LENGTH_BITS << 8 | low);
        packets[i].length = (uint16_t)length;
        if (length == 0 || length > MDPSM_FRAME_MAX_PAYLOAD ||
            used + length + CRC_BYTES > size)
            return 0;
        packets[i].bytes = crc_holds(bytes + used, length) ? bytes + used : NULL;
        used += length + CRC_BYTES;
    }
    return used == size ? n : 0;
}

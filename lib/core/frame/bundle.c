// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/bundle.h"
#include "frame/wire.h"

#include <string.h>

size_t mdpsm_write_bundle(const mdpsm_bundled* packets, size_t n, uint8_t* bytes)
{
    uint8_t* at = bytes;
    put_field(&at, (uint32_t)n, 1);
    for (size_t i = 0; i < n; i++) {
        put_field(&at, packets[i].backlog, 1);
        put_field(&at, packets[i].length, 2);
    }
    append_crc(bytes, (size_t)(at - bytes));
    at += 4;
    for (size_t i = 0; i < n; i++) {
        append_crc(memcpy(at, packets[i].bytes, packets[i].length), packets[i].length);
        at += packets[i].length + 4;
    }
    return (size_t)(at - bytes);
}

size_t mdpsm_parse_bundle(const uint8_t* bytes,
                          size_t size,
                          mdpsm_bundled packets[BUNDLE_MOST_PACKETS])
{
    const size_t n = size ? bytes[0] : 0;
    size_t used = BUNDLE_FIXED_BYTES + 3 * n;
    if (used > size || !crc_holds(bytes, used - 4))
        return 0;
    const uint8_t* at = bytes + 1;
    for (size_t i = 0; i < n; i++) {
        packets[i].backlog = (uint8_t)take_field(&at, 1);
        const size_t length = packets[i].length = (uint16_t)take_field(&at, 2);
        if (length == 0 || length > MDPSM_FRAME_MAX_PAYLOAD || used + length + 4 > size)
            return 0;
        packets[i].bytes = crc_holds(bytes + used, length) ? bytes + used : NULL;
        used += length + 4;
    }
    return used == size ? n : 0;
}

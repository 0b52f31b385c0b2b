// SPDX-License-Identifier: GPL-3.0-or-later
/** Several packets in one payload, which docs/formats.md specifies. */
#ifndef MDPSM_CORE_LINK_BUNDLE_H
#define MDPSM_CORE_LINK_BUNDLE_H

#include <mdpsm/frame.h>

enum {
    BUNDLE_MOST_PACKETS = 255,
    BUNDLE_FIXED_BYTES = 5,
    BUNDLE_BYTES_A_PACKET = 7, /**< beside its own */
};

typedef struct {
    const uint8_t* bytes; /**< NULL if its CRC failed */
    uint16_t length;
    uint16_t offset; /**< of its number from that of the header's oldest packet */
} mdpsm_bundled;

/** Returns the number of bytes. */
MDPSM_API size_t mdpsm_write_bundle(const mdpsm_bundled* packets,
                                    size_t n,
                                    uint8_t* bytes);

/** Accepts any bytes. Returns the number of packets, or 0 if their list is damaged. */
MDPSM_API size_t mdpsm_parse_bundle(const uint8_t* bytes,
                                    size_t size,
                                    mdpsm_bundled packets[BUNDLE_MOST_PACKETS]);

#endif

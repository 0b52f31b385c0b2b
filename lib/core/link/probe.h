// SPDX-License-Identifier: GPL-3.0-or-later
/** The payload of a probe, which both ends know. */
#ifndef MDPSM_CORE_LINK_PROBE_H
#define MDPSM_CORE_LINK_PROBE_H

#include "link/header.h"

/** Writes the payload's `length` bytes, from the seed, the point and the number. */
static inline void probe_bytes(uint64_t seed, const link_header* header, uint8_t* bytes)
{
    uint64_t state = seed ^ ((uint64_t)header->probe_point << 16 | header->probe_number)
                                << 32;
    for (size_t i = 0; i < header->payload.length; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U;
        bytes[i] = (uint8_t)(state >> 56);
    }
}

#endif

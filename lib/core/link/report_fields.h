// SPDX-License-Identifier: GPL-3.0-or-later
/** The parts of a report that are the same in every version. */
#ifndef MDPSM_CORE_LINK_REPORT_FIELDS_H
#define MDPSM_CORE_LINK_REPORT_FIELDS_H

#include "fields.h"
#include <mdpsm/frame.h>

enum { ARRIVALS_BYTES = 12 * MDPSM_MAX_STATIONS, CHANNEL_ENTRY_BYTES = 8 };

static inline void put_arrivals(uint8_t** at, const mdpsm_arrival* arrivals)
{
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        put_float(at, arrivals[s].delay);
        put_float(at, arrivals[s].offset);
        put_float(at, arrivals[s].quality);
    }
}

static inline void take_arrivals(const uint8_t** at, mdpsm_arrival* arrivals)
{
    for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
        arrivals[s].delay = take_float(at);
        arrivals[s].offset = take_float(at);
        arrivals[s].quality = take_float(at);
    }
}

static inline void put_channel(uint8_t** at, const mdpsm_complex* h, size_t entries)
{
    for (size_t e = 0; e < entries; e++) {
        put_float(at, h[e].re);
        put_float(at, h[e].im);
    }
}

static inline void take_channel(const uint8_t** at, mdpsm_complex* h, size_t entries)
{
    for (size_t e = 0; e < entries; e++) {
        h[e].re = take_float(at);
        h[e].im = take_float(at);
    }
}

#endif

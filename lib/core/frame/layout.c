// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/layout.h"
#include "support.h"

#include <math.h>
#include <stdlib.h>

bool mdpsm_check_radio_scheme(const mdpsm_scheme_info* info, mdpsm_error* error)
{
    const int most = info->n_tx[0] > info->n_tx[1] ? info->n_tx[0] : info->n_tx[1];
    return most <= FRAME_MAX_ANTENNAS ||
           FAIL(error,
                "%d transmit antennas: the radio link takes up to %d at each station",
                most,
                FRAME_MAX_ANTENNAS);
}

frame_layout mdpsm_frame_layout(const mdpsm_scheme_info* info, size_t payload, bool coded)
{
    frame_layout l = { .header = info->n_tx[0] + info->n_tx[1] };
    l.end = l.payload = l.training = l.header + HEADER_SYMBOLS;
    if (payload == 0)
        return l;
    /* The error in G then costs 1.2 dB with two receive antennas, and 1.8 dB with more.
     */
    l.payload += info->n_rx * (info->n_rx <= 2 ? 6 : 4);
    const size_t bits = coded ? coded_bits(payload + 4) : 8 * (payload + 4);
    const size_t per_symbol = (size_t)info->bits_per_use * FRAME_CARRIERS;
    const size_t symbols = (bits + per_symbol - 1) / per_symbol;
    l.end = l.payload + (int)symbols;
    l.capacity = symbols * per_symbol;
    return l;
}

size_t mdpsm_burst_length(const mdpsm_scheme* scheme, size_t payload, bool coded)
{
    const int symbols = mdpsm_frame_layout(&scheme->info, payload, coded).end;
    return LEAD_ZEROS + PREAMBLE + (size_t)symbols * FRAME_SYMBOL + TAIL_ZEROS;
}

void mdpsm_scramble(uint16_t seed, uint8_t* bytes, size_t n)
{
    unsigned state = (seed * 12345U + 19000) % 32767 + 1;
    for (size_t i = 0; i < n; i++) {
        const unsigned next = (state >> 7 ^ state >> 6) & 255;
        state = (state << 8 | next) & 0x7FFF;
        bytes[i] ^= (uint8_t)next;
    }
}

void mdpsm_plan_frame(frame_plan* plan)
{
    int n_data = 0;
    int n_pilots = 0;
    for (int carrier = -OCCUPIED / 2; carrier <= OCCUPIED / 2; carrier++)
        if (abs(carrier) % 7 == 4)
            plan->carrier[FRAME_CARRIERS + n_pilots++] = carrier;
        else if (carrier != 0)
            plan->carrier[n_data++] = carrier;

    uint8_t random[FRAME_CARRIERS + MAX_SYMBOLS] = { 0 };
    mdpsm_scramble(0, random, sizeof random);
    static const mdpsm_complex quarter_turns[4] = {
        { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 }
    };
    for (int k = 0; k < FRAME_CARRIERS; k++)
        plan->known[k] = quarter_turns[random[k] & 3];
    for (int t = 0; t < MAX_SYMBOLS; t++)
        plan->polarity[t] = random[FRAME_CARRIERS + t] & 1 ? -1 : 1;
}

static size_t common_divisor(size_t a, size_t b)
{
    while (b) {
        const size_t rest = a % b;
        a = b;
        b = rest;
    }
    return a;
}

size_t mdpsm_interleaver_stride(size_t capacity, size_t bits_per_symbol)
{
    /* Golden-ratio steps, in time and across the band, keep neighbours far apart in both.
     */
    size_t stride = capacity / bits_per_symbol * 382 / 1000 * bits_per_symbol +
                    bits_per_symbol * 382 / 1000;
    while (common_divisor(stride, capacity) != 1)
        stride++;
    return stride;
}

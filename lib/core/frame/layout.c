// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/coding.h"
#include "support.h"

#include <stdlib.h>

bool mdpsm_size_frame(const mdpsm_scheme_info* info,
                      const mdpsm_numerology* numerology,
                      frame_sizes* sizes,
                      mdpsm_error* error)
{
    const int most = info->n_tx[0] > info->n_tx[1] ? info->n_tx[0] : info->n_tx[1];
    if (most > MDPSM_FRAME_MAX_ANTENNAS)
        return FAIL(error,
                    "%d transmit antennas: the radio link takes up to %d at each station",
                    most,
                    MDPSM_FRAME_MAX_ANTENNAS);
    const int fft = numerology && numerology->carriers ? numerology->carriers : 64;
    if (fft < 64 || fft > MAX_FFT || (fft & (fft - 1)))
        return FAIL(error, "%d carriers: use 64, 128, 256, 512 or 1024", fft);
    const int prefix = numerology && numerology->prefix ? numerology->prefix : fft / 4;
    if (prefix < 8 || prefix > fft / 2)
        return FAIL(error,
                    "the prefix is %d samples; with %d carriers use 8 to %d",
                    prefix,
                    fft,
                    fft / 2);
    const int scale = fft / 64;
    *sizes = (frame_sizes){ .scale = scale,
                            .fft = fft,
                            .prefix = prefix,
                            .symbol = fft + prefix,
                            .window = prefix / 8,
                            .carriers = 48 * scale,
                            .pilots = 8 * scale,
                            .occupied = 56 * scale,
                            .lead = 96 * scale,
                            .segment = 16 * scale,
                            .preamble = SEGMENTS * 16 * scale };
    return true;
}

frame_layout mdpsm_frame_layout(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                size_t payload,
                                bool coded)
{
    frame_layout l = { .header = info->n_tx[0] + info->n_tx[1] };
    l.end = l.payload = l.training =
        l.header + (HEADER_PAIRS + sizes->carriers - 1) / sizes->carriers;
    if (payload > 0) {
        /* The error in G then costs 1.2 dB with two receive antennas, and 1.8 dB with
         * more. */
        l.payload += info->n_rx * (info->n_rx <= 2 ? 6 : 4);
        const size_t bits = coded ? coded_bits(payload + 4) : 8 * (payload + 4);
        const size_t per_symbol = (size_t)(info->bits_per_use * sizes->carriers);
        const size_t symbols = (bits + per_symbol - 1) / per_symbol;
        l.end = l.payload + (int)symbols;
        l.capacity = symbols * per_symbol;
    }
    /* The last symbol fades out in the tail. */
    l.samples = (size_t)(sizes->lead + sizes->preamble + l.end * sizes->symbol +
                         TAIL_ZEROS * sizes->scale);
    return l;
}

bool mdpsm_frame_describe(const mdpsm_scheme* scheme,
                          const mdpsm_numerology* numerology,
                          size_t payload,
                          bool coded,
                          mdpsm_frame_shape* shape,
                          mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(&scheme->info, numerology, &sizes, error))
        return false;
    if (payload > MDPSM_FRAME_MAX_PAYLOAD)
        return FAIL(error,
                    "a packet has %zu bytes; send up to %d",
                    payload,
                    MDPSM_FRAME_MAX_PAYLOAD);
    const frame_layout l = mdpsm_frame_layout(&scheme->info, &sizes, payload, coded);
    *shape = (mdpsm_frame_shape){ .numerology = { sizes.fft, sizes.prefix },
                                  .data_carriers = sizes.carriers,
                                  .training_symbols = l.payload - l.training,
                                  .payload_symbols = l.end - l.payload,
                                  .bits = l.capacity,
                                  .samples = l.samples };
    return true;
}

void mdpsm_plan_frame(const frame_sizes* sizes, frame_plan* plan)
{
    plan->size = *sizes;
    int n_data = 0;
    int n_pilots = 0;
    for (int carrier = -sizes->occupied / 2; carrier <= sizes->occupied / 2; carrier++)
        if (abs(carrier) % 7 == 4)
            plan->carrier[sizes->carriers + n_pilots++] = carrier;
        else if (carrier != 0)
            plan->carrier[n_data++] = carrier;

    uint8_t random[MAX_CARRIERS + MAX_SYMBOLS] = { 0 };
    mdpsm_scramble(0, random, sizeof random);
    static const mdpsm_complex quarter_turns[4] = {
        { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 }
    };
    for (int k = 0; k < sizes->carriers; k++)
        plan->known[k] = quarter_turns[random[k] & 3];
    for (int t = 0; t < MAX_SYMBOLS; t++)
        plan->polarity[t] = random[sizes->carriers + t] & 1 ? -1 : 1;
}

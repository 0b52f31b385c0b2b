// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame/layout.h"
#include "frame/scrambler.h"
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

/** The error in G then costs 1.2 dB with two receive antennas, and 1.8 dB with more. */
static int packet_training(const mdpsm_scheme_info* info)
{
    return info->n_rx * (info->n_rx <= 2 ? 6 : 4);
}

static int most_payload_symbols(const frame_sizes* sizes)
{
    return (MAX_PAYLOAD_SYMBOLS - 40) / sizes->scale + 40;
}

static frame_layout lay_out(const mdpsm_scheme_info* info,
                            const frame_sizes* sizes,
                            int training,
                            int payload)
{
    frame_layout l = { .header = info->n_tx[0] + info->n_tx[1] };
    l.training = l.header + (HEADER_PAIRS + sizes->carriers - 1) / sizes->carriers;
    l.payload = l.training + training;
    l.end = l.payload + payload;
    /* The last symbol fades out in the tail. */
    l.samples = (size_t)(sizes->lead + sizes->preamble + l.end * sizes->symbol +
                         TAIL_ZEROS * sizes->scale);
    return l;
}

frame_layout mdpsm_frame_layout(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const mdpsm_frame_header* header)
{
    if (header->length == 0)
        return lay_out(info, sizes, 0, 0);
    const bool bundle = header->kind == MDPSM_FRAME_BUNDLE;
    const bool probe = header->kind == MDPSM_FRAME_PROBE;
    const size_t bytes = header->length + (bundle ? 0U : 4U);
    const code_rate* code = bundle          ? mdpsm_mcs(header->mcs)->code
                            : header->coded ? mdpsm_half_rate()
                                            : NULL;
    const int per_use = bundle                 ? mcs_bits_per_use(info, header->mcs)
                        : probe && header->mcs ? header->mcs
                                               : info->bits_per_use;
    const size_t per_symbol = (size_t)(per_use * sizes->carriers);
    const size_t bits = code ? mdpsm_sent_bits(code, coded_bits(bytes)) : 8 * bytes;
    const int symbols = (int)((bits + per_symbol - 1) / per_symbol);
    /* Twice the training pays for itself in a long bundle. */
    const int training = packet_training(info);
    const int factor = probe                                ? PROBE_TRAINING
                       : bundle && symbols >= 12 * training ? 2
                                                            : 1;
    frame_layout l = lay_out(info, sizes, factor * training, symbols);
    l.bytes = bytes;
    l.code = code;
    l.per_symbol = per_symbol;
    l.capacity = (size_t)symbols * per_symbol;
    return l;
}

frame_layout mdpsm_longest_layout(const mdpsm_scheme_info* info, const frame_sizes* sizes)
{
    return lay_out(
        info, sizes, PROBE_TRAINING * packet_training(info), most_payload_symbols(sizes));
}

bool mdpsm_frame_fits(const mdpsm_scheme_info* info,
                      const frame_sizes* sizes,
                      const mdpsm_frame_header* header)
{
    const frame_layout l = mdpsm_frame_layout(info, sizes, header);
    return header->length <= (header->kind == MDPSM_FRAME_BUNDLE
                                  ? MDPSM_FRAME_MAX_BUNDLE
                                  : MDPSM_FRAME_MAX_PAYLOAD) &&
           l.end - l.payload <= most_payload_symbols(sizes) &&
           l.capacity <= MAX_CODED_BITS;
}

static mdpsm_frame_shape shape_of(const frame_sizes* sizes, frame_layout l)
{
    return (mdpsm_frame_shape){ .numerology = { sizes->fft, sizes->prefix },
                                .data_carriers = sizes->carriers,
                                .training_symbols = l.payload - l.training,
                                .payload_symbols = l.end - l.payload,
                                .bits = l.capacity,
                                .samples = l.samples };
}

bool mdpsm_frame_describe_header(const mdpsm_scheme* scheme,
                                 const mdpsm_numerology* numerology,
                                 const mdpsm_frame_header* header,
                                 mdpsm_frame_shape* shape,
                                 mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(&scheme->info, numerology, &sizes, error))
        return false;
    if (!mdpsm_frame_fits(&scheme->info, &sizes, header))
        return FAIL(
            error,
            "a payload of %d bytes is too long for a frame at its rate; send fewer",
            header->length);
    *shape = shape_of(&sizes, mdpsm_frame_layout(&scheme->info, &sizes, header));
    return true;
}

bool mdpsm_frame_describe(const mdpsm_scheme* scheme,
                          const mdpsm_numerology* numerology,
                          size_t payload,
                          bool coded,
                          mdpsm_frame_shape* shape,
                          mdpsm_error* error)
{
    if (payload > MDPSM_FRAME_MAX_PAYLOAD)
        return FAIL(error,
                    "a packet has %zu bytes; send up to %d",
                    payload,
                    MDPSM_FRAME_MAX_PAYLOAD);
    const mdpsm_frame_header header = { .coded = coded, .length = (uint16_t)payload };
    return mdpsm_frame_describe_header(scheme, numerology, &header, shape, error);
}

bool mdpsm_frame_describe_longest(const mdpsm_scheme* scheme,
                                  const mdpsm_numerology* numerology,
                                  mdpsm_frame_shape* shape,
                                  mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(&scheme->info, numerology, &sizes, error))
        return false;
    *shape = shape_of(&sizes, mdpsm_longest_layout(&scheme->info, &sizes));
    shape->bits = MAX_CODED_BITS;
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

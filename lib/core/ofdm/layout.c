// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/layout.h"
#include "fec/crc.h"
#include "fec/scrambler.h"
#include "ofdm/alphabets.h"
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
                            .leading_zeros = 96 * scale,
                            .segment = 16 * scale,
                            .preamble = SEGMENTS * 16 * scale };
    return true;
}

bool mdpsm_format_is_offered(const payload_format* format)
{
    const int pair = mdpsm_alphabet_pair(format->modulation);
    return mdpsm_code_is_offered(format->code) && format->pilots < PILOT_PATTERNS &&
           (format->agreed_bits ? pair == SCHEME_PAIR : pair >= 0) &&
           format->agreed_bits <= MAX_USE_BITS;
}

int mdpsm_training_symbols(const mdpsm_scheme_info* info, int pilots, int payload_symbols)
{
    const int basic = info->n_rx * (info->n_rx <= 2 ? 6 : 4);
    if (pilots >= PILOTS_SPREAD) {
        /* These many payload symbols lie between groups, with two receive antennas. */
        static const int gaps[PILOT_PATTERNS - PILOTS_SPREAD] = { 64, 40, 24, 14, 8 };
        const int gap = gaps[pilots - PILOTS_SPREAD] * info->n_rx / 2;
        return 2 * info->n_rx * (1 + (payload_symbols + gap - 1) / gap);
    }
    if (pilots == PILOTS_FOURFOLD)
        return MOST_TRAINING * basic;
    /* From this length on, the better estimate is worth its symbols. */
    return pilots == PILOTS_BY_LENGTH && payload_symbols >= 12 * basic ? 2 * basic
                                                                       : basic;
}

static int most_payload_symbols(const frame_sizes* sizes)
{
    return (MAX_PAYLOAD_SYMBOLS - 40) / sizes->scale + 40;
}

static frame_layout lay_out(const mdpsm_scheme_info* info,
                            const frame_sizes* sizes,
                            bool long_head,
                            int training,
                            int payload)
{
    frame_layout l = { .antennas = info->n_tx[0] + info->n_tx[1],
                       .rounds = long_head ? LONG_HEAD_ROUNDS : 1,
                       .group = 2 * info->n_rx };
    l.header = l.rounds * l.antennas;
    l.training =
        l.header + l.rounds * ((HEADER_PAIRS + sizes->carriers - 1) / sizes->carriers);
    l.payload = l.training + training;
    l.end = l.payload + payload;
    /* The last symbol fades out in the tail. */
    l.samples = (size_t)(sizes->leading_zeros + sizes->preamble + l.end * sizes->symbol +
                         TAIL_ZEROS * sizes->scale);
    return l;
}

frame_layout mdpsm_frame_layout(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const payload_format* format)
{
    if (format->length == 0)
        return lay_out(info, sizes, format->long_head, 0, 0);
    const size_t bytes = format->length + (size_t)(format->has_crc ? CRC_BYTES : 0);
    const size_t per_symbol =
        (size_t)(mdpsm_bits_per_use(info, format) * sizes->carriers);
    const size_t bits = mdpsm_coded_length(format->code, 8 * bytes);
    const int symbols = (int)((bits + per_symbol - 1) / per_symbol);
    frame_layout l = lay_out(info,
                             sizes,
                             format->long_head,
                             mdpsm_training_symbols(info, format->pilots, symbols),
                             symbols);
    l.is_spread = format->pilots >= PILOTS_SPREAD;
    l.message = (message_format){
        bytes, (size_t)symbols * per_symbol, per_symbol, format->seed, format->code
    };
    return l;
}

void mdpsm_order_body(const frame_layout* layout, uint16_t* places)
{
    const int training = layout->payload - layout->training;
    const int payload = layout->end - layout->payload;
    const int groups = training / layout->group;
    uint16_t place = 0;
    for (int group = 0, sent = 0; group < groups; group++) {
        for (int i = 0; i < layout->group; i++)
            places[group * layout->group + i] = place++;
        /* Spread groups begin and end the body, and share the payload out evenly. */
        const int until = group == groups - 1 ? payload
                          : layout->is_spread ? (group + 1) * payload / (groups - 1)
                                              : 0;
        while (sent < until)
            places[training + sent++] = place++;
    }
}

frame_layout mdpsm_longest_layout(const mdpsm_scheme_info* info, const frame_sizes* sizes)
{
    const int symbols = most_payload_symbols(sizes);
    return lay_out(info,
                   sizes,
                   true,
                   mdpsm_training_symbols(info, PILOTS_FOURFOLD, symbols),
                   symbols);
}

bool mdpsm_frame_fits(const mdpsm_scheme_info* info,
                      const frame_sizes* sizes,
                      const payload_format* format)
{
    const frame_layout l = mdpsm_frame_layout(info, sizes, format);
    const frame_layout longest = mdpsm_longest_layout(info, sizes);
    return (info->n_stations == 2 || format->modulation[0] == format->modulation[1]) &&
           l.end - l.training <= longest.end - longest.training &&
           format->length <=
               (format->has_crc ? MDPSM_FRAME_MAX_PAYLOAD : MDPSM_FRAME_MAX_BUNDLE) &&
           l.end - l.payload <= most_payload_symbols(sizes) &&
           l.message.capacity <= MAX_CODED_BITS;
}

static mdpsm_frame_shape shape_of(const frame_sizes* sizes, frame_layout l)
{
    return (mdpsm_frame_shape){ .numerology = { sizes->fft, sizes->prefix },
                                .data_carriers = sizes->carriers,
                                .training_symbols = l.payload - l.training,
                                .payload_symbols = l.end - l.payload,
                                .bits = l.message.capacity,
                                .samples = l.samples };
}

bool mdpsm_describe_format(const mdpsm_scheme* scheme,
                           const mdpsm_numerology* numerology,
                           const payload_format* format,
                           mdpsm_frame_shape* shape,
                           mdpsm_error* error)
{
    frame_sizes sizes;
    if (!mdpsm_size_frame(&scheme->info, numerology, &sizes, error))
        return false;
    if (!mdpsm_frame_fits(&scheme->info, &sizes, format))
        return FAIL(
            error,
            "a payload of %d bytes is too long for a frame at its rate; send fewer",
            format->length);
    *shape = shape_of(&sizes, mdpsm_frame_layout(&scheme->info, &sizes, format));
    return true;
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

/** Sorts the occupied carriers into those for data and, unless it is NULL, `pilots`. */
static void map_carriers(int fft_size, int* data, int* pilots)
{
    const int highest = fft_size / 16 * 7;
    for (int carrier = -highest; carrier <= highest; carrier++)
        if (abs(carrier) % 7 != 4 && carrier != 0)
            *data++ = carrier;
        else if (pilots && carrier != 0)
            *pilots++ = carrier;
}

void mdpsm_data_carriers(int fft_size, int* carriers)
{
    map_carriers(fft_size, carriers, NULL);
}

void mdpsm_plan_frame(const frame_sizes* sizes, frame_plan* plan)
{
    plan->size = *sizes;
    map_carriers(sizes->fft, plan->carrier, plan->carrier + sizes->carriers);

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

// SPDX-License-Identifier: GPL-3.0-or-later
/** From a packet to each transmit antenna's burst. */
#include "frame/aim.h"
#include "frame/steering.h"
#include "frame/wire.h"
#include "support.h"
#include <mdpsm/mapping.h>

#include <math.h>
#include <string.h>

struct mdpsm_modulator {
    mdpsm_scheme scheme;
    mdpsm_frame_tools tools;
    frame_plan plan;
    float scale;
    unsigned variant;
    mdpsm_steering steering;
    carrier_aim* aim;
    mdpsm_complex preamble[MAX_TX_TOTAL][SEGMENT];
    /** `[tx][carrier][column]`: what a symbol of 1 sends. */
    mdpsm_complex w[MAX_TX_TOTAL][FRAME_CARRIERS][FRAME_MAX_ANTENNAS];
    uint8_t message[FRAME_MAX_PAYLOAD + 4], bits[MAX_CODED_BITS], coded[MAX_CODED_BITS];
    uint8_t packed[MAX_CODED_BITS / 8];
};

/** Every fourth carrier, so that it repeats after a segment; other phases on each
 * antenna. */
static void build_preamble(mdpsm_modulator* m, double amplitude)
{
    const mdpsm_scheme_info* info = &m->scheme.info;
    for (int tx = 0; tx < info->n_tx[0] + info->n_tx[1]; tx++) {
        uint8_t random[SEGMENT] = { 0 };
        mdpsm_scramble((uint16_t)(1 + tx), random, sizeof random);
        const double level = amplitude / sqrt(14.0 * info->n_tx[tx >= info->n_tx[0]]);
        for (int n = 0; n < SEGMENT; n++) {
            double complex sum = 0;
            for (int k = -7; k <= 7; k++)
                sum += k ? cexp(2 * MDPSM_PI * I * (k * n / 16.0 + random[k + 7] / 256.0))
                         : 0;
            m->preamble[tx][n] = narrow(level * sum);
        }
    }
}

mdpsm_modulator* mdpsm_modulator_create(const mdpsm_scheme* scheme,
                                        const mdpsm_frame_tools* tools,
                                        double amplitude,
                                        mdpsm_error* error)
{
    if (!mdpsm_check_radio_scheme(&scheme->info, error))
        return NULL;
    if (!(amplitude >= 1e-4 && amplitude <= 1)) {
        mdpsm_set_error(
            error, "the amplitude is %g; use 0.0001 to 1, such as 0.2", amplitude);
        return NULL;
    }
    mdpsm_modulator* m = mdpsm_allocate(sizeof *m, error);
    if (!m)
        return NULL;
    m->scheme = *scheme;
    m->tools = *tools;
    m->scale = (float)(amplitude / sqrt(OCCUPIED));
    mdpsm_plan_frame(&m->plan);
    build_preamble(m, amplitude);
    m->aim = mdpsm_aim_create(scheme, error);
    if (m->aim)
        return m;
    mdpsm_release(m);
    return NULL;
}

void mdpsm_modulator_destroy(mdpsm_modulator* modulator)
{
    if (modulator)
        mdpsm_aim_destroy(modulator->aim);
    mdpsm_release(modulator);
}

void mdpsm_modulator_vary(mdpsm_modulator* modulator, unsigned variant)
{
    modulator->variant = variant;
}

void mdpsm_modulator_steer(mdpsm_modulator* modulator, const mdpsm_steering* steering)
{
    modulator->steering = *steering;
}

void mdpsm_modulator_aim(mdpsm_modulator* modulator,
                         const mdpsm_complex* h,
                         float noise_variance)
{
    const mdpsm_scheme_info* info = &modulator->scheme.info;
    mdpsm_aim_carriers(modulator->aim, h, noise_variance, modulator->variant);
    for (int s = 0; s < info->n_stations; s++) {
        const mdpsm_complex* w = modulator->aim->w[s];
        for (int k = 0; k < FRAME_CARRIERS; k++)
            for (int t = 0; t < info->n_tx[s]; t++)
                for (int column = 0; column < info->n_rx; column++)
                    modulator->w[s * info->n_tx[0] + t][k][column] = *w++;
    }
}

/** Scrambles `message`, and codes and interleaves it if asked, into `packed`. */
static void protect(mdpsm_modulator* m,
                    size_t n,
                    uint16_t seed,
                    bool coded,
                    size_t capacity,
                    size_t per_symbol)
{
    memset(m->packed, 0, capacity / 8);
    memcpy(m->packed, m->message, n);
    mdpsm_scramble(seed, m->packed, capacity / 8);
    if (!coded)
        return;
    /* The bits past the code's end keep the scrambler's, as filling. */
    for (size_t i = 0; i < capacity; i++)
        m->bits[i] = m->coded[i] = m->packed[i / 8] >> (7 - i % 8) & 1;
    m->tools.encode(m->tools.context, m->bits, 8 * n, m->coded);
    const size_t stride = mdpsm_interleaver_stride(capacity, per_symbol);
    for (size_t i = 0, position = 0; i < capacity; i++) {
        m->bits[position] = m->coded[i];
        position += position + stride < capacity ? stride : stride - capacity;
    }
    pack_bits(m->bits, capacity / 8, m->packed);
}

/** Adds the pilots to `data`, and writes the symbol with its prefix. */
static void
emit(mdpsm_modulator* m, int tx, int symbol, const mdpsm_complex* data, mdpsm_complex* x)
{
    const mdpsm_scheme_info* info = &m->scheme.info;
    mdpsm_complex* bins = memset(m->tools.in, 0, FRAME_FFT * sizeof *bins);
    for (int k = 0; data && k < FRAME_CARRIERS; k++)
        bins[bin_of_carrier(m->plan.carrier[k])] =
            (mdpsm_complex){ m->scale * data[k].re, m->scale * data[k].im };
    for (int j = 0; j < FRAME_PILOTS; j++)
        if (sender_of(info, j) == tx)
            bins[bin_of_carrier(m->plan.carrier[FRAME_CARRIERS + j])].re =
                m->scale * m->plan.polarity[symbol] * sqrtf((float)info->n_stations);
    if (m->steering.drift != 0 && tx >= info->n_tx[0])
        mdpsm_delay_symbol(bins, m->steering.drift * symbol * FRAME_SYMBOL);
    m->tools.transform(m->tools.context);
    x += LEAD_ZEROS + PREAMBLE + symbol * FRAME_SYMBOL;
    memcpy(x, m->tools.out + FRAME_FFT - FRAME_PREFIX, FRAME_PREFIX * sizeof *x);
    memcpy(x + FRAME_PREFIX, m->tools.out, FRAME_FFT * sizeof *x);
}

/** The padding, the preamble, the sounding, and the header that `packed` holds. */
static void emit_head(mdpsm_modulator* m, frame_layout layout, int tx, mdpsm_complex* x)
{
    const mdpsm_scheme_info* info = &m->scheme.info;
    memset(x, 0, LEAD_ZEROS * sizeof *x);
    memset(
        x + LEAD_ZEROS + PREAMBLE + layout.end * FRAME_SYMBOL, 0, TAIL_ZEROS * sizeof *x);
    for (int segment = 0, sign = 1; segment < SEGMENTS; segment++) {
        for (int n = 0; n < SEGMENT; n++)
            x[LEAD_ZEROS + segment * SEGMENT + n] =
                narrow(sign * widen(m->preamble[tx][n]));
        sign *= segment + 1 < SEGMENTS ? segment_steps[segment] : 1;
    }
    for (int symbol = 0; symbol < layout.header; symbol++)
        emit(m, tx, symbol, symbol == tx ? m->plan.known : NULL, x);

    const float level = sqrtf((float)info->n_stations / 2);
    for (int i = 0; i < HEADER_SYMBOLS; i++) {
        mdpsm_complex data[FRAME_CARRIERS] = { 0 };
        for (int k = 0; k < FRAME_CARRIERS; k++) {
            const int pair = m->packed[(i * FRAME_CARRIERS + k) / 4] >> (6 - k % 4 * 2);
            if (sender_of(info, k) == tx)
                data[k] = (mdpsm_complex){ pair & 2 ? level : -level,
                                           pair & 1 ? level : -level };
        }
        emit(m, tx, layout.header + i, data, x);
    }
}

static void emit_precoded(mdpsm_modulator* m,
                          int station,
                          int symbol,
                          const uint8_t* columns,
                          const mdpsm_complex* symbols,
                          mdpsm_complex* const* x)
{
    const int first = station * m->scheme.info.n_tx[0];
    for (int tx = first; tx < first + m->scheme.info.n_tx[station]; tx++) {
        mdpsm_complex data[FRAME_CARRIERS];
        for (int k = 0; k < FRAME_CARRIERS; k++)
            data[k] = product(m->w[tx][k][columns[k]], symbols[k]);
        emit(m, tx, symbol, data, x[tx]);
    }
}

/** The training, and the payload that `packed` holds. */
static void emit_body(mdpsm_modulator* m, frame_layout layout, mdpsm_complex* const* x)
{
    const mdpsm_scheme_info* info = &m->scheme.info;
    uint8_t columns[FRAME_CARRIERS];
    mdpsm_complex symbols[FRAME_CARRIERS];
    for (int i = 0; i < layout.payload - layout.training; i++)
        for (int s = 0; s < info->n_stations; s++) {
            memset(columns, training_column(info, i), sizeof columns);
            for (int k = 0; k < FRAME_CARRIERS; k++)
                symbols[k] = narrow((s * i % 2 ? -1 : 1) * widen(m->plan.known[k]));
            emit_precoded(m, s, layout.training + i, columns, symbols, x);
        }

    const size_t n_bytes = (size_t)info->bits_per_use * FRAME_CARRIERS / 8;
    for (int symbol = layout.payload; symbol < layout.end; symbol++) {
        uint16_t words[MDPSM_MAX_STATIONS][FRAME_CARRIERS];
        const uint8_t* bytes = m->packed + (size_t)(symbol - layout.payload) * n_bytes;
        mdpsm_bytes_to_words(&m->scheme,
                             &(mdpsm_carry){ 0 },
                             bytes,
                             n_bytes,
                             FRAME_CARRIERS,
                             (uint16_t* const[]){ words[0], words[1] });
        for (int s = 0; s < info->n_stations; s++) {
            mdpsm_map(&m->scheme, s, words[s], FRAME_CARRIERS, columns, symbols);
            emit_precoded(m, s, symbol, columns, symbols, x);
        }
    }
}

/** Scaling a whole burst, unlike clipping it, is just another channel to the mobile. */
static bool back_off(mdpsm_complex* const* x, int n_antennas, size_t n)
{
    /* Non-negative floats order as their bits do, and an integer maximum vectorises. */
    int32_t highest = 0;
    for (int tx = 0; tx < n_antennas; tx++)
        for (size_t t = 0; t < n; t++) {
            const float power = x[tx][t].re * x[tx][t].re + x[tx][t].im * x[tx][t].im;
            int32_t bits;
            memcpy(&bits, &power, sizeof bits);
            highest = bits > highest ? bits : highest;
        }
    float peak;
    memcpy(&peak, &highest, sizeof peak);
    const float factor = 0.99F / sqrtf(peak);
    for (int tx = 0; tx < n_antennas && factor < 1; tx++)
        for (size_t t = 0; t < n; t++)
            x[tx][t] = (mdpsm_complex){ factor * x[tx][t].re, factor * x[tx][t].im };
    return factor < 1;
}

bool mdpsm_modulate(mdpsm_modulator* modulator,
                    const mdpsm_frame_header* header,
                    const uint8_t* payload,
                    mdpsm_complex* const* x)
{
    const mdpsm_scheme_info* info = &modulator->scheme.info;
    const frame_layout layout = mdpsm_frame_layout(info, header->length, header->coded);
    mdpsm_write_header(header, modulator->message);
    protect(modulator, FRAME_HEADER_BYTES, 0, true, HEADER_CAPACITY, 2 * FRAME_CARRIERS);
    for (int tx = 0; tx < layout.header; tx++)
        emit_head(modulator, layout, tx, x[tx]);
    if (header->length) {
        append_crc(memcpy(modulator->message, payload, header->length), header->length);
        protect(modulator,
                header->length + 4U,
                header->frame,
                header->coded,
                layout.capacity,
                (size_t)info->bits_per_use * FRAME_CARRIERS);
        emit_body(modulator, layout, x);
    }
    const size_t n =
        mdpsm_burst_length(&modulator->scheme, header->length, header->coded);
    mdpsm_steer_burst(info, &modulator->steering, x, n);
    return back_off(x, layout.header, n);
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Where things are in a frame, and the sequences that both ends know. */
#ifndef MDPSM_CORE_FRAME_LAYOUT_H
#define MDPSM_CORE_FRAME_LAYOUT_H

#include "frame/frame.h"
#include "scheme/scheme.h"

enum {
    LEAD_ZEROS = 96, /**< the amplifier settles, and the mobile measures its DC */
    TAIL_ZEROS = 32, /**< flush the device's filters */
    SEGMENT = 16,
    SEGMENTS = 11,
    PREAMBLE = SEGMENT * SEGMENTS,
    OCCUPIED = FRAME_CARRIERS + FRAME_PILOTS,
    HEADER_SYMBOLS = 3,
    HEADER_CAPACITY = 2 * FRAME_CARRIERS * HEADER_SYMBOLS,
    MAX_TX_TOTAL = MDPSM_MAX_STATIONS * FRAME_MAX_ANTENNAS,
    MAX_CODED_BITS =
        2 * (FRAME_MAX_BITS + FRAME_CODE_TAIL) + FRAME_CARRIERS * MAX_USE_BITS,
    /** With one bit a use and the longest coded payload. */
    MAX_SYMBOLS = MAX_TX_TOTAL + HEADER_SYMBOLS + 4 * FRAME_MAX_ANTENNAS +
                  MAX_CODED_BITS / FRAME_CARRIERS,
};

/** The sign of each preamble segment times that of the next. They sum to zero, so DC and
 *  tones, whose products are all alike, cancel in the detector. */
static const int segment_steps[SEGMENTS - 1] = { 1, -1, -1, 1, -1, -1, -1, 1, 1, 1 };

/** Symbol numbers count from the end of the preamble. */
typedef struct {
    int header, training, payload, end;
    size_t capacity; /**< bits in the payload symbols */
} frame_layout;

frame_layout
mdpsm_frame_layout(const mdpsm_scheme_info* info, size_t payload, bool coded);
bool mdpsm_check_radio_scheme(const mdpsm_scheme_info* info, mdpsm_error* error);

typedef struct {
    int carrier[OCCUPIED]; /**< from -28 to 28: the data carriers, then the pilots */
    /** QPSK, for sounding and training. A chirp would make a frequency shift look like a
     *  delay. */
    mdpsm_complex known[FRAME_CARRIERS];
    float polarity[MAX_SYMBOLS]; /**< of the pilots */
} frame_plan;

void mdpsm_plan_frame(frame_plan* plan);

static inline int bin_of_carrier(int carrier) { return carrier & (FRAME_FFT - 1); }

/** The transmit antenna, of both stations', that sends header carrier or pilot `i`. */
static inline int sender_of(const mdpsm_scheme_info* info, int i)
{
    const int station = i % info->n_stations;
    return station * info->n_tx[0] + i / info->n_stations % info->n_tx[station];
}

/** Training symbol `i` goes through this column of P; the second station flips odd ones.
 */
static inline int training_column(const mdpsm_scheme_info* info, int i)
{
    return i / 2 % info->n_rx;
}

/** XORs the sequence of x^15 + x^14 + 1 from a state that depends on `seed`. */
void mdpsm_scramble(uint16_t seed, uint8_t* bytes, size_t n);

/** Coded bit i goes to position i * stride modulo `capacity`. */
size_t mdpsm_interleaver_stride(size_t capacity, size_t bits_per_symbol);

static inline size_t coded_bits(size_t bytes)
{
    return 2 * (8 * bytes + FRAME_CODE_TAIL);
}

/** From one bit a byte, most significant first. */
static inline void pack_bits(const uint8_t* bits, size_t n_bytes, uint8_t* bytes)
{
    for (size_t i = 0; i < n_bytes; i++) {
        unsigned byte = 0;
        for (int bit = 0; bit < 8; bit++)
            byte |= (unsigned)bits[8 * i + bit] << (7 - bit);
        bytes[i] = (uint8_t)byte;
    }
}

#endif

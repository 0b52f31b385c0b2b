// SPDX-License-Identifier: GPL-3.0-or-later
/** Where things are in a frame, and the sequences that both ends know. */
#ifndef MDPSM_CORE_OFDM_LAYOUT_H
#define MDPSM_CORE_OFDM_LAYOUT_H

#include "fec/coder.h"
#include "ofdm/format.h"
#include "scheme/scheme.h"

enum {
    MAX_FFT = 1024,
    MAX_CARRIERS = MAX_FFT / 4 * 3,
    MAX_OCCUPIED = MAX_FFT / 8 * 7,
    TAIL_ZEROS = 32, /**< flush the device's filters */
    SEGMENTS = 11,
    HEADER_PAIRS = 144, /**< of coded bits; further carriers repeat them */
    HEADER_CAPACITY = 2 * HEADER_PAIRS,
    HEADER_ROW = 96, /**< bits, for the interleaver */
    MAX_TX_TOTAL = MDPSM_MAX_STATIONS * MDPSM_FRAME_MAX_ANTENNAS,
    MAX_CODED_BITS =
        2 * (MDPSM_FRAME_MAX_BITS + MDPSM_FRAME_CODE_TAIL) + MAX_CARRIERS * MAX_USE_BITS,
    /** With 64 carriers. A coded packet at 48 bits a symbol fits. */
    MAX_PAYLOAD_SYMBOLS = 760,
    MOST_TRAINING = 4, /**< times the basic training */
    LONG_HEAD_ROUNDS = 4,
    MAX_SYMBOLS = LONG_HEAD_ROUNDS * (MAX_TX_TOTAL + 4) +
                  MOST_TRAINING * 4 * MDPSM_FRAME_MAX_ANTENNAS + MAX_PAYLOAD_SYMBOLS,
};

/** The sign of each preamble segment times that of the next. They sum to zero, so DC and
 *  tones, whose products are all alike, cancel in the detector. */
static const int segment_steps[SEGMENTS - 1] = { 1, -1, -1, 1, -1, -1, -1, 1, 1, 1 };

/** The sizes of a numerology. All but the prefix's grow with `scale`. */
typedef struct {
    int scale; /**< the FFT's size over 64 */
    int fft, prefix, symbol;
    int window; /**< samples over which a symbol fades into the next */
    int carriers, pilots, occupied;
    /** During these the amplifier settles, and the mobile measures its DC. */
    int leading_zeros;
    int segment, preamble;
} frame_sizes;

/** Also checks that the frame can carry the scheme. */
bool mdpsm_size_frame(const mdpsm_scheme_info* info,
                      const mdpsm_numerology* numerology,
                      frame_sizes* sizes,
                      mdpsm_error* error);

static inline message_format header_format(void)
{
    return (message_format){
        MDPSM_FRAME_HEADER_BYTES, HEADER_CAPACITY, HEADER_ROW, 0, basic_code
    };
}

typedef struct {
    /** The sounding has a symbol for each transmit antenna in each round. The header is
     *  sent as often. */
    int antennas, rounds;
    /** Where each part begins, in symbols from the end of the preamble. */
    int header, training, payload, end;
    message_format message; /**< of the payload, with its CRC */
    size_t samples;         /**< of the burst */
} frame_layout;

frame_layout mdpsm_frame_layout(const mdpsm_scheme_info* info,
                                const frame_sizes* sizes,
                                const payload_format* format);

/** No frame that fits has more symbols or samples than this. */
frame_layout mdpsm_longest_layout(const mdpsm_scheme_info* info,
                                  const frame_sizes* sizes);

/** A header with a good CRC may still describe a frame that is too long. */
bool mdpsm_frame_fits(const mdpsm_scheme_info* info,
                      const frame_sizes* sizes,
                      const payload_format* format);

int mdpsm_training_symbols(const mdpsm_scheme_info* info,
                           int pilots,
                           int payload_symbols);

/** The factor by which the error in the estimate of G adds to the noise. Each column is
 *  estimated from one in `n_rx` training symbols, and a use takes one of each station. */
static inline double training_cost(const mdpsm_scheme_info* info, int training_symbols)
{
    return 1 + (double)(info->n_stations * info->n_rx) / training_symbols;
}

typedef struct {
    frame_sizes size;
    int carrier[MAX_OCCUPIED]; /**< around 0: the data carriers, then the pilots */
    /** QPSK, for sounding and training. A chirp would make a frequency shift look like a
     *  delay. */
    mdpsm_complex known[MAX_CARRIERS];
    float polarity[MAX_SYMBOLS]; /**< of the pilots */
} frame_plan;

void mdpsm_plan_frame(const frame_sizes* sizes, frame_plan* plan);

/** Of data carrier or pilot `k`. */
static inline int bin_of_carrier(const frame_plan* plan, int k)
{
    return plan->carrier[k] & (plan->size.fft - 1);
}

/** The transmit antenna, of both stations', that sends header carrier or pilot `i`. */
static inline int sender_of(const mdpsm_scheme_info* info, int i)
{
    const int station = i % info->n_stations;
    return station * info->n_tx[0] + i / info->n_stations % info->n_tx[station];
}

/** Which pair of the header's bits carrier `k` has in this symbol. Each round moves the
 *  pairs to other carriers, and to the other station. */
static inline int
header_pair(const frame_sizes* size, const frame_layout* layout, int symbol, int k)
{
    const int in_a_round = (layout->training - layout->header) / layout->rounds;
    const int i = symbol - layout->header;
    return (i % in_a_round * size->carriers + k + 13 * (i / in_a_round)) % HEADER_PAIRS;
}

/** Training symbol `i` goes through this column of P. The second station negates the odd
 *  symbols. */
static inline int training_column(const mdpsm_scheme_info* info, int i)
{
    return i / 2 % info->n_rx;
}

#endif

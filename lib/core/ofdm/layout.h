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
    MAX_PILOTS = MAX_OCCUPIED - MAX_CARRIERS,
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
    /** Where each part begins, in symbols from the end of the preamble. Training that is
     *  spread counts here as if it all came first; mdpsm_order_body has its places. */
    int header, training, payload, end;
    int group; /**< is the training symbols that give every column of G once */
    bool is_spread;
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

/** The training and the payload are a frame's body. For each of its symbols, training
 *  first, this writes the place on the air, counted from the body's start. */
void mdpsm_order_body(const frame_layout* layout, uint16_t* places);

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

/** What one station sends on a carrier of the header. */
typedef struct {
    int tx;               /**< is the antenna, of both stations' */
    mdpsm_complex weight; /**< multiplies the point */
} header_part;

/** The second station turns each carrier in its own way, so that the two cancel on a few
 *  carriers at most. */
static inline header_part header_part_of(const mdpsm_scheme_info* info,
                                         const frame_plan* plan,
                                         bool is_split,
                                         int station,
                                         int k)
{
    const int first = station * info->n_tx[0];
    if (!is_split || info->n_stations == 1)
        return (header_part){ first + k % info->n_tx[station],
                              station ? plan->known[k] : (mdpsm_complex){ 1, 0 } };
    return (header_part){ first + k / 2 % info->n_tx[station],
                          { k % 2 == station ? 1.41421356F : 0, 0 } };
}

/** Which pair of the header's bits carrier `k` has in this symbol. Each round moves the
 *  pairs to other carriers. */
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

// SPDX-License-Identifier: GPL-3.0-or-later
/** Bytes to words to symbols, and back.
 *
 *  A word is one station's bits of one channel use: `(label << antenna_bits) | antenna`.
 *  Bytes are read most significant bit first: station 0's word, then station 1's. */
#ifndef MDPSM_MAPPING_H
#define MDPSM_MAPPING_H

#include <mdpsm/scheme.h>

/** The 0 to 7 bits that one call leaves to the next. A stream starts with zeros. */
typedef struct {
    uint32_t bits;
    int count;
} mdpsm_carry;

/** Writes `words[station][t]` for `n_uses` uses and returns the bytes that it read.
 *  Bits past `n_bytes` are zeros. */
MDPSM_API size_t mdpsm_bytes_to_words(const mdpsm_scheme* scheme,
                                      mdpsm_carry* carry,
                                      const uint8_t* bytes,
                                      size_t n_bytes,
                                      size_t n_uses,
                                      uint16_t* const* words);

/** Writes `(carry->count + n_uses * bits_per_use) / 8` bytes and returns that number. */
MDPSM_API size_t mdpsm_words_to_bytes(const mdpsm_scheme* scheme,
                                      mdpsm_carry* carry,
                                      const uint16_t* const* words,
                                      size_t n_uses,
                                      uint8_t* bytes);

/** The receive antenna and the symbol that each of one station's words selects. */
MDPSM_API void mdpsm_map(const mdpsm_scheme* scheme,
                         int station,
                         const uint16_t* words,
                         size_t n_uses,
                         uint8_t* antennas,
                         mdpsm_complex* symbols);

/** Bits and bit errors, by station. */
typedef struct {
    uint64_t antenna_bits[MDPSM_MAX_STATIONS];
    uint64_t antenna_errors[MDPSM_MAX_STATIONS];
    uint64_t symbol_bits[MDPSM_MAX_STATIONS];
    uint64_t symbol_errors[MDPSM_MAX_STATIONS];
} mdpsm_error_counts;

/** Adds to `counts`. `first_byte` is the stream position of `sent[0]`. */
MDPSM_API void mdpsm_count_errors(const mdpsm_scheme* scheme,
                                  uint64_t first_byte,
                                  const uint8_t* sent,
                                  const uint8_t* received,
                                  size_t n_bytes,
                                  mdpsm_error_counts* counts);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "scheme/scheme.h"
#include <mdpsm/mapping.h>

static uint32_t low_bits(uint64_t x, int n) { return (uint32_t)(x & ((1ULL << n) - 1)); }

/** The common case needs no carry, and compilers vectorise its loops. */
static bool is_byte_per_use(const mdpsm_scheme_info* info, const mdpsm_carry* carry)
{
    return info->n_stations == 2 && info->bits_per_use == 8 && carry->count == 0;
}

size_t mdpsm_bytes_to_words(const mdpsm_scheme* scheme,
                            mdpsm_carry* carry,
                            const uint8_t* bytes,
                            size_t n_bytes,
                            size_t n_uses,
                            uint16_t* const* words)
{
    const int use_bits = scheme->info.bits_per_use;
    const int second_bits = word_bits(&scheme->info, 1);
    const uint16_t second_mask = (uint16_t)low_bits(UINT32_MAX, second_bits);
    uint16_t* restrict first = words[0];
    uint16_t* restrict second = second_bits ? words[1] : NULL;
    if (second && is_byte_per_use(&scheme->info, carry) && n_bytes >= n_uses) {
        for (size_t t = 0; t < n_uses; t++) {
            first[t] = (uint16_t)(bytes[t] >> second_bits);
            second[t] = bytes[t] & second_mask;
        }
        return n_uses;
    }

    uint64_t bits = carry->bits;
    int count = carry->count;
    size_t read = 0;
    for (size_t t = 0; t < n_uses; t++) {
        for (; count < use_bits; count += 8)
            bits = bits << 8 | (read < n_bytes ? bytes[read++] : 0U);
        count -= use_bits;
        const uint32_t use = low_bits(bits >> count, use_bits);
        first[t] = (uint16_t)(use >> second_bits);
        if (second)
            second[t] = (uint16_t)(use & second_mask);
    }
    *carry = (mdpsm_carry){ low_bits(bits, count), count };
    return read;
}

size_t mdpsm_words_to_bytes(const mdpsm_scheme* scheme,
                            mdpsm_carry* carry,
                            const uint16_t* const* words,
                            size_t n_uses,
                            uint8_t* restrict bytes)
{
    const int use_bits = scheme->info.bits_per_use;
    const int second_bits = word_bits(&scheme->info, 1);
    const uint16_t* first = words[0];
    const uint16_t* second = second_bits ? words[1] : NULL;
    if (second && is_byte_per_use(&scheme->info, carry)) {
        for (size_t t = 0; t < n_uses; t++)
            bytes[t] = (uint8_t)(first[t] << second_bits | second[t]);
        return n_uses;
    }

    uint64_t bits = carry->bits;
    int count = carry->count;
    size_t written = 0;
    for (size_t t = 0; t < n_uses; t++) {
        bits = bits << use_bits | (uint32_t)first[t] << second_bits |
               (second ? second[t] : 0U);
        count += use_bits;
        if (count >= 32) {
            count -= 32;
            const uint32_t four = (uint32_t)(bits >> count);
            for (int i = 0; i < 4; i++)
                bytes[written++] = (uint8_t)(four >> (24 - 8 * i));
        }
    }
    for (; count >= 8; count -= 8)
        bytes[written++] = (uint8_t)(bits >> (count - 8));
    *carry = (mdpsm_carry){ low_bits(bits, count), count };
    return written;
}

void mdpsm_map(const mdpsm_scheme* scheme,
               int station,
               const uint16_t* words,
               size_t n_uses,
               uint8_t* restrict antennas,
               mdpsm_complex* restrict symbols)
{
    const mdpsm_complex* points = scheme->info.points[station];
    const int antenna_bits = scheme->info.antenna_bits;
    const int antenna_mask = scheme->info.n_rx - 1;
    for (size_t t = 0; t < n_uses; t++)
        antennas[t] = (uint8_t)(words[t] & antenna_mask);
    for (size_t t = 0; t < n_uses; t++)
        symbols[t] = points[(words[t] >> antenna_bits) & (MDPSM_MAX_POINTS - 1)];
}

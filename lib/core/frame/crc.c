// SPDX-License-Identifier: GPL-3.0-or-later
/** The CRC-32 of IEEE 802.3, four bytes a step. */
#include "frame/wire.h"

/* A table is linear in its index, so each entry is an XOR of up to eight constants. */
#define CRC_2(x, a) (x), (x) ^ (a)
#define CRC_4(x, a, b) CRC_2(x, a), CRC_2((x) ^ (b), a)
#define CRC_8(x, a, b, c) CRC_4(x, a, b), CRC_4((x) ^ (c), a, b)
#define CRC_16(x, a, b, c, d) CRC_8(x, a, b, c), CRC_8((x) ^ (d), a, b, c)
#define CRC_32(x, a, b, c, d, e) CRC_16(x, a, b, c, d), CRC_16((x) ^ (e), a, b, c, d)
#define CRC_64(x, a, b, c, d, e, f)                                                      \
    CRC_32(x, a, b, c, d, e), CRC_32((x) ^ (f), a, b, c, d, e)
#define CRC_TABLE(a, b, c, d, e, f, g, h)                                                \
    {                                                                                    \
        CRC_64(0, a, b, c, d, e, f), CRC_64(g, a, b, c, d, e, f),                        \
            CRC_64(h, a, b, c, d, e, f), CRC_64((g) ^ (h), a, b, c, d, e, f)             \
    }

/** `[k][byte]` is the remainder of that byte with k zeros after it. */
static const uint32_t tables[4][256] = { CRC_TABLE(0x77073096,
                                                   0xEE0E612C,
                                                   0x076DC419,
                                                   0x0EDB8832,
                                                   0x1DB71064,
                                                   0x3B6E20C8,
                                                   0x76DC4190,
                                                   0xEDB88320),
                                         CRC_TABLE(0x191B3141,
                                                   0x32366282,
                                                   0x646CC504,
                                                   0xC8D98A08,
                                                   0x4AC21251,
                                                   0x958424A2,
                                                   0xF0794F05,
                                                   0x3B83984B),
                                         CRC_TABLE(0x01C26A37,
                                                   0x0384D46E,
                                                   0x0709A8DC,
                                                   0x0E1351B8,
                                                   0x1C26A370,
                                                   0x384D46E0,
                                                   0x709A8DC0,
                                                   0xE1351B80),
                                         CRC_TABLE(0xB8BC6765,
                                                   0xAA09C88B,
                                                   0x8F629757,
                                                   0xC5B428EF,
                                                   0x5019579F,
                                                   0xA032AF3E,
                                                   0x9B14583D,
                                                   0xED59B63B) };

uint32_t mdpsm_crc32(const uint8_t* bytes, size_t n)
{
    uint32_t crc = UINT32_MAX;
    for (; n >= 4; n -= 4) {
        crc ^= take_field(&bytes, 4);
        crc = tables[3][crc & 255] ^ tables[2][crc >> 8 & 255] ^
              tables[1][crc >> 16 & 255] ^ tables[0][crc >> 24];
    }
    for (; n > 0; n--)
        crc = crc >> 8 ^ tables[0][(crc ^ *bytes++) & 255];
    return ~crc;
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/coder.h"
#include "fec/bits.h"
#include "fec/scrambler.h"
#include "support.h"

#include <string.h>

static size_t whole_vectors(size_t bytes)
{
    return (bytes + VCOMPLEX_BYTES - 1) / VCOMPLEX_BYTES * VCOMPLEX_BYTES;
}

coder* mdpsm_coder_create(const mdpsm_frame_tools* tools,
                          size_t n_bytes,
                          size_t capacity,
                          mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    size_t workspace = 0;
    for (int family = CODE_NONE + 1; family < CODE_FAMILIES; family++) {
        const size_t needed =
            mdpsm_channel_code(family)->workspace_bytes(8 * n_bytes, capacity);
        workspace = needed > workspace ? needed : workspace;
    }
    const size_t data = whole_vectors(sizeof(coder));
    const size_t sent = data + whole_vectors(8 * n_bytes);
    const size_t work = sent + whole_vectors(capacity);
    coder* made = kernels ? mdpsm_allocate(work + workspace, error) : NULL;
    if (made) {
        uint8_t* memory = (uint8_t*)made;
        *made = (coder){ *tools,        kernels,       memory + data,
                         memory + sent, memory + work, { 0 } };
    }
    return made;
}

void mdpsm_encode_message(const coder* with, message_format format, uint8_t* bytes)
{
    const size_t capacity = format.capacity;
    const size_t n = 8 * format.n_bytes;
    /* A retransmission may have fewer bits than its message. */
    const size_t n_scrambled = capacity > n ? capacity / 8 : format.n_bytes;
    memset(bytes + format.n_bytes, 0, n_scrambled - format.n_bytes);
    mdpsm_scramble(format.seed, bytes, n_scrambled);
    const channel_code* code = mdpsm_channel_code(format.code.family);
    if (!code)
        return;
    unpack_bits(bytes, format.n_bytes, with->data);
    interleaver walk = interleaver_for(capacity, format.per_symbol);
    const size_t n_sent =
        code->encode(with, format.code, with->data, n, &walk, with->sent);
    /* The scrambler's further bits fill the places that are left. */
    for (size_t i = n_sent; i < capacity; i++)
        with->sent[next_place(&walk)] = bytes[i / 8] >> (7 - i % 8) & 1;
    pack_bits(with->sent, capacity / 8, bytes);
}

void mdpsm_decode_message(const coder* with,
                          message_format format,
                          const float* llrs,
                          soft_buffer* kept,
                          uint8_t* bytes)
{
    const size_t n = 8 * format.n_bytes;
    uint8_t* data = with->data;
    const channel_code* code = mdpsm_channel_code(format.code.family);
    if (code) {
        const interleaver walk = interleaver_for(format.capacity, format.per_symbol);
        code->decode(with, format.code, llrs, walk, n, kept, data);
    } else {
        for (size_t i = 0; i < n; i++)
            data[i] = llrs[i] > 0;
    }
    pack_bits(data, format.n_bytes, bytes);
    mdpsm_scramble(format.seed, bytes, format.n_bytes);
}

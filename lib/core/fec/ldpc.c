// SPDX-License-Identifier: GPL-3.0-or-later
#include "fec/ldpc_message.h"
#include "simd/kernels.h"
#include "support.h"

#include <math.h>
#include <string.h>

enum { FEWEST_BITS = 12, MOST_SEGMENTED_BITS = 1 << 20 };

struct mdpsm_ldpc {
    const kernel_table* kernels;
    mdpsm_ldpc_info info;
    ldpc_message message;
    ldpc_scratch* scratch;
    int8_t *soft, *received;
};

/** The standard's tables go down to the rate 30/1024, and its mobiles up to 0.95. */
static size_t longest(size_t k) { return k * 1024 / 30; }
static size_t shortest(size_t k) { return (k * 100 + 94) / 95; }

static ldpc_message message_for(size_t k, size_t n)
{
    return mdpsm_ldpc_message(k, (double)k / (double)n);
}

static bool check_sizes(size_t k, size_t n, bool segment, mdpsm_error* error)
{
    if (k < FEWEST_BITS || k > MOST_SEGMENTED_BITS)
        return FAIL(error,
                    "the LDPC code has no block of %zu bits; the nearest has %d",
                    k,
                    k < FEWEST_BITS ? FEWEST_BITS
                    : segment       ? MOST_SEGMENTED_BITS
                                    : 8448);
    if (n < shortest(k) || n > longest(k))
        return FAIL(
            error,
            "%zu bits sent as %zu have a rate that the LDPC code lacks; the nearest "
            "is %s, which sends them as %zu",
            k,
            n,
            n < shortest(k) ? "0.95" : "30/1024",
            n < shortest(k) ? shortest(k) : longest(k));
    const ldpc_message message = message_for(k, n);
    return segment || message.n_blocks == 1 ||
           FAIL(
               error,
               "the LDPC code has no block of %zu bits at this rate; the nearest has %d, "
               "and segmentation (segment) carries more",
               k,
               message.block.graph->data_columns * MAX_LIFTING);
}

/** At the highest rates, a short block may have too little parity to recover the two
 *  columns that are never sent. This tries it, on zeros that arrive without noise. */
static bool is_decodable(const mdpsm_ldpc* code, size_t n)
{
    const ldpc_block block = message_for(code->info.k, n).block;
    const size_t share = n / code->message.n_blocks;
    if (share >= (size_t)(block.k + 2 * block.z))
        return true;
    int8_t* received = (int8_t*)code->scratch->codeword;
    memset(received, SUREST_MESSAGE, share);
    memset(code->soft, 0, codeword_bits(&block));
    mdpsm_ldpc_combine_block(&block, received, 0, share, code->soft);
    return code->kernels->ldpc_decode(&block,
                                      code->soft,
                                      MDPSM_LDPC_ITERATIONS,
                                      &code->scratch->decoder,
                                      code->scratch->codeword);
}

mdpsm_ldpc* mdpsm_ldpc_create(size_t k, size_t n, bool segment, mdpsm_error* error)
{
    const kernel_table* kernels = mdpsm_choose_kernels(error);
    if (!kernels || !check_sizes(k, n, segment, error))
        return NULL;
    const ldpc_message message = message_for(k, n);
    const size_t soft = soft_bytes(&message) + MAX_CODEWORD_BITS;
    void* workspace = NULL;
    mdpsm_ldpc* code = mdpsm_allocate_with_workspace(
        sizeof *code,
        (sizeof(ldpc_scratch) + soft + n) / VCOMPLEX_BYTES + 1,
        &workspace,
        error);
    if (!code)
        return NULL;
    code->kernels = kernels;
    code->message = message;
    code->info = (mdpsm_ldpc_info){
        k, n, message.n_blocks, message.block.graph->number, message.block.z
    };
    code->scratch = workspace;
    code->soft = (int8_t*)(code->scratch + 1);
    code->received = code->soft + soft;

    size_t enough = n;
    while (!is_decodable(code, enough))
        enough++;
    if (enough == n)
        return code;
    mdpsm_set_error(error,
                    "%zu bits sent as %zu leave the LDPC code too little parity to be "
                    "decoded; the nearest that serves sends them as %zu",
                    k,
                    n,
                    enough);
    mdpsm_release(code);
    return NULL;
}

void mdpsm_ldpc_destroy(mdpsm_ldpc* code) { mdpsm_release(code); }

const mdpsm_ldpc_info* mdpsm_ldpc_describe(const mdpsm_ldpc* code) { return &code->info; }

static int known_version(int version)
{
    return (int)((unsigned)version % REDUNDANCY_VERSIONS);
}

void mdpsm_ldpc_encode(mdpsm_ldpc* code, const uint8_t* data, int version, uint8_t* sent)
{
    mdpsm_ldpc_encode_message(
        &code->message, data, known_version(version), code->info.n, code->scratch, sent);
}

/** The size, to a factor of two, that the `k` largest of `n` LLRs reach; 0 if none. */
static float size_of_surest(const float* llrs, size_t n, size_t k)
{
    enum { EXPONENTS = 256, BIAS = 127 };
    size_t counts[EXPONENTS] = { 0 };
    /* A sample tells that well enough. A prime stride meets every place in a symbol. */
    const size_t stride = n > 4096 ? 17 : 1;
    for (size_t i = 0; i < n; i += stride) {
        uint32_t bits;
        memcpy(&bits, &llrs[i], sizeof bits);
        counts[bits >> 23 & 255] += stride;
    }
    size_t larger = counts[EXPONENTS - 1];
    for (int exponent = EXPONENTS - 2; exponent > 8 && larger < k; exponent--) {
        larger += counts[exponent];
        if (larger >= k)
            return ldexpf(1, exponent - BIAS);
    }
    return 0;
}

bool mdpsm_ldpc_decode(mdpsm_ldpc* code,
                       const float* llrs,
                       const int* versions,
                       size_t n_versions,
                       int iterations,
                       uint8_t* data)
{
    const size_t n = code->info.n;
    for (float scale = 1;;) {
        memset(code->soft, 0, soft_bytes(&code->message));
        for (size_t i = 0; i < n_versions; i++) {
            code->kernels->ldpc_quantise(llrs + i * n, n, scale, code->received);
            mdpsm_ldpc_combine_message(&code->message,
                                       code->received,
                                       known_version(versions[i]),
                                       n,
                                       code->soft);
        }
        if (mdpsm_ldpc_decode_message(code->kernels,
                                      &code->message,
                                      code->soft,
                                      iterations,
                                      (work_sharing){ 0 },
                                      code->scratch,
                                      data))
            return true;
        /* Where true LLRs are just good enough to decode, this size is 1 to 4. */
        const float size =
            scale == 1 ? size_of_surest(llrs, n_versions * n, code->info.k) : 0;
        if (size == 0 || (size >= 1 && size <= 4))
            return false;
        scale = 2 / size;
    }
}

// SPDX-License-Identifier: GPL-3.0-or-later
#include "coded/block_code.h"
#include "fec/coder.h"
#include "support.h"

#include <math.h>
#include <string.h>

struct block_code {
    size_t k, n;
    mdpsm_ldpc* ldpc;
    coder* convolutional; /**< is there if `ldpc` is not */
    code_choice choice;
    /* These two are in the code's own order, and bit i of it is sent at places[i]. */
    float* llrs;
    uint8_t* bits;
    uint32_t* places;
};

/** A Fisher-Yates shuffle. What is sent depends on it, so it must never change. */
static void shuffle(uint32_t* places, size_t n)
{
    uint64_t state = n;
    for (size_t i = 0; i < n; i++) {
        /* This is the generator of Knuth's MMIX. */
        state = state * 6364136223846793005U + 1442695040888963407U;
        const size_t other = (size_t)((state >> 32) * (i + 1) >> 32);
        places[i] = places[other];
        places[other] = (uint32_t)i;
    }
}

static bool find_convolutional_rate(double rate, code_choice* found, mdpsm_error* error)
{
    double least = INFINITY;
    for (int i = 0; i < CODE_RATES; i++) {
        const code_choice choice = { CODE_CONVOLUTIONAL, (uint8_t)i, 0 };
        const code_rate each = mdpsm_code_rate(choice);
        const double distance = fabs((double)each.data / each.sent - rate);
        if (mdpsm_code_is_offered(choice) && distance < least) {
            least = distance;
            *found = choice;
        }
    }
    const code_rate nearest = mdpsm_code_rate(*found);
    return least < 1e-3 || FAIL(error,
                                "the K = 7 code has no rate %g; the nearest is %d/%d",
                                rate,
                                nearest.data,
                                nearest.sent);
}

/** Returns 0 for a size or rate that there is not. */
static size_t
sent_length(const block_code_config* config, code_choice* choice, mdpsm_error* error)
{
    const bool is_ldpc = config->kind == BLOCK_CODE_LDPC;
    const double lowest = 30.0 / 1024;
    if (!(config->rate > 0 && config->rate <= 1))
        return FAIL(error,
                    "the code rate is %g; use one between 0 and 1, such as 1/2",
                    config->rate);
    if (is_ldpc && (config->rate < lowest || config->rate > 0.95))
        return FAIL(error,
                    "the LDPC code has no rate %g; the nearest is %s",
                    config->rate,
                    config->rate < lowest ? "30/1024" : "0.95");
    if (!is_ldpc && !find_convolutional_rate(config->rate, choice, error))
        return 0;
    const size_t most = (size_t)(MAX_BLOCK_CODE_BITS * config->rate);
    if (config->k < 12 || config->k > most)
        return FAIL(error,
                    "the code has no block of %zu bits at this rate; the nearest has %zu",
                    config->k,
                    config->k < 12 ? 12 : most);
    const size_t n = is_ldpc ? (size_t)ceil((double)config->k / config->rate - 1e-6)
                             : mdpsm_coded_length(*choice, config->k);
    return (n + config->multiple - 1) / config->multiple * config->multiple;
}

/** The convolutional decoder reads whole vectors. */
static size_t padded(size_t n) { return (n + MAX_LANES - 1) / MAX_LANES * MAX_LANES; }

block_code* mdpsm_block_code_create(const block_code_config* config, mdpsm_error* error)
{
    code_choice choice = basic_code;
    const size_t k = config->k;
    const size_t n = sent_length(config, &choice, error);
    const size_t bytes = padded(n) * (sizeof(float) + sizeof(uint32_t) + 1);
    void* workspace = NULL;
    block_code* code =
        n ? mdpsm_allocate_with_workspace(
                sizeof *code, bytes / VCOMPLEX_BYTES + 1, &workspace, error)
          : NULL;
    if (!code)
        return NULL;
    *code = (block_code){ .k = k, .n = n, .choice = choice, .llrs = workspace };
    code->places = (uint32_t*)(code->llrs + padded(n));
    code->bits = (uint8_t*)(code->places + n);
    shuffle(code->places, n);
    /* Rounding up may pass the lowest rate. The bits past it are then only filling. */
    if (config->kind == BLOCK_CODE_LDPC)
        code->ldpc = mdpsm_ldpc_create(k, min_size(n, k * 1024 / 30), true, error);
    else
        code->convolutional =
            mdpsm_coder_create(&(mdpsm_frame_tools){ 0 }, k / 8 + 1, padded(n), error);
    if (code->ldpc || code->convolutional)
        return code;
    mdpsm_release(code);
    return NULL;
}

void mdpsm_block_code_destroy(block_code* code)
{
    if (!code)
        return;
    mdpsm_ldpc_destroy(code->ldpc);
    mdpsm_release(code->convolutional);
    mdpsm_release(code);
}

size_t mdpsm_block_code_length(const block_code* code) { return code->n; }

static interleaver in_order(const block_code* code)
{
    return (interleaver){ 0, 1, padded(code->n) };
}

void mdpsm_block_encode(block_code* code, const uint8_t* data, uint8_t* sent)
{
    if (code->ldpc) {
        mdpsm_ldpc_encode(code->ldpc, data, 0, code->bits);
    } else {
        const coder* with = code->convolutional;
        interleaver walk = in_order(code);
        memcpy(with->data, data, code->k);
        mdpsm_convolutional_code.encode(
            with, code->choice, with->data, code->k, &walk, code->bits);
    }
    const uint32_t* places = code->places;
    const uint8_t* bits = code->bits;
    for (size_t i = 0, n = code->n; i < n; i++)
        sent[places[i]] = bits[i];
}

bool mdpsm_block_decode(block_code* code,
                        const float* llrs,
                        int iterations,
                        uint8_t* data)
{
    for (size_t i = 0; i < code->n; i++)
        code->llrs[i] = llrs[code->places[i]];
    if (code->ldpc)
        return mdpsm_ldpc_decode(
            code->ldpc, code->llrs, &(int){ 0 }, 1, iterations, data);
    mdpsm_convolutional_code.decode(code->convolutional,
                                    code->choice,
                                    code->llrs,
                                    in_order(code),
                                    code->k,
                                    NULL,
                                    data);
    return true;
}

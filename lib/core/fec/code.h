// SPDX-License-Identifier: GPL-3.0-or-later
/** The interface of every channel code, and the list of them. */
#ifndef MDPSM_CORE_FEC_CODE_H
#define MDPSM_CORE_FEC_CODE_H

#include "fec/interleaver.h"

/* A frame's header names a code and a rate by their places in these two lists, which must
 * not change. It has room for three codes, and for these sixteen rates. */
// clang-format off
#define MDPSM_FOR_EACH_CODE(X)                                                           \
    X(CODE_CONVOLUTIONAL, mdpsm_convolutional_code) X(CODE_LDPC, mdpsm_ldpc_code)
#define MDPSM_FOR_EACH_RATE(X)                                                           \
    X(1, 6) X(1, 4) X(1, 3) X(1, 2) X(2, 3) X(3, 4) X(5, 6) X(1, 10) X(1, 5) X(2, 7)     \
    X(2, 5) X(9, 20) X(11, 20) X(3, 5) X(7, 8) X(11, 12)
// clang-format on

#define MDPSM_CODE_NUMBER(number, code) number,
enum { CODE_NONE, MDPSM_FOR_EACH_CODE(MDPSM_CODE_NUMBER) CODE_FAMILIES };
#define MDPSM_RATE_NUMBER(data, sent) RATE_##data##_##sent,
enum { MDPSM_FOR_EACH_RATE(MDPSM_RATE_NUMBER) CODE_RATES };

/** A redundancy version other than 0 sends the bits of version 0 divided by this. */
enum { RETRANSMISSION_SHARE = 3 };

/** With CODE_NONE, the other two are 0. */
typedef struct {
    uint8_t family, rate, redundancy_version;
} code_choice;

typedef struct {
    int data, sent; /**< The rate is their ratio. */
} code_rate;

/** Two measures of the doubt in received bits: 0 if they are sure, 1 if they are
 * worthless. The equivocation is 1 less a bit's mutual information. */
typedef struct {
    double bhattacharyya, equivocation;
} bit_doubt;

/** At one rate, a code begins to fail where its measure of doubt reaches `threshold`. Its
 *  `error_events` gives both numbers their exact meaning. */
typedef struct {
    double threshold, slope;
} error_model;

/** The soft values of a message that has failed, to which a retransmission adds its own.
 *  It begins as zeros, and its owner releases `values` with mdpsm_release. */
typedef struct {
    int8_t* values;
    size_t n, room; /**< With `n` = 0 it holds nothing. */
} soft_buffer;

struct coder;

/** Bits are one to a byte here, and `n` counts the data bits. */
typedef struct {
    /** The code lacks a rate whose threshold is 0. */
    error_model errors[CODE_RATES];
    int redundancy_versions;
    /** A packet of `packet_bits` in a message of `n` arrives with the chance e^-result.
     */
    double (*error_events)(code_choice choice,
                           bit_doubt doubt,
                           size_t packet_bits,
                           size_t n);
    /** The least number of bits that are sent. */
    size_t (*coded_length)(code_choice choice, size_t n);
    /** Bytes of the coder's workspace that it needs for up to `capacity` sent bits. */
    size_t (*workspace_bytes)(size_t n, size_t capacity);
    /** Writes each sent bit to its place in `sent`, and moves the walk past them. Returns
     *  their number, which may be as high as the walk's capacity. */
    size_t (*encode)(const struct coder* with,
                     code_choice choice,
                     uint8_t* data,
                     size_t n,
                     interleaver* walk,
                     uint8_t* sent);
    /** Reads each sent bit's LLR from its place in `llrs`; positive means 1. A code with
     *  several versions adds what `kept` holds, and keeps the sum there if it fails.
     *  `kept` may be NULL. */
    void (*decode)(const struct coder* with,
                   code_choice choice,
                   const float* llrs,
                   interleaver walk,
                   size_t n,
                   soft_buffer* kept,
                   uint8_t* data);
} channel_code;

#define MDPSM_CODE_DECLARATION(number, code) extern const channel_code code;
MDPSM_FOR_EACH_CODE(MDPSM_CODE_DECLARATION)

/** NULL for CODE_NONE, and for a number that this release does not know. */
MDPSM_API const channel_code* mdpsm_channel_code(int family);

/** The functions below, and the coder, take only choices that this accepts. */
MDPSM_API bool mdpsm_code_is_offered(code_choice choice);

MDPSM_API code_rate mdpsm_code_rate(code_choice choice);

/** The number of bits that are sent for `n` data bits. */
MDPSM_API size_t mdpsm_coded_length(code_choice choice, size_t n);

/** The code of every header, and of a packet that is simply `coded`. */
static const code_choice basic_code = { CODE_CONVOLUTIONAL, RATE_1_2, 0 };

#endif

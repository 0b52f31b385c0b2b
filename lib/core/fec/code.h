// SPDX-License-Identifier: GPL-3.0-or-later
/** The interface of every channel code, and the list of them. */
#ifndef MDPSM_CORE_FEC_CODE_H
#define MDPSM_CORE_FEC_CODE_H

#include "fec/interleaver.h"

/* A frame's header names a code and a rate by their places in these two lists, so both
 * may only grow at the end. The header has room for three codes and sixteen rates. */
#define MDPSM_FOR_EACH_CODE(X) X(CODE_CONVOLUTIONAL, mdpsm_convolutional_code)
#define MDPSM_FOR_EACH_RATE(X) X(1, 6) X(1, 4) X(1, 3) X(1, 2) X(2, 3) X(3, 4) X(5, 6)

#define MDPSM_CODE_NUMBER(number, code) number,
enum { CODE_NONE, MDPSM_FOR_EACH_CODE(MDPSM_CODE_NUMBER) CODE_FAMILIES };
#define MDPSM_RATE_NUMBER(data, sent) RATE_##data##_##sent,
enum { MDPSM_FOR_EACH_RATE(MDPSM_RATE_NUMBER) CODE_RATES };

/** With CODE_NONE, the other two are 0. */
typedef struct {
    uint8_t family, rate, redundancy_version;
} code_choice;

typedef struct {
    int data, sent; /**< The rate is their ratio. */
} code_rate;

/** How a code fails at one rate. One packet of 500 bytes in 20 is lost where the sent
 *  bits' Bhattacharyya parameter is `threshold`. Near it, the losses grow with that
 *  parameter to the power of `slope`. */
typedef struct {
    double threshold, slope;
} error_model;

struct coder;

/** Bits are one to a byte here, and `n` counts the data bits. */
typedef struct {
    /** The code lacks a rate whose threshold is 0. */
    error_model errors[CODE_RATES];
    int redundancy_versions;
    /** The number of bits that are sent. */
    size_t (*coded_length)(code_choice choice, size_t n);
    /** Bytes of the coder's workspace that it needs for up to `capacity` sent bits. */
    size_t (*workspace_bytes)(size_t n, size_t capacity);
    /** Writes each sent bit to its place in `sent`, and moves the walk past them. */
    void (*encode)(const struct coder* with,
                   code_choice choice,
                   uint8_t* data,
                   size_t n,
                   interleaver* walk,
                   uint8_t* sent);
    /** Reads each sent bit's LLR from its place in `llrs`; positive means 1. */
    void (*decode)(const struct coder* with,
                   code_choice choice,
                   const float* llrs,
                   interleaver walk,
                   size_t n,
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

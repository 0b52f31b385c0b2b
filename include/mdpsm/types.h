// SPDX-License-Identifier: GPL-3.0-or-later
/** Types and conventions of the whole C API.
 *
 *  - Stations, antennas, channel uses and coherence blocks count from 0.
 *  - Matrices are row-major. No buffer needs any alignment.
 *  - A function that takes an `mdpsm_error*` fails by returning NULL or false, and then
 *    describes the cause in it. The pointer may be NULL. Nothing prints or exits.
 *  - An object copies what it is made from and serves one thread at a time. Only
 *    `_create` functions allocate, unless a function says so. `_destroy` accepts NULL.
 *  - Streaming functions take `first_use`, the stream position of the first channel use
 *    of the call. Their per-block arrays (H, P, beta, G) start at the coherence block
 *    that holds this use. Results do not depend on how a stream is cut into calls. */
#ifndef MDPSM_TYPES_H
#define MDPSM_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
#define MDPSM_API extern "C" __attribute__((visibility("default")))
#else
#define MDPSM_API __attribute__((visibility("default")))
#endif

enum {
    MDPSM_MAX_STATIONS = 2,
    MDPSM_MAX_RX = 32,
    MDPSM_MAX_TX = 128,
    MDPSM_MAX_POINTS = 64,
    MDPSM_MAX_COHERENCE = 1000000000,
    /** Of a station's word, label and antenna together, with the joint precoder. */
    MDPSM_MAX_JOINT_WORD_BITS = 6,
};

/** Has the layout of `float _Complex` and `std::complex<float>`. */
typedef struct {
    float re, im;
} mdpsm_complex;

/** One line that names the wrong value and the mend. */
typedef struct {
    char message[256];
} mdpsm_error;

/** "major.minor.patch" */
MDPSM_API const char* mdpsm_version(void);

/** The code path that objects created now will use: "generic", "avx2" or "avx512". It is
 *  the widest that the processor has, unless the environment's MDPSM_SIMD names one.
 *  Fails, as `_create` functions then do, if that one is unknown or cannot run here. */
MDPSM_API const char* mdpsm_simd_path(mdpsm_error* error);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** The entry points of one code path. Each does the job of the public function of the
 *  same name. An object takes the table when it is created. */
#ifndef MDPSM_CORE_SIMD_KERNELS_H
#define MDPSM_CORE_SIMD_KERNELS_H

#include <mdpsm/mdpsm.h>

typedef void
gaussian_function(uint64_t seed, uint64_t first, size_t n, mdpsm_complex* samples);

/** Words `first` to `first + n - 1` of one of a seed's independent sequences. */
typedef void random_bits_function(
    uint64_t seed, int sequence, uint64_t first, size_t n, uint32_t* words);

#define MDPSM_FOR_EACH_KERNEL(X)                                                         \
    X(compute_weights)                                                                   \
    X(precode)                                                                           \
    X(effective_channel)                                                                 \
    X(draw_fading)                                                                       \
    X(propagate)                                                                         \
    X(simulate)                                                                          \
    X(detect)                                                                            \
    X(detect_soft)                                                                       \
    X(detect_aware)                                                                      \
    X(detect_aware_soft)

typedef struct {
    const char* name;
    gaussian_function* gaussian;
    random_bits_function* random_bits;
#define MDPSM_KERNEL_FIELD(kernel) __typeof__(mdpsm_##kernel)*(kernel);
    MDPSM_FOR_EACH_KERNEL(MDPSM_KERNEL_FIELD)
} kernel_table;

const kernel_table* mdpsm_choose_kernels(mdpsm_error* error);

#ifdef KERNEL
gaussian_function KERNEL(gaussian);
random_bits_function KERNEL(random_bits);
#define MDPSM_KERNEL_DECLARATION(kernel) __typeof__(mdpsm_##kernel) KERNEL(kernel);
MDPSM_FOR_EACH_KERNEL(MDPSM_KERNEL_DECLARATION)
#endif

#endif

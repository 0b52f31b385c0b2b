// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/vector.h"

#include "simd/kernels.h"

#define ENTRY(kernel) .kernel = KERNEL(kernel),

const kernel_table KERNEL(kernels) = { .name = MDPSM_PATH_NAME,
                                       .gaussian = KERNEL(gaussian),
                                       .random_bits = KERNEL(random_bits),
                                       MDPSM_FOR_EACH_KERNEL(ENTRY) };

// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/vector.h"

#include "simd/kernels.h"

#define ENTRY(kernel) .kernel = KERNEL(kernel),

const kernel_table KERNEL(kernels) = { .name = MDPSM_PATH_NAME,
                                       MDPSM_FOR_EACH_KERNEL(ENTRY)
                                           MDPSM_FOR_EACH_PRIVATE_KERNEL(ENTRY) };

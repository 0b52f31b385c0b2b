// SPDX-License-Identifier: GPL-3.0-or-later
/** Errors and memory, for the whole library. */
#ifndef MDPSM_CORE_SUPPORT_H
#define MDPSM_CORE_SUPPORT_H

#include <mdpsm/types.h>

#define MDPSM_PI 3.14159265358979323846

enum {
    MAX_LANES = 16,
    /** Bytes of the widest complex vector: the unit of every workspace. */
    VCOMPLEX_BYTES = 2 * MAX_LANES * sizeof(float),
};

__attribute__((format(printf, 2, 3))) void
mdpsm_set_error(mdpsm_error* error, const char* format, ...);

/** Describes a failure, and is false. */
#define FAIL(error, ...) (mdpsm_set_error(error, __VA_ARGS__), false)

/** Zeroed, and aligned for any vector. Release it with mdpsm_release. */
void* mdpsm_allocate(size_t bytes, mdpsm_error* error);
void mdpsm_release(void* memory);

/** An object with `n_vectors` complex vectors of workspace behind it, in one piece. */
void* mdpsm_allocate_with_workspace(size_t bytes,
                                    size_t n_vectors,
                                    void** workspace,
                                    mdpsm_error* error);

static inline size_t min_size(size_t a, size_t b) { return a < b ? a : b; }

static inline double radians(double degrees) { return degrees * (MDPSM_PI / 180); }

#endif

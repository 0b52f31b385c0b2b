// SPDX-License-Identifier: GPL-3.0-or-later
#include "support.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <volk/volk_malloc.h>

const char* mdpsm_version(void) { return MDPSM_VERSION; }

void mdpsm_set_error(mdpsm_error* error, const char* format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(error->message, sizeof error->message, format, arguments);
    va_end(arguments);
}

static size_t whole_vectors(size_t bytes)
{
    return (bytes + VCOMPLEX_BYTES - 1) / VCOMPLEX_BYTES * VCOMPLEX_BYTES;
}

void* mdpsm_allocate(size_t bytes, mdpsm_error* error)
{
    void* memory = volk_malloc(whole_vectors(bytes ? bytes : 1), VCOMPLEX_BYTES);
    if (!memory) {
        mdpsm_set_error(error, "out of memory: could not allocate %zu bytes", bytes);
        return NULL;
    }
    return memset(memory, 0, bytes);
}

void mdpsm_release(void* memory) { volk_free(memory); }

void* mdpsm_allocate_with_workspace(size_t bytes,
                                    size_t n_vectors,
                                    void** workspace,
                                    mdpsm_error* error)
{
    char* memory =
        mdpsm_allocate(whole_vectors(bytes) + n_vectors * VCOMPLEX_BYTES, error);
    *workspace = memory ? memory + whole_vectors(bytes) : NULL;
    return memory;
}

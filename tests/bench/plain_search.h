// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_BENCH_PLAIN_SEARCH_H
#define MDPSM_BENCH_PLAIN_SEARCH_H

#include <mdpsm/types.h>

/** For QPSK at both stations and four antennas: `r[4][n]` to `choices[n]`, each the first
 * station's word times 16 plus the second's. */
#ifdef __cplusplus
extern "C"
#endif
    void
    plain_search(const mdpsm_complex* first,
                 const mdpsm_complex* second,
                 const mdpsm_complex* r,
                 size_t n,
                 uint32_t* choices);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** Exact maximum-likelihood detection. A use with a sample that is not finite gives valid
 *  words and finite LLRs, and leaves other uses as they were. */
#ifndef MDPSM_DETECTION_H
#define MDPSM_DETECTION_H

#include <mdpsm/scheme.h>

/** LLRs are clipped to plus and minus this. */
#define MDPSM_MAX_LLR 1e6F

typedef struct mdpsm_detector mdpsm_detector;

MDPSM_API mdpsm_detector* mdpsm_detector_create(const mdpsm_scheme* scheme,
                                                mdpsm_error* error);
MDPSM_API void mdpsm_detector_destroy(mdpsm_detector* detector);

/** Writes `r[a][t]` = `y[a][t]` / sqrt(beta) for `n_antennas` antennas; zeros where beta
 *  is not positive. */
MDPSM_API void mdpsm_equalise(const mdpsm_scheme* scheme,
                              const float* beta,
                              const mdpsm_complex* const* y,
                              int n_antennas,
                              uint64_t first_use,
                              size_t n_uses,
                              mdpsm_complex* const* r);

/** Decisions for a mobile that knows beta. `received[a][t]` is antenna a at use t,
 *  already divided by sqrt(beta). Writes `words[station][t]`. Threads may share the
 *  detector for this call. */
MDPSM_API void mdpsm_detect(const mdpsm_detector* detector,
                            const mdpsm_complex* const* received,
                            size_t n_uses,
                            uint16_t* const* words);

/** Decisions for a mobile that knows each effective channel
 *  `g[station][block][n_rx][n_rx]`. `y[a][t]` is as received. */
MDPSM_API void mdpsm_detect_aware(mdpsm_detector* detector,
                                  const mdpsm_complex* const* g,
                                  const mdpsm_complex* const* y,
                                  uint64_t first_use,
                                  size_t n_uses,
                                  uint16_t* const* words);

/** Max-log `llrs[t][bits_per_use]` in the order of the bit stream. Positive means 1, as
 *  in gr-fec. `y[a][t]` is as received, with noise of `noise_variance`, which may be 0.
 */
MDPSM_API void mdpsm_detect_soft(mdpsm_detector* detector,
                                 const float* beta,
                                 const mdpsm_complex* const* y,
                                 double noise_variance,
                                 uint64_t first_use,
                                 size_t n_uses,
                                 float* llrs);

/** The same from the effective channels. */
MDPSM_API void mdpsm_detect_aware_soft(mdpsm_detector* detector,
                                       const mdpsm_complex* const* g,
                                       const mdpsm_complex* const* y,
                                       double noise_variance,
                                       uint64_t first_use,
                                       size_t n_uses,
                                       float* llrs);

#endif

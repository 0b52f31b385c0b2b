// SPDX-License-Identifier: GPL-3.0-or-later
/** Constructors that use the caller's replayed matrices in place, which must outlive the
 *  object. The public ones copy them. Not installed. */
#ifndef MDPSM_CORE_BORROWING_H
#define MDPSM_CORE_BORROWING_H

#include <mdpsm/simulation.h>

MDPSM_API mdpsm_fading* mdpsm_fading_borrow(const mdpsm_scheme* scheme,
                                            int station,
                                            const mdpsm_fading_config* config,
                                            uint64_t seed,
                                            mdpsm_error* error);

MDPSM_API mdpsm_simulator* mdpsm_simulator_borrow(const mdpsm_scheme* scheme,
                                                  const mdpsm_simulation_config* config,
                                                  mdpsm_error* error);

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
/** What simulator.c makes, and the kernel runs. */
#ifndef MDPSM_CORE_CODED_SIMULATOR_STATE_H
#define MDPSM_CORE_CODED_SIMULATOR_STATE_H

#include "coded/block_code.h"
#include "simulation/link.h"

struct coded_simulator {
    mdpsm_simulator* link;
    block_code* code;
    size_t k, n, uses, fades;
    /* Each of these has a row for every lane. */
    float* llrs;    /**< of `n` */
    uint8_t* sent;  /**< of `n` */
    uint8_t* data;  /**< of `k` */
    uint8_t* found; /**< has only one row, of `k` */
};

#endif

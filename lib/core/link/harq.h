// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's half of hybrid ARQ: the soft values of the bundles that have failed.
 * There is one buffer for each process, so no header can make them take more than 22 MB.
 */
#ifndef MDPSM_CORE_LINK_HARQ_H
#define MDPSM_CORE_LINK_HARQ_H

#include "link/header.h"

typedef struct harq_receiver harq_receiver;

MDPSM_API harq_receiver* mdpsm_harq_create(mdpsm_error* error);
MDPSM_API void mdpsm_harq_destroy(harq_receiver* harq);

/** The buffer to decode this frame's payload with. It is empty unless the frame repeats
 * the last one of its process, and NULL if the frame has no process. */
MDPSM_API soft_buffer* mdpsm_harq_buffer(harq_receiver* harq, const link_header* header);

#endif

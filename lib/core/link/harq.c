// SPDX-License-Identifier: GPL-3.0-or-later
#include "link/harq.h"
#include "support.h"

struct harq_receiver {
    link_header last[HARQ_PROCESSES];
    soft_buffer buffers[HARQ_PROCESSES];
};

harq_receiver* mdpsm_harq_create(mdpsm_error* error)
{
    return mdpsm_allocate(sizeof(harq_receiver), error);
}

void mdpsm_harq_destroy(harq_receiver* harq)
{
    for (int i = 0; harq && i < HARQ_PROCESSES; i++)
        mdpsm_release(harq->buffers[i].values);
    mdpsm_release(harq);
}

/** A bundle numbers its packets from its header's oldest. So soft values that are left
 * from another bundle must never meet a header with another oldest packet. */
static bool repeats(const link_header* header, const link_header* last)
{
    return header->payload.code.redundancy_version && header->session == last->session &&
           header->oldest == last->oldest &&
           header->payload.length == last->payload.length &&
           header->payload.code.rate == last->payload.code.rate;
}

soft_buffer* mdpsm_harq_buffer(harq_receiver* harq, const link_header* header)
{
    if (header->harq_process < 1 || header->harq_process > HARQ_PROCESSES)
        return NULL;
    const int i = header->harq_process - 1;
    if (!repeats(header, &harq->last[i]))
        harq->buffers[i].n = 0;
    harq->last[i] = *header;
    return &harq->buffers[i];
}

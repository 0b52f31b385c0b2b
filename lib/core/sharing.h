// SPDX-License-Identifier: GPL-3.0-or-later
/** The library starts no thread, but a caller may lend it a second one. */
#ifndef MDPSM_CORE_SHARING_H
#define MDPSM_CORE_SHARING_H

enum { WORKERS = 2 };

/** Does piece `index` of a job. No two pieces with the same `worker` run at once. */
typedef void shared_task(void* job, int index, int worker);

typedef struct {
    void* context;
    /** Runs the pieces 0 to `n - 1` in any order, and returns when all are done. If it is
     *  NULL, the caller's thread does them. */
    void (*run)(void* context, shared_task* task, void* job, int n);
} work_sharing;

static inline void share_work(work_sharing sharing, shared_task* task, void* job, int n)
{
    if (sharing.run && n > 1)
        sharing.run(sharing.context, task, job, n);
    else
        for (int index = 0; index < n; index++)
            task(job, index, 0);
}

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "helper_thread.h"

#include <system_error>

namespace gr::mdpsm {

helper_thread::~helper_thread()
{
    {
        const std::lock_guard guard(d_mutex);
        d_is_closing = true;
    }
    d_changed.notify_all();
    if (d_thread.joinable())
        d_thread.join();
}

work_sharing helper_thread::sharing()
{
    return { this, [](void* self, shared_task* task, void* job, int n) {
                static_cast<helper_thread*>(self)->run(task, job, n);
            } };
}

void helper_thread::work(int worker, std::unique_lock<std::mutex>& lock)
{
    d_threads_at_work++;
    while (d_next < d_pieces) {
        const int index = d_next++;
        lock.unlock();
        d_task(d_job, index, worker);
        lock.lock();
    }
    d_threads_at_work--;
}

void helper_thread::help()
{
    for (std::unique_lock lock(d_mutex); !d_is_closing; d_changed.notify_all()) {
        d_changed.wait(lock, [this] { return d_is_closing || d_next < d_pieces; });
        work(1, lock);
    }
}

void helper_thread::run(shared_task* task, void* job, int n)
{
    try {
        if (!d_thread.joinable())
            d_thread = std::thread(&helper_thread::help, this);
    } catch (const std::system_error&) {
        // Without a second thread, this one does all the pieces.
    }
    std::unique_lock lock(d_mutex);
    d_task = task;
    d_job = job;
    d_next = 0;
    d_pieces = n;
    d_changed.notify_all();
    work(0, lock);
    d_changed.wait(lock, [this] { return d_threads_at_work == 0; });
}

} // namespace gr::mdpsm

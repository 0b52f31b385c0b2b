// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_HELPER_THREAD_H
#define GR_MDPSM_RADIO_HELPER_THREAD_H

#include "sharing.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace gr::mdpsm {

/** The second thread that the mobile lends to the C library. Each thread takes one piece
 * of a job at a time, so the caller does not wait for a helper that has yet to get a
 * processor.
 */
class helper_thread
{
public:
    helper_thread() = default;
    ~helper_thread();
    helper_thread(const helper_thread&) = delete;
    helper_thread& operator=(const helper_thread&) = delete;

    /** It serves one caller at a time. */
    work_sharing sharing();

private:
    void run(shared_task* task, void* job, int n);
    void work(int worker, std::unique_lock<std::mutex>& lock);
    void help();

    std::thread d_thread; /**< starts with the first job */
    std::mutex d_mutex;   /**< guards the rest */
    std::condition_variable d_changed;
    shared_task* d_task = nullptr;
    void* d_job = nullptr;
    int d_next = 0, d_pieces = 0, d_threads_at_work = 0;
    bool d_is_closing = false;
};

} // namespace gr::mdpsm

#endif

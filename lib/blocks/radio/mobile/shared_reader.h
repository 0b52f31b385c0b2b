// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_SHARED_READER_H
#define GR_MDPSM_RADIO_SHARED_READER_H

#include "link/harq.h"
#include "link/receiver.h"
#include "mac/frame_dimensions.h"

#include <condition_variable>
#include <functional>
#include <thread>

namespace gr::mdpsm {

/** Reads the mobile's payloads. Where detection is most of the work, as with QAM, a
 * second thread shares it. Each thread takes a few symbols at a time, so the caller does
 * not wait for a helper that has yet to get a processor. The result is the same whoever
 * does what. */
class shared_reader
{
public:
    shared_reader(const mdpsm_scheme* scheme,
                  mac::frame_dimensions sizes,
                  const mdpsm_frame_tools& tools);
    ~shared_reader();
    shared_reader(const shared_reader&) = delete;
    shared_reader& operator=(const shared_reader&) = delete;

    /** As mdpsm_read_payload, with the soft values of the frame's earlier transmissions.
     */
    mdpsm_payload read(const link_frame& frame);

private:
    bool has_work() const { return d_next_symbol < d_symbols; }
    void detect(mdpsm_payload_reader* reader, std::unique_lock<std::mutex>& lock);
    void help();

    const mac::frame_dimensions d_sizes;
    const std::function<handle<mdpsm_payload_reader>()> d_make_reader;
    const handle<mdpsm_payload_reader> d_reader;
    const handle<harq_receiver> d_harq;

    /* These come into being with the first frame that needs them. */
    handle<mdpsm_payload_reader> d_helpers_reader;
    std::thread d_helper;
    std::vector<mdpsm_complex> d_g;
    std::vector<float> d_llrs;

    std::mutex d_mutex; /**< guards the rest */
    std::condition_variable d_changed;
    const ofdm_frame* d_frame = nullptr;
    int d_next_symbol = 0, d_symbols = 0, d_threads_at_work = 0;
    float d_evm = 0;
    bool d_is_closing = false;
};

} // namespace gr::mdpsm

#endif

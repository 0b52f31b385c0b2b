// SPDX-License-Identifier: GPL-3.0-or-later
#include "shared_reader.h"
#include "ofdm/payload.h"

namespace gr::mdpsm {
namespace {

/** A thread takes this many at a time, which are at least those that the EVM comes from.
 */
constexpr int symbols_in_a_turn = 8;

/** Waking the helper is worth it if each station has this many words or more. */
constexpr int least_shared_words = 32;

} // namespace

shared_reader::shared_reader(const mdpsm_scheme* scheme,
                             mac::frame_dimensions sizes,
                             const mdpsm_frame_tools& tools)
    : d_sizes(std::move(sizes)),
      d_make_reader(
          [this,
           tools,
           kept =
               own(mdpsm_scheme_with_pair, mdpsm_scheme_destroy, scheme, SCHEME_PAIR)] {
              return own(mdpsm_payload_reader_create,
                         mdpsm_payload_reader_destroy,
                         kept.get(),
                         &d_sizes.numerology(),
                         &tools);
          }),
      d_reader(d_make_reader()),
      d_harq(own(mdpsm_harq_create, mdpsm_harq_destroy))
{
}

shared_reader::~shared_reader()
{
    {
        const std::lock_guard guard(d_mutex);
        d_is_closing = true;
    }
    d_changed.notify_all();
    if (d_helper.joinable())
        d_helper.join();
}

void shared_reader::detect(mdpsm_payload_reader* reader,
                           std::unique_lock<std::mutex>& lock)
{
    d_threads_at_work++;
    while (has_work()) {
        const int first = std::exchange(d_next_symbol, d_next_symbol + symbols_in_a_turn);
        lock.unlock();
        const float evm = mdpsm_ofdm_detect_symbols(
            reader, d_frame, d_g.data(), first, symbols_in_a_turn, d_llrs.data());
        lock.lock();
        d_evm = first ? d_evm : evm;
    }
    d_threads_at_work--;
}

void shared_reader::help()
{
    for (std::unique_lock lock(d_mutex); !d_is_closing; d_changed.notify_all()) {
        d_changed.wait(lock, [this] { return d_is_closing || has_work(); });
        detect(d_helpers_reader.get(), lock);
    }
}

mdpsm_payload shared_reader::read(const link_frame& frame)
{
    const payload_format& format = frame.signal.format;
    soft_buffer* kept = mdpsm_harq_buffer(d_harq.get(), &frame.header);
    const mdpsm_scheme_info& info = d_sizes.info();
    if (format.code.family == CODE_NONE || info.n_stations == 1 ||
        1 << mdpsm_bits_per_use(&info, &format) / 2 < least_shared_words)
        return mdpsm_ofdm_read_payload(d_reader.get(), &frame.signal, kept);

    if (!d_helper.joinable()) {
        d_helpers_reader = d_make_reader();
        d_g.resize(d_sizes.g_size());
        d_helper = std::thread(&shared_reader::help, this);
    }
    const mdpsm_frame_shape shape = d_sizes.shape(format);
    d_llrs.resize(std::max(d_llrs.size(), shape.bits));
    mdpsm_ofdm_estimate_training(d_reader.get(), &frame.signal, d_g.data());
    {
        std::unique_lock lock(d_mutex);
        d_frame = &frame.signal;
        d_next_symbol = 0;
        d_symbols = shape.payload_symbols;
        d_changed.notify_all();
        detect(d_reader.get(), lock);
        d_changed.wait(lock, [this] { return d_threads_at_work == 0; });
    }
    return { mdpsm_ofdm_decode_payload(d_reader.get(), &format, d_llrs.data(), kept),
             d_g.data(),
             d_evm };
}

} // namespace gr::mdpsm

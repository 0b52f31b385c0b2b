// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include "packet_ends.h"
#include <gnuradio/mdpsm/receive.h>

namespace gr::mdpsm {
namespace {

class error_counter_impl final : public link_block<error_counter>
{
public:
    error_counter_impl(const scheme& link, int64_t window, const std::string& length_tag)
        : gr::block("mdpsm_error_counter",
                    ports().add(2, 1).signature(),
                    ports().add(n_rates, sizeof(float)).signature(n_rates)),
          link_block(link),
          d_step_bytes(step_bytes(window)),
          d_packets(length_tag)
    {
    }

    bool start() override
    {
        if (nitems_read(0) == 0) {
            d_packets.reset();
            d_aligned = 0;
        }
        return true;
    }

    void set_window(int64_t window) override
    {
        const std::lock_guard guard(d_mutex);
        d_step_bytes = step_bytes(window);
    }

    mdpsm_error_counts counts() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_total;
    }

    void reset() override
    {
        const std::lock_guard guard(d_mutex);
        d_total = {};
        d_history = {};
        d_filled = 0;
    }

private:
    static constexpr int n_rates = 5;
    /** The window slides in steps: a Number Sink shows nothing until it has 16 items. */
    static constexpr size_t steps = 16;

    static size_t step_bytes(int64_t window)
    {
        if (window < 1)
            throw std::invalid_argument("the window is " + std::to_string(window) +
                                        " bits; use 1 or more");
        return (static_cast<size_t>(window) + 8 * steps - 1) / (8 * steps);
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const auto n_bytes = static_cast<size_t>(std::min(available[0], available[1]));
        const std::vector<size_t> ends = d_packets.within(*this, n_bytes);
        auto end = ends.begin();
        size_t done = 0;
        size_t produced = 0;
        while (done < n_bytes && produced < room) {
            const size_t n = std::min((end == ends.end() ? n_bytes : *end) - done,
                                      d_step_bytes - std::min(d_filled, d_step_bytes));
            mdpsm_count_errors(d_scheme.get(),
                               nitems_read(0) + done - d_aligned,
                               static_cast<const uint8_t*>(in[0]) + done,
                               static_cast<const uint8_t*>(in[1]) + done,
                               n,
                               &d_total);
            done += n;
            d_filled += n;
            if (end != ends.end() && *end == done)
                d_aligned = nitems_read(0) + *end++;
            if (d_filled >= d_step_bytes)
                finish_step(out, produced++);
        }
        d_packets.pass(*this, done);
        consume_each(static_cast<int>(done));
        return static_cast<int>(produced);
    }

    void finish_step(const gr_vector_void_star& out, size_t item)
    {
        std::array<uint64_t, n_rates> errors{};
        std::array<uint64_t, n_rates> bits{};
        mdpsm_error_counts& before = d_history[d_step++ % steps];
        for (int s = 0; s < MDPSM_MAX_STATIONS; s++) {
            for (const int rate : { 0, 1, 3 + s }) {
                errors[rate] += d_total.antenna_errors[s] - before.antenna_errors[s];
                bits[rate] += d_total.antenna_bits[s] - before.antenna_bits[s];
            }
            for (const int rate : { 0, 2, 3 + s }) {
                errors[rate] += d_total.symbol_errors[s] - before.symbol_errors[s];
                bits[rate] += d_total.symbol_bits[s] - before.symbol_bits[s];
            }
        }
        for (size_t rate = 0; rate < out.size(); rate++)
            static_cast<float*>(out[rate])[item] =
                bits[rate]
                    ? static_cast<float>(errors[rate]) / static_cast<float>(bits[rate])
                    : 0;
        before = d_total;
        d_filled = 0;
    }

    size_t d_step_bytes;
    packet_ends d_packets;
    uint64_t d_aligned = 0; /**< the latest byte known to start a channel use */
    size_t d_filled = 0;
    mdpsm_error_counts d_total{};
    size_t d_step = 0;
    std::array<mdpsm_error_counts, steps> d_history{};
};

} // namespace

error_counter::sptr
error_counter::make(const scheme& link, int64_t window, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<error_counter_impl>(link, window, length_tag);
}

error_counter::sptr error_counter::make(const scheme& link, int64_t window)
{
    return make(link, window, default_length_tag);
}

} // namespace gr::mdpsm

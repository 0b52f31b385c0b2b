// SPDX-License-Identifier: GPL-3.0-or-later
#include "streamers.h"
#include "listener.h"

#include <thread>

namespace mdpsm_virtual {
namespace {

constexpr size_t packet_samples = 8192;

/** Sleeps briefly, and returns whether the deadline is still ahead. */
bool pause(double deadline, int microseconds = 100)
{
    if (wall_time() >= deadline)
        return false;
    std::this_thread::sleep_for(std::chrono::microseconds(microseconds));
    return true;
}

std::vector<size_t> channels_of(const uhd::stream_args_t& arguments)
{
    if (arguments.cpu_format != "fc32")
        throw std::invalid_argument("virtual USRP: the sample format is '" +
                                    arguments.cpu_format +
                                    "'; use fc32 (complex float32)");
    if (arguments.channels.size() > max_channels)
        throw std::invalid_argument("virtual USRP: a stream has at most 8 channels");
    return arguments.channels.empty() ? std::vector<size_t>{ 0 } : arguments.channels;
}

class virtual_tx final : public uhd::tx_streamer
{
public:
    virtual_tx(std::shared_ptr<hardware> device, const std::vector<size_t>& channels)
        : d_device(std::move(device)),
          d_n_channels(channels.size())
    {
        const air::access shared(d_device->shared);
        d_place = shared.join_transmitters();
        transmitter& t = shared->transmitters[d_place];
        t.n_channels = channels.size();
        std::copy(channels.begin(), channels.end(), t.channels.begin());
        t.delay = d_device->chosen.delay;
        t.freq_offset = d_device->chosen.freq_offset;
    }

    ~virtual_tx() override
    {
        const air::access shared(d_device->shared);
        shared->transmitters[d_place].pid = 0;
    }

    size_t get_num_channels() const override { return d_n_channels; }
    size_t get_max_num_samps() const override { return packet_samples; }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_device->next_event(event, timeout);
    }

    size_t send(const buffs_type& buffers,
                size_t n,
                const uhd::tx_metadata_t& metadata,
                double timeout) override
    {
        const double deadline = wall_time() + timeout;
        size_t done = 0;
        for (bool first = true;; first = false) {
            {
                const air::access shared(d_device->shared);
                transmitter& t = shared->transmitters[d_place];
                t.last_active = wall_time();
                if (first && d_state != state::sending &&
                    (n > 0 || metadata.start_of_burst))
                    begin(shared, t, metadata);
                done += d_state == state::sending
                            ? write(shared, t, buffers, done, n - done)
                            : n;
                if (done == n) {
                    if (metadata.end_of_burst)
                        end(shared, t);
                    return n;
                }
            }
            if (!pause(deadline))
                return done;
        }
    }

private:
    enum class state { idle, sending, dropping };

    void report(const air::access& shared,
                int64_t sample,
                uhd::async_metadata_t::event_code_t code)
    {
        uhd::async_metadata_t event{};
        event.event_code = code;
        event.has_time_spec = true;
        event.time_spec = d_device->time_of(sample, d_device->tx.rate, shared->now);
        d_device->events.emplace_back(
            static_cast<double>(sample) / d_device->tx.true_rate(), event);
        if (d_device->events.size() > 1000)
            d_device->events.pop_front();
    }

    int64_t present(const air::access& shared) const
    {
        return static_cast<int64_t>(
            std::ceil(shared->now * d_device->tx.true_rate() - 1e-6));
    }

    /** As on a real device, a late burst is dropped up to its end. */
    void
    begin(const air::access& shared, transmitter& t, const uhd::tx_metadata_t& metadata)
    {
        if (d_state == state::dropping && !metadata.start_of_burst)
            return;
        if (t.radio.true_rate() != d_device->tx.true_rate() || t.written == 0) {
            t.written = 0;
            t.n_bursts = 0;
        }
        t.radio = d_device->tx;
        const int64_t earliest = std::max(present(shared), t.written);
        d_timed = metadata.has_time_spec;
        d_start = d_timed
                      ? d_device->sample_at(metadata.time_spec, t.radio.rate, shared->now)
                      : earliest;
        const uint64_t every = d_device->chosen.late;
        d_state = d_start < earliest || (every && ++d_count % every == 0)
                      ? state::dropping
                      : state::sending;
        if (d_state == state::dropping)
            report(shared, present(shared), uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        d_next = d_stretch = d_last_sound = d_start;
    }

    /** Lets receivers hear the samples so far. Their power is known only now. */
    void release(transmitter& t, int64_t up_to)
    {
        if (d_next > d_stretch)
            t.bursts[t.n_bursts++ % t.bursts.size()] = { d_stretch, d_last_sound };
        d_stretch = d_next;
        t.released = static_cast<double>(up_to) / t.radio.true_rate();
    }

    size_t write(const air::access& shared,
                 transmitter& t,
                 const buffs_type& buffers,
                 size_t from,
                 size_t n)
    {
        t.radio = d_device->tx;
        t.hold = std::isfinite(t.hold) ? t.hold : shared->now;
        if (d_next < present(shared) && n > 0) {
            report(shared, d_next, uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
            d_next = d_stretch = present(shared);
        }
        if (d_next == d_stretch)
            release(t, d_next - KERNEL_TAPS);
        const auto needed =
            static_cast<int64_t>(shared.oldest() * t.radio.true_rate()) - 512;
        n = static_cast<size_t>(std::clamp<int64_t>(
            needed + ring_size - d_next,
            0,
            std::min<int64_t>(static_cast<int64_t>(n), ring_size / 4)));
        if (n == 0)
            return 0;

        for (size_t channel = 0; channel < d_n_channels; channel++) {
            auto& ring = shared->rings[d_place][channel];
            for (int64_t at = std::max(t.written, d_next - ring_size); at < d_next; at++)
                ring[at % ring_size] = {};
            const auto* samples =
                static_cast<const mdpsm_complex*>(buffers[channel]) + from;
            for (int64_t i = 0, at = d_next; i < static_cast<int64_t>(n); i++, at++) {
                ring[at % ring_size] = radiate(samples[i], at - d_start);
                if (samples[i].re != 0 || samples[i].im != 0)
                    d_last_sound = std::max(d_last_sound, at + 1);
            }
        }
        t.written = d_next += static_cast<int64_t>(n);
        if (d_next - d_stretch >= ring_size / 2)
            release(t, d_next - KERNEL_TAPS);
        return n;
    }

    void end(const air::access& shared, transmitter& t)
    {
        if (d_state == state::sending) {
            release(t, d_next);
            report(shared, d_next, uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
        }
        // A program that sends whenever it likes has no time to miss.
        if (!d_timed || d_state == state::idle)
            t.hold = INFINITY;
        d_state = state::idle;
    }

    const std::shared_ptr<hardware> d_device;
    const size_t d_n_channels;
    size_t d_place = 0;
    state d_state = state::idle;
    bool d_timed = false;
    int64_t d_start = 0, d_next = 0, d_stretch = 0, d_last_sound = 0;
    uint64_t d_count = 0;
};

class virtual_rx final : public uhd::rx_streamer
{
public:
    virtual_rx(std::shared_ptr<hardware> device, const std::vector<size_t>& channels)
        : d_device(std::move(device)),
          d_listener(d_device->shared, d_device->chosen, channels),
          d_out(channels.size())
    {
        const air::access shared(d_device->shared);
        d_device->receiver_place = d_place = shared.join_receivers();
    }

    ~virtual_rx() override
    {
        const air::access shared(d_device->shared);
        shared->receivers[d_place].pid = 0;
        if (d_device->receiver_place == d_place)
            d_device->receiver_place.reset();
    }

    size_t get_num_channels() const override { return d_out.size(); }
    size_t get_max_num_samps() const override { return packet_samples; }
    void issue_stream_cmd(const uhd::stream_cmd_t& command) override
    {
        d_device->command(command);
    }

    size_t recv(const buffs_type& buffers,
                size_t n,
                uhd::rx_metadata_t& metadata,
                double timeout,
                bool one_packet) override
    {
        const double deadline = wall_time() + timeout;
        metadata.reset();
        size_t done = 0;
        while (done < n && !(one_packet && done > 0)) {
            const size_t ready =
                prepare(std::min(n - done, packet_samples), done == 0, metadata);
            if (metadata.error_code != uhd::rx_metadata_t::ERROR_CODE_NONE)
                return 0;
            if (ready == 0) {
                if ((done > 0 && (d_fault || d_left == 0)) || !pause(deadline))
                    break;
                continue;
            }
            for (size_t port = 0; port < d_out.size(); port++)
                d_out[port] = static_cast<mdpsm_complex*>(buffers[port]) + done;
            d_listener.render(d_next, ready, d_out.data());
            done += ready;
            d_next += static_cast<int64_t>(ready);
            d_left -= ready;
            metadata.end_of_burst = d_left == 0;
        }
        if (done == 0 && n > 0)
            metadata.error_code = uhd::rx_metadata_t::ERROR_CODE_TIMEOUT;
        return done;
    }

private:
    static constexpr int64_t lost_in_overflow = 3000;

    int64_t overflow_period() const
    {
        return std::max<int64_t>(2 * lost_in_overflow,
                                 std::llround(d_device->chosen.overflow * d_rate));
    }

    void obey(const uhd::stream_cmd_t& command, int64_t present, double now)
    {
        using mode = uhd::stream_cmd_t;
        if (command.stream_mode == mode::STREAM_MODE_STOP_CONTINUOUS) {
            d_left = 0;
            return;
        }
        d_rate = d_device->rx.true_rate();
        d_next = command.stream_now
                     ? present
                     : d_device->sample_at(command.time_spec, d_device->rx.rate, now);
        d_left = command.stream_mode == mode::STREAM_MODE_START_CONTINUOUS
                     ? UINT64_MAX
                     : command.num_samps;
        d_next_overflow =
            d_device->chosen.overflow > 0 ? d_next + overflow_period() : INT64_MAX;
        if (d_next < present) {
            d_fault = uhd::rx_metadata_t::ERROR_CODE_LATE_COMMAND;
            d_left = 0;
        }
    }

    /** Returns how many samples can be rendered now. */
    size_t prepare(size_t wanted, bool first, uhd::rx_metadata_t& metadata)
    {
        const air::access shared(d_device->shared);
        receiver& self = shared->receivers[d_place];
        const double rate = d_device->rx.true_rate();
        const auto present = static_cast<int64_t>(std::ceil(shared->now * rate - 1e-6));
        for (; !d_device->commands.empty(); d_device->commands.pop_front())
            obey(d_device->commands.front(), present, shared->now);

        // It was given up on and has missed samples, or its rate has changed.
        const bool left_behind = d_next + ring_size / 2 < present || rate != d_rate;
        if (d_left > 0 && (left_behind || d_next >= d_next_overflow)) {
            d_fault = uhd::rx_metadata_t::ERROR_CODE_OVERFLOW;
            d_next = left_behind ? present : d_next + lost_in_overflow;
            d_rate = rate;
            d_next_overflow =
                d_device->chosen.overflow > 0 ? d_next + overflow_period() : INT64_MAX;
        }
        self.last_active = wall_time();
        self.hold = INFINITY;
        self.position = d_left > 0 ? static_cast<double>(d_next) / rate : INFINITY;
        if (d_fault && first)
            metadata.error_code = *std::exchange(d_fault, std::nullopt);
        const int64_t allowed =
            std::min(static_cast<int64_t>(shared.limit() * rate + 1e-6),
                     d_next_overflow) -
            d_next;
        if (d_fault || metadata.error_code || d_left == 0 || allowed <= 0)
            return 0;

        const size_t n = d_listener.look(
            shared,
            d_device->rx,
            d_next,
            std::min<uint64_t>({ wanted, d_left, static_cast<uint64_t>(allowed) }));
        shared->now = std::max(
            shared->now, static_cast<double>(d_next + static_cast<int64_t>(n)) / rate);
        if (first) {
            metadata.has_time_spec = true;
            metadata.time_spec =
                d_device->time_of(d_next, d_device->rx.rate, self.position);
        }
        return n;
    }

    const std::shared_ptr<hardware> d_device;
    listener d_listener;
    std::vector<mdpsm_complex*> d_out;
    size_t d_place = 0;
    double d_rate = 0;
    int64_t d_next = 0, d_next_overflow = INT64_MAX;
    uint64_t d_left = 0;
    std::optional<uhd::rx_metadata_t::error_code_t> d_fault;
};

} // namespace

void hardware::command(const uhd::stream_cmd_t& given)
{
    const air::access access(shared);
    if (commands.size() >= 64)
        commands.pop_front();
    commands.push_back(given);
    if (!receiver_place)
        return;
    // The air waits until the streamer has seen the command.
    receiver& r = access->receivers[*receiver_place];
    r.hold = access->now;
    r.last_active = wall_time();
}

bool hardware::next_event(uhd::async_metadata_t& event, double timeout)
{
    const double deadline = wall_time() + timeout;
    do {
        const air::access access(shared);
        if (!events.empty() && events.front().first <= access->now + 1e-9) {
            event = events.front().second;
            events.pop_front();
            return true;
        }
    } while (pause(deadline, 10000));
    return false;
}

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<hardware> device,
                                        const uhd::stream_args_t& arguments)
{
    return std::make_shared<virtual_tx>(std::move(device), channels_of(arguments));
}

uhd::rx_streamer::sptr make_rx_streamer(std::shared_ptr<hardware> device,
                                        const uhd::stream_args_t& arguments)
{
    return std::make_shared<virtual_rx>(std::move(device), channels_of(arguments));
}

} // namespace mdpsm_virtual

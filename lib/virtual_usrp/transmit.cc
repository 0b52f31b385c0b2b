// SPDX-License-Identifier: GPL-3.0-or-later
#include "hardware.h"
#include "mixer.h"
#include "streamer_base.h"

#include <algorithm>
#include <complex>

namespace mdpsm_virtual {
namespace {

class virtual_tx final : public streamer_base<uhd::tx_streamer>
{
public:
    virtual_tx(std::shared_ptr<hardware> device, const std::vector<size_t>& channels)
        : d_device(std::move(device)),
          d_n_channels(channels.size())
    {
        const air::access shared(d_device->shared);
        d_place = shared.join_transmitters();
        transmitter& t = shared->transmitters[d_place];
        const int owner = std::exchange(t.pid, 0); // The place stays free if this throws.
        d_device->shared.reserve_rings(d_place, channels.size());
        t.pid = owner;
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
                d_device->pps_polls = 0;
                if (first && d_state != state::sending &&
                    (metadata.start_of_burst || (n > 0 && d_state == state::idle)))
                    begin(shared, t, metadata);
                done += discard(shared, n - done);
                if (d_state == state::sending)
                    done += write(shared, t, buffers, done, n - done);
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
        d_device->events.emplace_back(d_device->tx.air_time(sample), event);
        if (d_device->events.size() > 1000)
            d_device->events.pop_front();
    }

    int64_t present(const air::access& shared) const
    {
        return static_cast<int64_t>(std::ceil(d_device->tx.count_at(shared->now) - 1e-6));
    }

    void
    begin(const air::access& shared, transmitter& t, const uhd::tx_metadata_t& metadata)
    {
        d_device->offset += std::exchange(d_slip, 0);
        if (t.radio.true_rate() != d_device->tx.true_rate() ||
            t.radio.drift.size != d_device->tx.drift.size || t.written == 0) {
            t.written = 0;
            t.n_bursts = 0;
        }
        t.radio = d_device->tx;
        const int64_t earliest = std::max(present(shared), t.written);
        d_timed = metadata.has_time_spec;
        d_start = d_timed
                      ? d_device->sample_at(metadata.time_spec, t.radio.rate, shared->now)
                      : earliest;
        const double latency = d_timed && shared->realtime ? d_device->chosen.latency : 0;
        d_in_time = std::max<int64_t>(
            earliest, present(shared) + std::llround(latency * t.radio.rate));
        const uint64_t every = d_device->chosen.late;
        if (every && ++d_count % every == 0)
            d_in_time = std::max(d_in_time, d_start + 1);
        d_state = d_start < d_in_time ? state::dropping : state::sending;
        if (d_state == state::dropping)
            report(shared, present(shared), uhd::async_metadata_t::EVENT_CODE_TIME_ERROR);
        d_next = d_stretch = d_last_sound = d_start;
    }

    /** Returns how many of the next `n` samples are lost to lateness: all up to the
     * burst's end or, where each packet has a time of its own, up to the first that is in
     * time. */
    size_t discard(const air::access& shared, size_t n)
    {
        const int64_t packet = d_device->chosen.model.timed_packet;
        size_t done = 0;
        while (d_state == state::dropping && done < n) {
            if (packet && d_next >= std::max(d_in_time, present(shared))) {
                d_state = state::sending;
                d_start = d_stretch = d_last_sound = d_next;
                break;
            }
            const size_t lost = packet ? std::min<size_t>(n - done, packet) : n - done;
            done += lost;
            d_next += static_cast<int64_t>(lost);
        }
        return done;
    }

    /** Lets receivers hear the samples so far. Their power is known only now. */
    void release(transmitter& t, int64_t up_to)
    {
        if (d_next > d_stretch)
            t.bursts[t.n_bursts++ % t.bursts.size()] = { d_stretch,
                                                         d_last_sound,
                                                         d_stretch != d_start };
        d_stretch = d_next;
        t.released = t.radio.air_time(up_to);
    }

    /** What the local oscillator adds to each sample of a burst. */
    std::complex<float> leakage(size_t channel) const
    {
        const std::optional<double>& level = d_device->chosen.leakage;
        const auto turn =
            static_cast<float>(mix(d_device->tx.identity, channel) % 6283) / 1000;
        return std::polar(level ? std::pow(10.0F, static_cast<float>(*level) / 20) : 0,
                          turn);
    }

    size_t write(const air::access& shared,
                 transmitter& t,
                 const buffs_type& buffers,
                 size_t from,
                 size_t n)
    {
        d_device->note_burst(d_start, d_device->tx.rate);
        t.radio = d_device->tx;
        t.hold = std::isfinite(t.hold) ? t.hold : shared->now;
        if (d_next < present(shared) && n > 0) {
            report(shared, d_next, uhd::async_metadata_t::EVENT_CODE_UNDERFLOW);
            d_next = d_stretch = present(shared);
        }
        if (d_next == d_stretch)
            release(t, d_next - KERNEL_TAPS);
        const auto needed = static_cast<int64_t>(t.radio.count_at(shared.oldest())) - 512;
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
            const std::complex<float> leak = leakage(channel);
            for (int64_t i = 0, at = d_next; i < static_cast<int64_t>(n); i++, at++) {
                ring[at % ring_size] =
                    radiate({ samples[i].re + leak.real(), samples[i].im + leak.imag() },
                            at - d_start);
                if (samples[i].re != 0 || samples[i].im != 0)
                    d_last_sound = std::max(d_last_sound, at + 1);
            }
        }
        if (!d_mixer.is_ideal() || d_device->chosen.saturation > 0)
            distort(shared, d_next + static_cast<int64_t>(n));
        t.written = d_next += static_cast<int64_t>(n);
        if (d_next - d_stretch >= ring_size / 2)
            release(t, d_next - KERNEL_TAPS);
        return n;
    }

    /** Passes the samples just written through the mixers and the amplifiers. */
    void distort(const air::access& shared, int64_t until)
    {
        const settings& chosen = d_device->chosen;
        d_origin = std::min(d_origin, d_start);
        for (int64_t at = d_next; at < until;) {
            const int64_t n =
                std::min<int64_t>({ PIECE, until - at, ring_size - at % ring_size });
            const mdpsm_complex* phasors =
                d_mixer.phasors(d_device->tx, at - d_origin, n);
            for (size_t channel = 0; channel < d_n_channels; channel++) {
                mdpsm_complex* samples = &shared->rings[d_place][channel][at % ring_size];
                mix_up(d_mixer.imbalance(), phasors, n, samples);
                if (chosen.saturation > 0)
                    amplify(static_cast<float>(chosen.saturation),
                            static_cast<float>(chosen.smoothness),
                            n,
                            samples);
            }
            at += n;
        }
    }

    void end(const air::access& shared, transmitter& t)
    {
        if (d_state == state::sending) {
            release(t, d_next);
            report(shared, d_next, uhd::async_metadata_t::EVENT_CODE_BURST_ACK);
        } else if (d_state == state::dropping) {
            t.released = std::max(t.released, t.radio.air_time(d_next));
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
    int64_t d_in_time = 0; /**< the first sample of this burst that is not late */
    double d_slip = d_device->chosen.slip;
    uint64_t d_count = 0;
    mixer d_mixer{ d_device->chosen };
    int64_t d_origin = INT64_MAX; /**< the first burst's start */
};

} // namespace

uhd::tx_streamer::sptr make_tx_streamer(std::shared_ptr<hardware> device,
                                        const std::vector<size_t>& channels)
{
    return std::make_shared<virtual_tx>(std::move(device), channels);
}

} // namespace mdpsm_virtual

// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_block.h"
#include "report_socket.h"
#include "sender.h"
#include "tools.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/mdpsm/radio.h>

#include <chrono>
#include <random>

namespace gr::mdpsm {
namespace {

class radio_stations_impl final : public link_block<radio_stations>
{
public:
    radio_stations_impl(const scheme& link,
                        double sample_rate,
                        const std::string& address,
                        bool coded,
                        double amplitude,
                        double timeout)
        : gr::block(
              "mdpsm_radio_stations",
              ports().signature(),
              ports()
                  .add(link.info().n_tx[0] + link.info().n_tx[1], sizeof(gr_complex))
                  .signature()),
          link_block(link),
          d_rate(checked_sample_rate(sample_rate)),
          d_timeout(timeout),
          d_coded(coded),
          d_longest(mdpsm_burst_length(link.get(), FRAME_MAX_PAYLOAD, true)),
          d_socket(report_socket::role::stations, address),
          d_sender(static_cast<uint16_t>(std::random_device()()))
    {
        if (!(timeout > 0))
            throw std::invalid_argument("the timeout is " + std::to_string(timeout) +
                                        "; use a positive number of seconds");
        rebuild(link, amplitude);
        const size_t n_tx = static_cast<size_t>(output_signature()->max_streams());
        d_storage.resize(n_tx * d_longest);
        for (size_t tx = 0; tx < n_tx; tx++)
            d_burst.push_back(&d_storage[tx * d_longest]);
        for (size_t tx = 0; tx < n_tx; tx++)
            set_min_output_buffer(static_cast<int>(tx), 32768);
        message_port_register_out(d_feedback_port);
        message_port_register_in(d_pdus_port);
        set_msg_handler(d_pdus_port, [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
    }

    void set_clock(std::function<double()> clock) override
    {
        auto shared =
            clock ? std::make_shared<std::function<double()>>(std::move(clock)) : nullptr;
        const std::lock_guard guard(d_mutex);
        d_clock.swap(shared);
    }

    void set_coded(bool coded) override
    {
        const std::lock_guard guard(d_mutex);
        d_coded = coded;
    }

    void set_amplitude(double amplitude) override
    {
        const std::lock_guard guard(d_mutex);
        rebuild(d_scheme, amplitude);
    }

    bool send(const std::vector<uint8_t>& packet) override
    {
        if (packet.empty() || packet.size() > FRAME_MAX_PAYLOAD)
            throw std::invalid_argument("a packet has " + std::to_string(packet.size()) +
                                        " bytes; send 1 to 2048");
        const std::lock_guard guard(d_mutex);
        if (d_sender.waiting() == 0)
            d_progress = d_complained = wall::now();
        return d_sender.enqueue(packet);
    }

    std::string address() const override { return d_socket.address(); }

    radio_statistics statistics() const override
    {
        const std::lock_guard guard(d_mutex);
        const sender::counters& c = d_sender.counts();
        radio_statistics all = d_events;
        const auto add = [&all](const char* name, auto value) {
            all[name] = static_cast<double>(value);
        };
        add("packets", c.delivered);
        add("first_try_failures", c.first_try_failures);
        add("resent", c.resent);
        add("frames", c.frames);
        add("soundings", c.soundings);
        add("mobile_restarts", c.mobile_restarts);
        add("waiting", d_sender.waiting());
        add("stalled_s", d_sender.waiting() ? seconds_since(d_progress) : 0);
        return all;
    }

    bool start() override
    {
        const std::lock_guard guard(d_mutex);
        d_progress = d_complained = wall::now();
        if (!d_clock)
            d_logger->warn("no USRPs were named with use(), so bursts are not timed");
        return true;
    }

    /** Stays until it has a burst, since the scheduler lets a source that returns nothing
     *  sleep for 250 ms. Waiting and asking the time, which may need Python's lock,
     * happen outside ours. */
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        for (bool idle = false;; idle = true) {
            if (d_sent == d_length && all_taken())
                d_now = read_clock(idle);
            const int produced =
                link_block::general_work(noutput_items, available, in, out);
            if (produced > 0 || !empty_p(d_system_port))
                return produced;
            boost::this_thread::interruption_point();
            d_socket.wait(empty_p(d_pdus_port) ? 1 : 0);
            while (const pmt::pmt_t pdu = delete_head_nowait(d_pdus_port))
                take_pdu(pdu);
        }
    }

private:
    using wall = std::chrono::steady_clock;
    /** A burst is handed over at least this long before it is due. */
    static constexpr double lead = 0.03;
    static constexpr double gap_samples = 64;

    static double seconds_since(wall::time_point then)
    {
        return std::chrono::duration<double>(wall::now() - then).count();
    }

    /** While earlier bursts still queue for the sinks, the next one simply follows them.
     */
    bool all_taken() const
    {
        for (int port = 0; port < detail()->noutputs(); port++) {
            const auto buffer = detail()->output(port);
            const gr::thread::scoped_lock guard(*buffer->mutex());
            for (size_t i = 0; i < buffer->nreaders(); i++)
                if (buffer->reader(i)->items_available() > 0)
                    return false;
        }
        return true;
    }

    double read_clock(bool idle)
    {
        std::unique_lock guard(d_mutex);
        const auto clock = d_clock;
        guard.unlock();
        if (clock)
            return (*clock)();
        return idle ? d_now + 1e-3 : std::max(d_now, d_air_free - lead);
    }

    void adopt(const scheme& next) override { rebuild(next, d_amplitude); }

    void rebuild(const scheme& link, double amplitude)
    {
        const mdpsm_frame_tools tools = d_tools.table();
        d_modulator = own(mdpsm_modulator_create,
                          mdpsm_modulator_destroy,
                          link.get(),
                          &tools,
                          amplitude);
        d_amplitude = amplitude;
        d_aimed = false;
    }

    void take_pdu(const pmt::pmt_t& pdu)
    {
        std::string fault = "it is no PDU of bytes";
        try {
            if (pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu))) {
                if (send(pmt::u8vector_elements(pmt::cdr(pdu))))
                    return;
                fault = "the queue of 512 is full; send more as the port feedback allows";
            }
        } catch (const std::invalid_argument& error) {
            fault = error.what();
        }
        const std::lock_guard guard(d_mutex);
        const double dropped = ++d_events["dropped_pdus"];
        if (dropped >= d_next_warning) {
            d_logger->warn("dropped a PDU ({:.0f} so far): {:s}", dropped, fault);
            d_next_warning *= 10;
        }
    }

    const char* take_report(size_t size)
    {
        mdpsm_report report{};
        switch (mdpsm_parse_report(
            d_scheme.get(), d_message.data(), size, &report, d_offered.data())) {
        case REPORT_CORRUPT:
            return "corrupt_reports";
        case REPORT_OVERSIZED:
            return "oversized_reports";
        case REPORT_FOREIGN:
            return "foreign_reports";
        case REPORT_VALID:
            break;
        }
        const sender::counters before = d_sender.counts();
        const sender::verdict verdict = d_sender.accept(report);
        if (verdict != sender::verdict::accepted)
            return verdict == sender::verdict::stale ? "stale_reports"
                                                     : "foreign_reports";
        if (report.has_channel) {
            d_channel.swap(d_offered);
            d_noise_variance = report.noise_variance;
            d_aimed = false;
        }
        if (d_sender.counts().mobile_restarts > before.mobile_restarts)
            message_port_pub(d_feedback_port, pmt::mp("restart"));
        if (const uint64_t delivered = d_sender.counts().delivered - before.delivered) {
            d_progress = d_complained = wall::now();
            message_port_pub(d_feedback_port, pmt::from_uint64(delivered));
        }
        return "reports";
    }

    void start_burst(uint64_t item)
    {
        // Both sinks must round the time to the same sample.
        const double earliest = std::ceil((d_now + lead) * d_rate) / d_rate;
        const double slot = d_air_free > d_now + lead / 2 ? d_air_free : earliest;
        auto frame = d_sender.next(slot, d_now - d_air_free);
        if (!frame)
            return;
        if (frame->payload && !std::exchange(d_aimed, true))
            mdpsm_modulator_aim(d_modulator.get(), d_channel.data(), d_noise_variance);
        frame->header.coded = d_coded;
        frame->header.scheme = mdpsm_scheme_id(d_scheme.get());
        if (mdpsm_modulate(
                d_modulator.get(), &frame->header, frame->payload, d_burst.data()))
            d_events["backed_off"]++;
        d_sent = 0;
        d_length = mdpsm_burst_length(d_scheme.get(), frame->header.length, d_coded);
        d_air_free =
            std::round(slot * d_rate + static_cast<double>(d_length) + gap_samples) /
            d_rate;

        // A USRP Sink reads burst tags from its first input only.
        for (int s = 0; s < info().n_stations; s++) {
            const auto port = static_cast<unsigned>(s * info().n_tx[0]);
            add_item_tag(
                port, item, d_length_key, pmt::from_long(static_cast<long>(d_length)));
            if (d_clock)
                add_item_tag(
                    port,
                    item,
                    d_time_key,
                    pmt::make_tuple(pmt::from_uint64(static_cast<uint64_t>(slot)),
                                    pmt::from_double(slot - std::floor(slot))));
        }
    }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) override
    {
        for (int i = 0; i < 256; i++) {
            const auto size = d_socket.receive(d_message);
            if (!size)
                break;
            d_events[take_report(*size)]++;
        }
        if (d_sender.waiting() && seconds_since(d_complained) > d_timeout) {
            d_logger->error(
                "no packet has been acknowledged for {:.0f} s; check that the mobile "
                "runs, hears the stations, and reports to {:s}",
                seconds_since(d_progress),
                d_socket.address());
            d_complained = wall::now();
        }
        if (d_sent == d_length)
            start_burst(nitems_written(0));
        const size_t n = std::min(room, d_length - d_sent);
        for (size_t tx = 0; tx < out.size(); tx++)
            std::copy_n(d_burst[tx] + d_sent, n, samples(out[tx]));
        d_sent += n;
        return static_cast<int>(n);
    }

    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_system_port = pmt::mp("system");
    const pmt::pmt_t d_feedback_port = pmt::mp("feedback");
    const pmt::pmt_t d_length_key = pmt::mp("burst_length");
    const pmt::pmt_t d_time_key = pmt::mp("tx_time");
    const double d_rate, d_timeout;
    bool d_coded;
    double d_amplitude = 0;
    const size_t d_longest;
    frame_tools<false> d_tools;
    handle<mdpsm_modulator> d_modulator;
    report_socket d_socket;
    sender d_sender;
    std::shared_ptr<std::function<double()>> d_clock;

    std::vector<uint8_t> d_message = std::vector<uint8_t>(REPORT_MAX_BYTES);
    std::vector<mdpsm_complex> d_channel = std::vector<mdpsm_complex>(REPORT_MAX_ENTRIES);
    std::vector<mdpsm_complex> d_offered = d_channel;
    float d_noise_variance = 0;
    bool d_aimed = false;

    std::vector<mdpsm_complex> d_storage;
    std::vector<mdpsm_complex*> d_burst;
    size_t d_sent = 0, d_length = 0;
    double d_now = 0, d_air_free = -1;

    wall::time_point d_progress = wall::now(), d_complained = d_progress;
    double d_next_warning = 1;
    radio_statistics d_events = { { "reports", 0 },           { "corrupt_reports", 0 },
                                  { "oversized_reports", 0 }, { "foreign_reports", 0 },
                                  { "stale_reports", 0 },     { "dropped_pdus", 0 },
                                  { "backed_off", 0 } };
};

} // namespace

radio_stations::sptr radio_stations::make(const scheme& link,
                                          double sample_rate,
                                          const std::string& address,
                                          bool coded,
                                          double amplitude,
                                          double timeout)
{
    return gnuradio::make_block_sptr<radio_stations_impl>(
        link, sample_rate, address, coded, amplitude, timeout);
}

} // namespace gr::mdpsm

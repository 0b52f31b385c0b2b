// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_STATION_CONTROL_H
#define GR_MDPSM_RADIO_STATION_CONTROL_H

#include "aligner.h"
#include "blocks/link_block.h"
#include "burst_clock.h"
#include "outgoing.h"
#include "precoder_set.h"
#include "rate_control.h"
#include "report_inbox.h"

#include <algorithm>
#include <random>
#include <utility>

namespace gr::mdpsm {

/** Decides which frame the stations send when. The link control and the stations' box
 * differ only in what they do with it. */
template <class Interface>
class station_control : public link_block<Interface>, public radio_user
{
public:
    void set_clock(std::function<double()> clock) override
    {
        station_radios radios;
        radios.time = std::move(clock);
        use(radios.time ? std::make_shared<station_radios>(std::move(radios)) : nullptr);
    }

    void use(std::shared_ptr<const station_radios> radios) override
    {
        std::optional<aligner> next;
        if (radios && radios->second_time)
            next.emplace(d_rate, radios->frequency);
        const std::lock_guard guard(d_mutex);
        d_radios.swap(radios);
        d_aligner = next;
        d_clock_is_stale = true;
    }

    void set_coded(bool coded) override
    {
        const std::lock_guard guard(d_mutex);
        d_coded = coded;
    }

    void set_adapt(bool adapt) override
    {
        const std::lock_guard guard(d_mutex);
        if (adapt == d_rates.adapts())
            return;
        d_rates.adapt(d_scheme, adapt);
        const auto choose = [this](size_t n, unsigned failures) {
            return d_rates.choose(n, failures);
        };
        d_sender.set_rates(adapt ? sender::rate_source(choose) : nullptr);
    }

    void set_mcs(int mcs) override
    {
        const std::lock_guard guard(d_mutex);
        d_rates.hold(mcs);
    }

    void set_max_delay(double seconds) override
    {
        if (!(seconds == 0 || seconds >= 0.01))
            throw std::invalid_argument("the longest wait is " + std::to_string(seconds) +
                                        " s; use 0.01 or more, or 0 for no limit");
        const std::lock_guard guard(d_mutex);
        d_max_delay = seconds;
    }

    bool send(const std::vector<uint8_t>& packet) override
    {
        if (packet.empty() || packet.size() > MDPSM_FRAME_MAX_PAYLOAD)
            throw std::invalid_argument("a packet has " + std::to_string(packet.size()) +
                                        " bytes; send 1 to 2048");
        const std::lock_guard guard(d_mutex);
        if (d_sender.waiting() == 0)
            d_progress = d_complained = wall::now();
        d_fed = wall::now();
        return d_sender.enqueue(packet, seconds_since(d_created));
    }

    std::string address() const override { return d_inbox.address(); }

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
        add("expired", c.expired);
        add("frames", c.frames);
        add("soundings", c.soundings);
        add("mobile_restarts", c.mobile_restarts);
        add("waiting", d_sender.waiting());
        add("stalled_s", d_sender.waiting() ? seconds_since(d_progress) : 0);
        d_rates.add_to(all, c.bytes);
        if (d_aligner)
            d_aligner->add_to(all);
        return all;
    }

    bool start() override
    {
        // An exception here would hang the start of the whole flowgraph.
        try {
            d_inbox.open();
        } catch (const std::invalid_argument& error) {
            d_logger->error("{:s}", error.what());
        }
        const std::lock_guard guard(d_mutex);
        d_progress = d_complained = wall::now();
        d_fed = d_sender.waiting() ? std::nullopt : std::optional(wall::now());
        d_clock_is_stale = true;
        if (!d_radios)
            d_logger->warn("no USRPs were named with use(), so bursts are not timed");
        return true;
    }

    bool stop() override
    {
        d_inbox.close();
        return link_block<Interface>::stop();
    }

    /** Stays until it has a burst, since the scheduler lets a source that returns nothing
     *  sleep for 250 ms. Waiting and asking the radios happen outside our lock. */
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        if (!d_inbox.is_open())
            return gr::block::WORK_DONE;
        while (!pending()) {
            boost::this_thread::interruption_point();
            // Once its source has finished, the scheduler takes a return of 0 for the
            // end.
            if (!this->finished() && !this->empty_p(d_system_port))
                return 0;
            while (const pmt::pmt_t pdu = this->delete_head_nowait(d_pdus_port))
                take_pdu(pdu);
            const outcome result = decide(current_clock());
            if (result == outcome::done)
                return gr::block::WORK_DONE;
            if (result == outcome::wait || result == outcome::rest) {
                d_clock->nudge();
                d_inbox.wait(1);
            }
            d_decided = result != outcome::wait;
        }
        return link_block<Interface>::general_work(noutput_items, available, in, out);
    }

protected:
    station_control(const scheme& link,
                    double sample_rate,
                    const std::string& address,
                    bool coded,
                    double timeout,
                    mdpsm_numerology numerology)
        : link_block<Interface>(link),
          d_format(link, numerology),
          d_rate(checked_sample_rate(sample_rate)),
          d_coded(coded),
          d_timeout(timeout),
          d_inbox(d_format, address)
    {
        if (!(timeout > 0))
            throw std::invalid_argument("the timeout is " + std::to_string(timeout) +
                                        "; use a positive number of seconds");
        this->message_port_register_out(d_feedback_port);
        this->message_port_register_in(d_pdus_port);
        this->set_msg_handler(d_pdus_port,
                              [this](const pmt::pmt_t& pdu) { take_pdu(pdu); });
    }

    /** The frames from the next on are for this channel. */
    virtual void
    aim(const std::vector<mdpsm_complex>& h, float noise_variance, aiming target) = 0;
    virtual void emit(const outgoing_frame& frame) = 0;
    /** Some of the last frame has yet to go to the outputs. */
    virtual bool pending() const = 0;
    virtual sample_count counter() const = 0;

    /** A trial's stations send more than packets, and keep a simulated air still while
     * they have nothing to send. */
    virtual std::optional<sender::choice> next_frame(double slot, double idle)
    {
        return d_sender.next(slot, idle);
    }
    virtual bool has_work() const { return d_sender.waiting(); }
    virtual bool awaits_source(bool /*silent*/) { return expects_packet(); }
    virtual void hear(const mdpsm_report& /*report*/) {}

    void adopt(const scheme& next) override
    {
        d_rates.adapt(next, d_rates.adapts());
        d_aimed.reset();
    }

    using link_block<Interface>::d_mutex;
    using link_block<Interface>::d_scheme;
    using link_block<Interface>::d_logger;

    const frame_format d_format;
    radio_statistics d_events = {
        { "reports", 0 },         { "corrupt_reports", 0 }, { "oversized_reports", 0 },
        { "foreign_reports", 0 }, { "stale_reports", 0 },   { "dropped_pdus", 0 },
        { "fallbacks", 0 },       { "skew_us", 0 },         { "lead_ms", 0 }
    };
    const double d_rate;
    sender d_sender{ static_cast<uint16_t>(std::random_device()()) };
    rate_control d_rates{ d_format, d_rate };
    std::optional<aiming> d_aimed; /**< for which the weights are current */
    bool d_coded;

private:
    /** Time moves on at once after `go_on`, after a pause with `rest`, and not with
     * `wait`. */
    enum class outcome { go_on, rest, wait, done };
    /** Failures of a packet after which it gets the code, and then other precoders too.
     */
    static constexpr unsigned before_coding = 2, before_varying = 4;
    static constexpr double tolerated_skew = 1e-6;
    /** Seconds. Live traffic waits in the queue, where it can still be bundled or
     * dropped. */
    static constexpr double live_backlog = 0.01;

    burst_clock& current_clock()
    {
        std::unique_lock guard(d_mutex);
        const auto radios = d_radios;
        const bool stale = std::exchange(d_clock_is_stale, false);
        guard.unlock();
        if (stale)
            d_clock = std::make_unique<burst_clock>(radios, counter(), d_rate);
        const bool continuous = !stale && (!d_decided || d_clock->step());
        d_decided = false;

        guard.lock();
        if (!continuous) {
            d_sender.forget_times();
            d_gate = {};
        }
        if (d_aligner && !d_clock_is_stale && !d_aligner->check(*d_clock))
            d_sender.forget_times();
        if (stale && d_clock->simulation())
            d_sender.set_session(static_cast<uint16_t>(d_clock->simulation()));
        d_events["lead_ms"] = 1e3 * d_clock->lead();
        note_skew(d_clock->skew());
        guard.unlock();
        return *d_clock;
    }

    void note_skew(double skew)
    {
        const double before = std::exchange(d_events["skew_us"], 1e6 * skew);
        if (std::abs(skew) > tolerated_skew && std::abs(1e-6 * before) <= tolerated_skew)
            d_logger->error(
                "the USRPs' times have a skew of {:.6g} ms, so the stations do not "
                "send together; check that both have the same 10 MHz and PPS, and "
                "that nothing sets their time or master clock after use()",
                1e3 * skew);
    }

    outcome decide(burst_clock& clock)
    {
        const std::lock_guard guard(d_mutex);
        if (d_inbox.drain(d_scheme, d_gate, d_events))
            d_logger->error(
                "the mobile's reports are of a newer version; update gr-mdpsm here");
        complain_of_silence();
        if (!d_gate.release(clock.now(), [this](parsed_report& report) {
                d_events[take_report(report)]++;
            }))
            return outcome::wait;
        expire();
        const bool drained =
            this->finished() && !d_sender.waiting() && this->empty_p(d_pdus_port);
        if (drained)
            return d_gate.empty() ? outcome::done : outcome::go_on;
        const bool silent =
            d_gate.empty() && clock.now() > clock.air_free() + clock.lead();
        if (awaits_source(silent) && clock.simulation())
            return outcome::wait;
        if (d_max_delay > 0 && clock.backlog() > live_backlog)
            return outcome::rest;
        if (auto frame = next_frame(clock.slot(), clock.now() - clock.air_free())) {
            start_burst(*frame, clock);
            return outcome::go_on;
        }
        return clock.simulation() && has_work() && !d_gate.deaf() ? outcome::go_on
                                                                  : outcome::rest;
    }

    /** A simulated air waits a little for a source that has just sent or been answered,
     * so that the source's pace does not show in the result. */
    bool expects_packet()
    {
        if (!d_sender.starved() || this->finished() || !d_fed)
            return false;
        if (seconds_since(*d_fed) > 0.2)
            d_fed.reset();
        return d_fed.has_value();
    }

    void expire()
    {
        const uint64_t before = d_sender.counts().expired;
        if (d_max_delay > 0)
            d_sender.expire(seconds_since(d_created) - d_max_delay);
        if (const uint64_t dropped = d_sender.counts().expired - before)
            this->message_port_pub(d_feedback_port, pmt::from_uint64(dropped));
    }

    void complain_of_silence()
    {
        if (!d_sender.waiting() || seconds_since(d_complained) <= d_timeout)
            return;
        d_logger->error(
            "no packet has been acknowledged for {:.0f} s; check that the mobile "
            "runs, hears the stations, and reports to {:s}",
            seconds_since(d_progress),
            d_inbox.address());
        d_complained = wall::now();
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

    /** Returns the counter that it belongs in. */
    const char* take_report(const parsed_report& parsed)
    {
        const mdpsm_report& report = parsed.fields;
        const sender::counters before = d_sender.counts();
        const sender::verdict verdict = d_sender.accept(report);
        if (verdict != sender::verdict::accepted)
            return verdict == sender::verdict::stale ? "stale_reports"
                                                     : "foreign_reports";
        if (d_aligner && d_aligner->take(report))
            d_logger->error("the mobile is of an older version, which cannot guide "
                            "free-running stations; update gr-mdpsm there");
        if (d_rates.adapts() && d_sender.mobile_is_old() &&
            !std::exchange(d_met_older, true))
            d_logger->error("the mobile is of an older version, so the rate stays fixed; "
                            "update gr-mdpsm there");
        d_rates.take(parsed, d_sender.answered());
        if (report.has_channel)
            d_aimed.reset();
        hear(report);
        if (d_sender.counts().mobile_restarts > before.mobile_restarts)
            this->message_port_pub(d_feedback_port, pmt::mp("restart"));
        if (const uint64_t delivered = d_sender.counts().delivered - before.delivered) {
            d_progress = d_complained = wall::now();
            this->message_port_pub(d_feedback_port, pmt::from_uint64(delivered));
            if (d_fed && !pmt::is_null(this->message_subscribers(d_feedback_port)))
                d_fed = wall::now();
        }
        return "reports";
    }

    /** A packet that keeps failing is never sent in the same way for ever. The mobile
     *  reads the coding from the header, and learns any precoder from the training. */
    void start_burst(const sender::choice& choice, burst_clock& clock)
    {
        const unsigned variant =
            choice.failures >= before_varying && choice.failures % 2 == 0
                ? choice.failures / 2
                : 0;
        const bool bundle = choice.header.kind == MDPSM_FRAME_BUNDLE;
        const aiming target{ variant, bundle ? choice.header.mcs : -1 };
        if (choice.payload && choice.header.kind != MDPSM_FRAME_PROBE &&
            std::exchange(d_aimed, target) != target)
            aim(d_rates.channel(), d_rates.noise_variance(), target);
        outgoing_frame frame{
            choice.header, choice.payload, {}, clock.device_time(clock.slot()), 0
        };
        frame.header.coded = d_coded || bundle || choice.failures >= before_coding;
        frame.header.scheme ^= mdpsm_frame_scheme_id(d_scheme.get());
        d_events["fallbacks"] += variant || (!bundle && frame.header.coded != d_coded);
        if (d_aligner) {
            const mdpsm_burst_plan plan = d_aligner->plan(frame.header, clock.slot());
            frame.steering = plan.steering;
            frame.shift = plan.shift;
        }
        emit(frame);
        clock.book(d_format.shape(frame.header).samples, !frame.payload);
        d_rates.note_burst(clock.air_free());
        // Long enough for the mobile to find the frame, and to work beside us.
        if (clock.simulation())
            d_gate.expect(
                frame.header,
                clock.air_free() +
                    std::max(0.02, 16 * d_format.numerology().carriers / d_rate));
    }

    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_system_port = pmt::mp("system");
    const pmt::pmt_t d_feedback_port = pmt::mp("feedback");
    const double d_timeout;
    double d_max_delay = 0;
    report_inbox d_inbox;
    report_gate d_gate;
    std::optional<aligner> d_aligner;
    std::shared_ptr<const station_radios> d_radios;
    std::unique_ptr<burst_clock> d_clock;
    bool d_clock_is_stale = true, d_decided = false, d_met_older = false;

    const wall::time_point d_created = wall::now();
    wall::time_point d_progress = wall::now(), d_complained = d_progress;
    std::optional<wall::time_point> d_fed;
    double d_next_warning = 1;
};

} // namespace gr::mdpsm

#endif

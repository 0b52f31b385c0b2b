// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/link_block.h"
#include "core/frame/report.h"
#include "guided_mobile.h"
#include "report_socket.h"
#include "tools.h"
#include "wall.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>

#include <algorithm>
#include <thread>
#include <utility>

namespace gr::mdpsm {
namespace {

class radio_mobile_impl final : public link_block<radio_mobile>
{
public:
    radio_mobile_impl(const scheme& link,
                      double sample_rate,
                      const std::string& address,
                      bool guided)
        : gr::block("mdpsm_radio_mobile",
                    ports()
                        .add(link.info().n_rx * (guided ? 2 : 1), sizeof(gr_complex))
                        .signature(),
                    ports().signature()),
          link_block(link),
          d_rate(checked_sample_rate(sample_rate)),
          d_guided(guided)
    {
        if (!address.empty())
            d_socket.emplace(report_socket::role::mobile, address);
        adopt(link);
        ask_for_long_buffers();
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_channel_port);
    }

    radio_statistics statistics() const override
    {
        const std::lock_guard guard(d_mutex);
        radio_statistics all = d_statistics;
        if (d_measured)
            all["age_s"] = seconds_since(*d_measured);
        return all;
    }

    bool start() override
    {
        set_relative_rate(1, 1);
        if (d_socket)
            d_socket->wait(100); // Or the first report would race with the connection.
        const std::lock_guard guard(d_mutex);
        if (nitems_read(0) == 0)
            break_off();
        return true;
    }

    /** Packets that wait for a slow reader slow the stations down. Where there are none
     * to slow, as with a recording, the samples have to wait instead. */
    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        link_block::general_work(noutput_items, available, in, out);
        for (;; std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
            boost::this_thread::interruption_point();
            const std::lock_guard guard(d_mutex);
            deliver();
            if (!slot(d_next) || d_is_heard)
                return 0;
        }
    }

    bool stop() override
    {
        ask_for_long_buffers();
        return true;
    }

private:
    /** The source's buffers are sized by this rate before start(). Longer ones ride out
     * more of a stall before the USRP overflows, and need fewer context switches. */
    void ask_for_long_buffers() { set_relative_rate(1, 32768); }

    /** Messages that may queue at a reader. GNU Radio itself sets no bound. */
    static constexpr size_t most_queued = 1024;

    void adopt(const scheme& next) final
    {
        const mdpsm_frame_tools tools = d_tools.table();
        d_demodulator = own(mdpsm_demodulator_create,
                            mdpsm_demodulator_destroy,
                            next.get(),
                            &tools,
                            d_guided);
        d_breaks++;
        claim_frames();
    }

    /** The next sample does not follow on from the last. */
    void break_off()
    {
        mdpsm_demodulator_gap(d_demodulator.get());
        d_breaks++;
    }

    /** With the radio's time, positions count the lost samples too. */
    void note_time(const tag_t& tag)
    {
        const std::optional<double> time = time_of_tag(tag.value);
        if (time && std::abs(*time * d_rate) < 0x1p52)
            d_lost = static_cast<uint64_t>(std::llround(*time * d_rate)) - tag.offset;
        else
            d_breaks++;
    }

    /** Only stations that get our reports know our tag. A passive listener takes all. */
    void claim_frames()
    {
        if (d_socket)
            mdpsm_demodulator_address(d_demodulator.get(),
                                      static_cast<uint16_t>(d_identity));
    }

    int process(size_t /*room*/,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& /*out*/) override
    {
        auto n =
            static_cast<size_t>(*std::min_element(available.begin(), available.end()));
        // After an overflow, the USRP Source marks the gap with a new time.
        std::vector<tag_t> times;
        get_tags_in_window(times, 0, 0, n, d_time_key);
        bool gap = false;
        for (const tag_t& tag : times)
            if (tag.offset == nitems_read(0)) {
                gap = tag.offset > 0;
                note_time(tag);
            } else {
                n = std::min<size_t>(n, tag.offset - nitems_read(0));
            }
        if (gap) {
            mdpsm_demodulator_gap(d_demodulator.get());
            d_statistics["gaps"]++;
        }

        auto y = sample_pointers(in, 0, in.size());
        for (size_t done = 0; done < n;) {
            const size_t taken =
                mdpsm_demodulator_feed(d_demodulator.get(), y.data(), n - done);
            done += taken;
            for (size_t a = 0; a < in.size(); a++)
                y[a] += taken;
            for (mdpsm_frame frame{}; mdpsm_next_frame(d_demodulator.get(), &frame);)
                take(frame);
        }
        const int version = mdpsm_unknown_version(d_demodulator.get());
        if (version && std::exchange(d_statistics["unknown_version"], version) != version)
            d_logger->error("the stations send frames of version {:d}, which is newer "
                            "than this mobile; update gr-mdpsm here",
                            version);
        consume_each(static_cast<int>(n));
        return 0;
    }

    void take(const mdpsm_frame& frame)
    {
        if (frame.foreign && frame.header.addressed) {
            d_statistics["overheard_frames"]++;
            return;
        }
        if (frame.foreign) {
            if (d_statistics["foreign_frames"]++ == 0)
                d_logger->error(
                    "the stations send with another scheme; give both ends the same "
                    "antennas, modulations and angle");
            return;
        }
        const mdpsm_frame_header& header = frame.header;
        const pmt::pmt_t facts = describe(frame);
        // The stations will not send again what is before their oldest packet.
        const auto oldest = static_cast<uint16_t>(header.sequence - header.backlog);
        if (!d_identity) {
            d_identity = mdpsm_mobile_identity(d_scheme.get(), frame.h);
            claim_frames();
        }
        // Any stations may sound. That must not cost the packets of those that send to
        // us.
        if (d_session && d_session != header.session && !header.length) {
            if (d_socket)
                report(frame, oldest, false);
            return;
        }
        if (d_session != header.session) {
            d_held.fill(nullptr);
            d_session = header.session;
            d_next = oldest;
        }
        while (static_cast<uint16_t>(d_next - oldest) > REPORT_WINDOW)
            advance();

        if (header.length)
            d_statistics[frame.payload ? "good_payloads" : "bad_payloads"]++;
        if (frame.payload &&
            static_cast<uint16_t>(header.sequence - d_next) < REPORT_WINDOW)
            slot(header.sequence) =
                pmt::cons(facts, pmt::init_u8vector(header.length, frame.payload));
        deliver();
        if (header.wants_channel && !pmt::is_null(message_subscribers(d_channel_port)) &&
            has_room(d_channel_port))
            publish_channel(frame, facts);
        if (d_socket)
            report(frame, d_next, true);
    }

    pmt::pmt_t& slot(unsigned sequence) { return d_held[sequence % REPORT_WINDOW]; }

    void deliver()
    {
        while (slot(d_next) && has_room(d_pdus_port))
            advance();
    }

    void advance()
    {
        if (const pmt::pmt_t pdu = std::exchange(slot(d_next++), nullptr)) {
            message_port_pub(d_pdus_port, pdu);
            d_statistics["packets"]++;
        }
    }

    bool has_room(const pmt::pmt_t& port)
    {
        for (pmt::pmt_t rest = message_subscribers(port); pmt::is_pair(rest);
             rest = pmt::cdr(rest)) {
            const pmt::pmt_t reader = pmt::car(rest);
            const block_sptr other =
                cast_to_block_sptr(global_block_registry.block_lookup(pmt::car(reader)));
            if (other && other->nmsgs(pmt::cdr(reader)) >= most_queued &&
                other->detail() && !other->detail()->done() && !other->finished())
                return false;
        }
        return true;
    }

    pmt::pmt_t describe(const mdpsm_frame& frame)
    {
        d_statistics["frames"]++;
        pmt::pmt_t facts = pmt::dict_add(
            pmt::make_dict(), d_sequence_key, pmt::from_long(frame.header.sequence));
        const auto add = [&](const char* name, double value) {
            facts = pmt::dict_add(facts, pmt::mp(name), pmt::from_double(value));
            if (std::isfinite(value) &&
                (frame.g ||
                 d_statistics["good_payloads"] + d_statistics["bad_payloads"] == 0)) {
                d_statistics[name] = value;
                d_measured = wall::now();
            }
        };
        add("snr_db", 10 * std::log10(frame.snr));
        add("offset_hz", frame.offset * d_rate);
        if (frame.g)
            add("evm_db", 20 * std::log10(frame.evm + 1e-10));
        return facts;
    }

    void publish_channel(const mdpsm_frame& frame, pmt::pmt_t facts)
    {
        const auto vector = [](const mdpsm_complex* values, int n) {
            return pmt::init_c32vector(static_cast<size_t>(n),
                                       reinterpret_cast<const gr_complex*>(values));
        };
        const int rows = FRAME_CARRIERS * info().n_rx;
        if (frame.g)
            facts =
                pmt::dict_add(facts,
                              pmt::mp("g"),
                              vector(frame.g, info().n_stations * rows * info().n_rx));
        message_port_pub(
            d_channel_port,
            pmt::cons(facts, vector(frame.h, rows * (info().n_tx[0] + info().n_tx[1]))));
    }

    void report(const mdpsm_frame& frame, uint16_t next, bool with_held)
    {
        mdpsm_report answer{};
        answer.session = frame.header.session;
        answer.frame = frame.header.frame;
        answer.mobile = d_identity;
        answer.next = next;
        answer.noise_variance = frame.noise_variance;
        answer.has_channel = frame.header.wants_channel;
        answer.has_arrivals = frame.header.wants_arrivals;
        answer.gaps = d_breaks;
        answer.position = static_cast<uint32_t>(frame.position + d_lost);
        std::copy_n(frame.arrivals, MDPSM_MAX_STATIONS, answer.arrivals);
        for (unsigned i = 0; with_held && i < REPORT_WINDOW; i++)
            answer.held[i / 8] |= (slot(d_next + i) ? 1 : 0) << (i % 8);
        const size_t size =
            mdpsm_write_report(d_scheme.get(), &answer, frame.h, d_message.data());
        d_is_heard = d_socket->send(d_message.data(), size);
        d_statistics[d_is_heard ? "reports" : "unsent_reports"]++;
    }

    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_channel_port = pmt::mp("channel");
    const pmt::pmt_t d_time_key = pmt::mp("rx_time");
    const pmt::pmt_t d_sequence_key = pmt::mp("sequence");
    const double d_rate;
    const bool d_guided;
    uint32_t d_identity = 0;
    uint64_t d_lost = 0;
    uint16_t d_breaks = 0; /**< in the count of samples */
    frame_tools<true> d_tools;
    handle<mdpsm_demodulator> d_demodulator;
    std::optional<report_socket> d_socket;
    std::vector<uint8_t> d_message = std::vector<uint8_t>(REPORT_MAX_BYTES);

    bool d_is_heard = false;
    std::optional<wall::time_point> d_measured;
    std::optional<uint16_t> d_session;
    uint16_t d_next = 0;
    std::array<pmt::pmt_t, REPORT_WINDOW> d_held;
    radio_statistics d_statistics = { { "frames", 0 },          { "good_payloads", 0 },
                                      { "bad_payloads", 0 },    { "packets", 0 },
                                      { "foreign_frames", 0 },  { "gaps", 0 },
                                      { "reports", 0 },         { "unsent_reports", 0 },
                                      { "overheard_frames", 0 } };
};

} // namespace

radio_mobile::sptr
radio_mobile::make(const scheme& link, double sample_rate, const std::string& address)
{
    return gnuradio::make_block_sptr<radio_mobile_impl>(
        link, sample_rate, address, false);
}

radio_mobile::sptr make_guided_mobile(const scheme& link, double sample_rate)
{
    return gnuradio::make_block_sptr<radio_mobile_impl>(link, sample_rate, "", true);
}

} // namespace gr::mdpsm

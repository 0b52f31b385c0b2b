// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_MOBILE_CONTROL_H
#define GR_MDPSM_RADIO_MOBILE_CONTROL_H

#include "core/frame/report.h"
#include "report_socket.h"
#include "resequencer.h"
#include "tools.h"
#include "wall.h"
#include <gnuradio/mdpsm/radio.h>

#include <array>
#include <mutex>

namespace gr::mdpsm {

/** The mobile's side of the protocol: it delivers packets once and in order on a block's
 * port `pdus`, and answers each frame. The block's mutex guards it. */
class mobile_control
{
public:
    mobile_control(basic_block& block,
                   const frame_format& format,
                   double sample_rate,
                   const std::string& address);

    /** Or the first report would race with the connection. */
    void await_stations();
    /** Only stations that get our reports know our tag. A passive listener has none. */
    std::optional<uint16_t> tag() const;

    /** Goes into every report from now on. */
    void set_note(const std::array<uint8_t, REPORT_NOTE_BYTES>& note) { d_note = note; }
    bool is_current(uint16_t session) const { return d_window.session() == session; }

    /** `payload` is all zeros for a frame that has none. Returns whether it held up to
     * its end. */
    bool take(const scheme& link,
              const mdpsm_frame& frame,
              uint16_t breaks,
              const mdpsm_payload& payload);

    /** Packets that wait for a slow reader slow the stations down. Where there are none
     * to slow, as with a recording, the caller has to wait instead. Call it unlocked. */
    void await_reader(std::mutex& mutex);

    radio_statistics statistics() const;

private:
    void hold(uint16_t sequence, const uint8_t* bytes, size_t n, const pmt::pmt_t& facts);
    bool unpack(const mdpsm_frame_header& header,
                const uint8_t* bytes,
                const pmt::pmt_t& facts);
    void deliver();
    pmt::pmt_t describe(const mdpsm_frame& frame, const mdpsm_payload& payload);
    void
    publish_channel(const mdpsm_frame& frame, const mdpsm_complex* g, pmt::pmt_t facts);
    void report(const scheme& link,
                const mdpsm_frame& frame,
                uint16_t breaks,
                bool of_our_session);

    basic_block& d_block;
    const frame_format d_format;
    const double d_rate;
    const pmt::pmt_t d_pdus_port = pmt::mp("pdus");
    const pmt::pmt_t d_channel_port = pmt::mp("channel");
    uint32_t d_identity = 0;
    std::optional<report_socket> d_socket;
    std::vector<uint8_t> d_message;

    std::optional<std::array<uint8_t, REPORT_NOTE_BYTES>> d_note;
    bool d_is_heard = false;
    std::optional<wall::time_point> d_measured;
    resequencer<pmt::pmt_t> d_window;
    radio_statistics d_statistics = {
        { "frames", 0 },         { "good_payloads", 0 },   { "bad_payloads", 0 },
        { "packets", 0 },        { "foreign_frames", 0 },  { "reports", 0 },
        { "unsent_reports", 0 }, { "overheard_frames", 0 }
    };
};

} // namespace gr::mdpsm

#endif

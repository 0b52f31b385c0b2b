// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_FRAME_STAGE_H
#define GR_MDPSM_RADIO_FRAME_STAGE_H

#include "../tools.h"
#include "../values.h"
#include "blocks/link_block.h"
#include "link/wire.h"

#include <cstring>
#include <thread>

namespace gr::mdpsm {

/** Frames that may wait at the next part. A tap drops what is past that. */
constexpr size_t most_queued_frames = 64;

/** Holds the samples up, as a full buffer would. Call it with no lock held. */
inline void await_room(basic_block& block, const pmt::pmt_t& port)
{
    for (; !has_room(block, port, most_queued_frames);
         std::this_thread::sleep_for(std::chrono::microseconds(200)))
        boost::this_thread::interruption_point();
}

inline pmt::pmt_t room_vector(const room_conditions& room)
{
    std::vector<float> values(ROOM_VALUES);
    std::memcpy(values.data(), &room, sizeof room);
    return pmt::init_f32vector(values.size(), values);
}

/** A PDU between the mobile's parts. */
struct frame_pdu {
    explicit frame_pdu(const pmt::pmt_t& message)
    {
        if (!pmt::is_pair(message) || !pmt::is_dict(pmt::car(message)))
            throw std::invalid_argument(
                "it is no PDU; connect the port frames of the part before");
        facts = pmt::car(message);
        vector = pmt::cdr(message);
        const uint8_t* bytes =
            byte_values(entry("header"), "header", MDPSM_FRAME_HEADER_BYTES);
        if (mdpsm_unpack_header(bytes, &header) != HEADER_VALID)
            throw std::invalid_argument("its header is damaged; pass it on as it came");
    }

    pmt::pmt_t entry(const char* key) const { return entry_of(facts, key); }
    const mdpsm_complex* values(const char* key, size_t size) const
    {
        return complex_values(entry(key), key, size);
    }
    double number(const char* key, double low = -HUGE_VAL) const
    {
        return number_value(entry(key), key, low, HUGE_VAL);
    }

    /** NULL if the frame has no such entry. */
    const mdpsm_complex* values_if_any(const char* key, size_t size) const
    {
        return pmt::is_null(entry(key)) ? nullptr : values(key, size);
    }
    /** A frame without that entry is taken to come from a still and clean room. */
    room_conditions room() const
    {
        room_conditions found{};
        if (!pmt::is_null(entry("room")))
            std::memcpy(
                &found, float_values(entry("room"), "room", ROOM_VALUES), sizeof found);
        if (!is_plausible_room(&found))
            throw std::invalid_argument(
                "its room has a value out of range; pass it on as it came");
        return found;
    }

    pmt::pmt_t facts, vector;
    link_header header{};
};

/** A part of the mobile that takes frames at its port `in`. */
template <class Interface>
class frame_stage : public link_block<Interface>
{
protected:
    frame_stage(const scheme& link, mdpsm_numerology numerology)
        : link_block<Interface>(link),
          d_sizes(link.get(), numerology)
    {
        this->message_port_register_in(pmt::mp("in"));
        this->set_msg_handler(
            pmt::mp("in"), [this](const pmt::pmt_t& message) { handle_frame(message); });
        // GNU Radio 3.10.1 may look at the port `system` last, and then ends a block
        // without handing it the frames that came just before the news of the end.
        this->set_msg_handler(pmt::mp("system"), [this](const pmt::pmt_t& news) {
            while (const pmt::pmt_t message = this->delete_head_nowait(pmt::mp("in")))
                handle_frame(message);
            this->system_handler(news);
        });
    }

    /** Throws std::invalid_argument for a frame that does not fit. */
    virtual void take(const frame_pdu& frame) = 0;
    virtual void await_readers() = 0;

    const mac::frame_dimensions d_sizes;

private:
    void handle_frame(const pmt::pmt_t& message)
    {
        try {
            const std::lock_guard guard(this->d_mutex);
            take(frame_pdu(message));
        } catch (const std::invalid_argument& fault) {
            d_faults.note(this->d_logger, "dropped a frame", fault.what());
        }
        await_readers();
    }

    int process(size_t /*room*/,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& /*out*/) override
    {
        return 0;
    }

    fault_log d_faults;
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "../values.h"
#include "blocks/link_block.h"
#include "burst_writer.h"
#include "link/wire.h"
#include <gnuradio/mdpsm/radio_parts.h>

namespace gr::mdpsm {
namespace {

class frame_modulator_impl final : public link_block<frame_modulator>
{
public:
    frame_modulator_impl(const scheme& link,
                         double amplitude,
                         mdpsm_numerology numerology)
        : gr::block("mdpsm_frame_modulator",
                    ports().add(1, 1).signature(),
                    transmit_ports(link)),
          link_block(link),
          d_sizes(link.get(), numerology),
          d_writer(*this, link, d_sizes, amplitude)
    {
    }

    void set_amplitude(double amplitude) override
    {
        const std::lock_guard guard(d_mutex);
        d_writer.rebuild(d_scheme, amplitude);
    }

    bool start() override
    {
        const std::lock_guard guard(d_mutex);
        if (nitems_read(0) == 0 && nitems_written(0) == 0) {
            d_writer.forget();
            d_bytes.clear();
            d_length = 0;
        }
        return true;
    }

private:
    void adopt(const scheme& next) override
    {
        d_writer.rebuild(next, d_writer.amplitude());
    }

    void take_tag(const tag_t& tag)
    {
        if (pmt::eqv(tag.key, frame_tags::length())) {
            d_length = static_cast<size_t>(
                number_value(tag.value,
                             "frame_length",
                             MDPSM_FRAME_HEADER_BYTES,
                             MDPSM_FRAME_HEADER_BYTES + MDPSM_FRAME_MAX_BUNDLE));
        } else if (pmt::eqv(tag.key, frame_tags::time())) {
            d_frame.time[0] = time_of_tag(tag.value);
        } else if (pmt::eqv(tag.key, frame_tags::steering())) {
            const auto number = [&](const char* key, double most) {
                return number_value(entry_of(tag.value, key), key, -most, most);
            };
            d_frame.steering = { static_cast<int>(number("solo", 2)),
                                 number("spread", 1),
                                 number("drift", 1) };
            d_shift = number("shift", 1e12);
        } else if (pmt::eqv(tag.key, frame_tags::weights())) {
            d_writer.set_weights(complex_values(tag.value, "weights", d_sizes.h_size()));
            d_has_weights = true;
        }
    }

    /** Reads the tags at the next byte, and returns how many bytes there belong to no
     * frame. */
    size_t open_frame(size_t available)
    {
        d_frame = {};
        d_shift = 0;
        std::vector<tag_t> tags;
        get_tags_in_window(tags, 0, 0, 1);
        for (const tag_t& tag : tags)
            try {
                take_tag(tag);
            } catch (const std::invalid_argument& fault) {
                d_faults.note(d_logger, "ignored a tag", fault.what());
            }
        if (d_length)
            return 0;
        d_faults.note(d_logger,
                      "dropped bytes",
                      "they have no tag frame_length; connect a Link Control, through "
                      "blocks that keep its tags");
        get_tags_in_window(tags, 0, 1, available);
        for (const tag_t& tag : tags)
            available = std::min<size_t>(available, tag.offset - nitems_read(0));
        return available;
    }

    void modulate()
    {
        const payload_format& format = d_frame.header.payload;
        if (mdpsm_unpack_header(d_bytes.data(), &d_frame.header) != HEADER_VALID ||
            format.agreed_bits ||
            size_t{ format.length } + MDPSM_FRAME_HEADER_BYTES != d_length) {
            d_faults.note(
                d_logger,
                "dropped a frame",
                "its header is damaged; pass the Link Control's bytes on unchanged");
            return;
        }
        if (format.length && !d_has_weights)
            d_faults.note(
                d_logger,
                "sent a payload as silence",
                "no tag weights has come; put a Carrier Precoder before this block");
        d_frame.payload = d_bytes.data() + MDPSM_FRAME_HEADER_BYTES;
        if (const std::optional<double> time = d_frame.time[0])
            d_frame.time[1] = *time + d_shift;
        try {
            d_writer.begin(d_frame);
        } catch (const std::invalid_argument& fault) {
            d_faults.note(d_logger, "dropped a frame", fault.what());
        }
    }

    /** A frame's last byte stays unconsumed until its burst is out, or the scheduler
     * would end this block with its input. */
    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        size_t used = 0;
        if (!d_writer.is_writing()) {
            if (const size_t stray =
                    d_length ? 0 : open_frame(static_cast<size_t>(available[0]))) {
                consume(0, static_cast<int>(stray));
                return 0;
            }
            const auto* bytes = static_cast<const uint8_t*>(in[0]);
            used = std::min(static_cast<size_t>(available[0]), d_length - d_bytes.size());
            d_bytes.insert(d_bytes.end(), bytes, bytes + used);
            if (d_bytes.size() < d_length) {
                consume(0, static_cast<int>(used));
                return 0;
            }
            modulate();
            d_bytes.clear();
            d_length = 0;
            used--;
        }
        const int written = d_writer.write(room, out);
        consume(0, static_cast<int>(used) + !d_writer.is_writing());
        return written;
    }

    const mac::frame_dimensions d_sizes;
    burst_writer d_writer;
    outgoing_frame d_frame;
    double d_shift = 0; /**< the second station's clock minus the first's */
    std::vector<uint8_t> d_bytes;
    size_t d_length = 0; /**< of the frame that is being read; 0 between frames */
    bool d_has_weights = false;
    fault_log d_faults;
};

} // namespace

frame_modulator::sptr
frame_modulator::make(const scheme& link, double amplitude, mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<frame_modulator_impl>(link, amplitude, numerology);
}

} // namespace gr::mdpsm

// SPDX-License-Identifier: GPL-3.0-or-later
#include "../values.h"
#include "blocks/link_block.h"
#include "frame_tags.h"
#include "mac/precoder_set.h"
#include <gnuradio/mdpsm/radio_parts.h>

namespace gr::mdpsm {
namespace {

class carrier_precoder_impl final : public link_block<carrier_precoder>
{
public:
    carrier_precoder_impl(const scheme& link, mdpsm_numerology numerology)
        : gr::block("mdpsm_carrier_precoder",
                    ports().add(1, 1).signature(),
                    ports().add(1, 1).signature()),
          link_block(link),
          d_sizes(link.get(), numerology),
          d_precoders(link.get(), d_sizes)
    {
    }

private:
    void adopt(const scheme& next) final
    {
        d_precoders = mac::precoder_set(next.get(), d_sizes);
    }

    pmt::pmt_t weights_for(const pmt::pmt_t& channel)
    {
        const auto number = [&channel](const char* key, double most) {
            return number_value(entry_of(channel, key), key, 0, most);
        };
        const mdpsm_complex* h =
            complex_values(entry_of(channel, "h"), "h", d_sizes.h_size());
        mac::precoding_request request;
        request.channel = { { h, h + d_sizes.h_size() },
                            static_cast<float>(number("noise_variance", 1e30)) };
        request.variant = static_cast<unsigned>(number("variant", UINT32_MAX));
        if (!pmt::is_null(entry_of(channel, "mcs")))
            request.pair =
                mdpsm_mcs_pair(static_cast<int>(number("mcs", mdpsm_mcs_count() - 1)));
        if (const pmt::pmt_t both = entry_of(channel, "modulations"); !pmt::is_null(both))
            request.pair =
                mdpsm_alphabet_pair(byte_values(both, "modulations", MDPSM_MAX_STATIONS));
        if (request.pair < 0 || (info().n_stations == 1 && first_sender(request.pair)))
            throw std::invalid_argument("its modulations are no pair of the stations'; "
                                        "pass them on as they came");
        request.is_open_loop = pmt::eqv(entry_of(channel, "open_loop"), pmt::PMT_T);
        const auto& w = d_precoders.weights(request);
        return complex_vector(w.data(), w.size());
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, 1, 1, room);
        std::copy_n(static_cast<const uint8_t*>(in[0]),
                    window.size(),
                    static_cast<uint8_t*>(out[0]));
        for (const tag_t& tag : window.tags())
            try {
                if (pmt::eqv(tag.key, frame_tags::channel()))
                    add_item_tag(
                        0, tag.offset, frame_tags::weights(), weights_for(tag.value));
            } catch (const std::invalid_argument& fault) {
                d_faults.note(d_logger, "ignored a channel tag", fault.what());
            }
        return window.finish();
    }

    const mac::frame_dimensions d_sizes;
    mac::precoder_set d_precoders;
    fault_log d_faults;
};

} // namespace

carrier_precoder::sptr carrier_precoder::make(const scheme& link,
                                              mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<carrier_precoder_impl>(link, numerology);
}

} // namespace gr::mdpsm

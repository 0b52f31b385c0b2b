// SPDX-License-Identifier: GPL-3.0-or-later
/** The mobile's five parts in one block, which hands a frame on without copying it. */
#include "frame_finder.h"
#include "mobile_control.h"

namespace gr::mdpsm {
namespace {

class radio_mobile_impl final : public frame_finder<radio_mobile>
{
public:
    radio_mobile_impl(const scheme& link,
                      double sample_rate,
                      const std::string& address,
                      mdpsm_numerology numerology)
        : gr::block("mdpsm_radio_mobile",
                    ports().add(link.info().n_rx, sizeof(gr_complex)).signature(),
                    ports().signature()),
          frame_finder(link, sample_rate, numerology),
          d_control(*this, d_format, sample_rate, address)
    {
        adopt(link);
    }

    radio_statistics statistics() const override
    {
        const std::lock_guard guard(d_mutex);
        radio_statistics all = d_control.statistics();
        all["gaps"] = static_cast<double>(d_gaps);
        if (d_unknown_version)
            all["unknown_version"] = d_unknown_version;
        return all;
    }

    bool start() override
    {
        d_control.await_stations();
        return frame_finder::start();
    }

    int general_work(int noutput_items,
                     gr_vector_int& available,
                     gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        frame_finder::general_work(noutput_items, available, in, out);
        d_control.await_reader(d_mutex);
        return 0;
    }

private:
    void adopt(const scheme& next) final
    {
        const mdpsm_frame_tools tools = d_tools.table();
        auto reader = own(mdpsm_payload_reader_create,
                          mdpsm_payload_reader_destroy,
                          next.get(),
                          &d_format.numerology(),
                          &tools);
        frame_finder::adopt(next);
        d_reader = std::move(reader);
        claim_frames();
    }

    /** It saves reading the payloads of other mobiles. */
    void claim_frames()
    {
        if (const auto tag = d_control.tag())
            mdpsm_synchroniser_address(d_synchroniser.get(), *tag);
    }

    void take(const mdpsm_frame& frame, uint16_t breaks) override
    {
        const mdpsm_payload payload = frame.header.length && !frame.foreign
                                          ? mdpsm_read_payload(d_reader.get(), &frame)
                                          : mdpsm_payload{};
        if (payload.bytes)
            mdpsm_synchroniser_skip_payload(d_synchroniser.get());
        d_control.take(d_scheme, frame, breaks, payload);
        claim_frames();
    }

    mobile_control d_control;
    handle<mdpsm_payload_reader> d_reader;
};

} // namespace

radio_mobile::sptr
radio_mobile::make(const scheme& link, double sample_rate, const std::string& address)
{
    return make(link, sample_rate, address, {});
}

radio_mobile::sptr radio_mobile::make(const scheme& link,
                                      double sample_rate,
                                      const std::string& address,
                                      mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<radio_mobile_impl>(
        link, sample_rate, address, numerology);
}

} // namespace gr::mdpsm

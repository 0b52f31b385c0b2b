// SPDX-License-Identifier: GPL-3.0-or-later
#include "mobile.h"

namespace gr::mdpsm {

mobile_box::mobile_box(const scheme& link,
                       double sample_rate,
                       const std::string& address,
                       mdpsm_numerology numerology)
    : frame_finder(link, sample_rate, numerology),
      d_control(*this, d_format, sample_rate, address),
      d_reader(reader_for(link))
{
    claim_frames();
}

radio_statistics mobile_box::statistics() const
{
    const std::lock_guard guard(d_mutex);
    radio_statistics all = d_control.statistics();
    all["gaps"] = static_cast<double>(d_gaps);
    if (d_unknown_version)
        all["unknown_version"] = d_unknown_version;
    return all;
}

bool mobile_box::start()
{
    d_control.await_stations();
    return frame_finder::start();
}

int mobile_box::general_work(int noutput_items,
                             gr_vector_int& available,
                             gr_vector_const_void_star& in,
                             gr_vector_void_star& out)
{
    frame_finder::general_work(noutput_items, available, in, out);
    d_control.await_reader(d_mutex);
    return 0;
}

handle<mdpsm_payload_reader> mobile_box::reader_for(const scheme& link)
{
    const mdpsm_frame_tools tools = d_tools.table();
    return own(mdpsm_payload_reader_create,
               mdpsm_payload_reader_destroy,
               link.get(),
               &d_format.numerology(),
               &tools);
}

void mobile_box::adopt(const scheme& next)
{
    auto reader = reader_for(next);
    frame_finder::adopt(next);
    d_reader = std::move(reader);
    claim_frames();
}

/** It saves reading the payloads of other mobiles. */
void mobile_box::claim_frames()
{
    if (const auto tag = d_control.tag())
        mdpsm_synchroniser_address(d_synchroniser.get(), *tag);
}

void mobile_box::take(const mdpsm_frame& frame, uint16_t breaks)
{
    const bool readable =
        frame.header.length && !frame.foreign && frame.header.kind != MDPSM_FRAME_PROBE;
    const mdpsm_payload payload =
        readable ? mdpsm_read_payload(d_reader.get(), &frame) : mdpsm_payload{};
    const auto tag = d_control.tag();
    if (d_control.take(d_scheme, frame, breaks, payload))
        mdpsm_synchroniser_skip_payload(d_synchroniser.get());
    if (d_control.tag() != tag)
        claim_frames();
}

namespace {

class radio_mobile_impl final : public mobile_box
{
public:
    template <class... Rest>
    explicit radio_mobile_impl(const scheme& link, const Rest&... rest)
        : gr::block("mdpsm_radio_mobile", receive_ports(link), ports().signature()),
          mobile_box(link, rest...)
    {
    }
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

// SPDX-License-Identifier: GPL-3.0-or-later
/** The channel estimator, the detector and the decoder: a step of the payload reader
 * each. */
#include "frame_stage.h"
#include "link/harq.h"
#include "ofdm/payload.h"
#include <gnuradio/mdpsm/radio_parts.h>

namespace gr::mdpsm {
namespace {

template <class Interface>
class payload_stage : public frame_stage<Interface>
{
protected:
    payload_stage(const scheme& link, mdpsm_numerology numerology)
        : frame_stage<Interface>(link, numerology),
          d_tools(this->d_sizes)
    {
        payload_stage::adopt(link);
        this->message_port_register_out(d_port);
    }

    /** Gives a frame with what the payload reader needs of the PDU. */
    ofdm_frame carriers_of(const frame_pdu& pdu) const
    {
        const mdpsm_frame_shape shape = this->d_sizes.shape(pdu.header.payload);
        const auto symbols =
            static_cast<size_t>(shape.training_symbols) + shape.payload_symbols;
        ofdm_frame frame{};
        frame.format = pdu.header.payload;
        frame.y = complex_values(
            pdu.vector, "its vector", symbols * this->info().n_rx * shape.data_carriers);
        frame.relative_phase = pdu.values("lead", symbols);
        const size_t n_rx = this->info().n_rx;
        frame.interference = pdu.values_if_any("bursts", symbols * n_rx * n_rx);
        frame.room = pdu.room();
        // Without a noise variance the estimator takes the plain mean of the training.
        const bool has_noise = !pmt::is_null(pdu.entry("noise_variance"));
        frame.noise_variance =
            has_noise ? static_cast<float>(pdu.number("noise_variance", 0)) : 0;
        if (!pmt::is_null(pdu.entry("snr_db")))
            frame.snr = static_cast<float>(std::pow(10, pdu.number("snr_db") / 10));
        return frame;
    }

    /** The entries of training_detail's `change` and `interference`. */
    std::pair<size_t, size_t> detail_sizes(const frame_pdu& pdu) const
    {
        const mdpsm_frame_shape shape = this->d_sizes.shape(pdu.header.payload);
        const size_t n_rx = this->info().n_rx;
        return { shape.training_symbols / (2 * n_rx) * this->d_sizes.g_size(),
                 n_rx * n_rx * shape.data_carriers };
    }

    void pass_on(const pmt::pmt_t& facts, const pmt::pmt_t& vector)
    {
        this->message_port_pub(d_port, pmt::cons(facts, vector));
    }

    bool is_tapped(const pmt::pmt_t& port)
    {
        return has_readers(*this, port) && has_room(*this, port, most_queued_frames);
    }

    void tap(const pmt::pmt_t& port, const pmt::pmt_t& vector)
    {
        this->message_port_pub(port, pmt::cons(pmt::make_dict(), vector));
    }

    handle<mdpsm_payload_reader> d_reader;

private:
    void adopt(const scheme& next) override
    {
        const mdpsm_frame_tools tools = d_tools.table();
        d_reader = own(mdpsm_payload_reader_create,
                       mdpsm_payload_reader_destroy,
                       next.get(),
                       &this->d_sizes.numerology(),
                       &tools);
    }

    void await_readers() override { await_room(*this, d_port); }

    frame_tools<true> d_tools;
    const pmt::pmt_t d_port = pmt::mp("frames");
};

class channel_estimator_impl final : public payload_stage<channel_estimator>
{
public:
    channel_estimator_impl(const scheme& link, mdpsm_numerology numerology)
        : gr::block("mdpsm_channel_estimator", ports().signature(), ports().signature()),
          payload_stage(link, numerology)
    {
        message_port_register_out(d_channel_port);
    }

private:
    /** Publishes the gains in dB, path after path, so that a stock sink draws each over
     *  the carriers. */
    void show(const mdpsm_complex* h)
    {
        const auto carriers = static_cast<size_t>(d_sizes.carriers());
        const size_t paths = d_sizes.h_size() / carriers;
        std::vector<float> gains(d_sizes.h_size());
        for (size_t i = 0; i < gains.size(); i++) {
            const mdpsm_complex z = h[i % carriers * paths + i / carriers];
            gains[i] = 10 * std::log10(z.re * z.re + z.im * z.im + 1e-20F);
        }
        tap(d_channel_port, pmt::init_f32vector(gains.size(), gains));
    }

    void take(const frame_pdu& pdu) override
    {
        ofdm_frame frame = carriers_of(pdu);
        if (is_tapped(d_channel_port))
            show(pdu.values("h", d_sizes.h_size()));
        if (!pdu.header.payload.length)
            return pass_on(pdu.facts, pdu.vector);
        std::vector<mdpsm_complex> g(d_sizes.g_size());
        const training_detail detail =
            mdpsm_ofdm_estimate_training(d_reader.get(), &frame, g.data());
        const auto [n_change, n_interference] = detail_sizes(pdu);
        pmt::pmt_t facts = with_entry(pdu.facts, "g", complex_vector(g.data(), g.size()));
        // The error is a share of the noise, so it stays right if a later block adds to
        // that.
        if (frame.noise_variance > 0)
            facts = with_entry(
                facts, "g_error", pmt::from_double(detail.error / frame.noise_variance));
        if (detail.change)
            facts =
                with_entry(facts, "g_change", complex_vector(detail.change, n_change));
        if (detail.interference) {
            frame.room.erased += detail.erased;
            facts = with_entry(facts, "room", room_vector(frame.room));
            facts = with_entry(facts,
                               "interference",
                               complex_vector(detail.interference, n_interference));
        }
        pass_on(facts, pdu.vector);
    }

    const pmt::pmt_t d_channel_port = pmt::mp("channel");
};

class frame_detector_impl final : public payload_stage<frame_detector>
{
public:
    frame_detector_impl(const scheme& link, mdpsm_numerology numerology)
        : gr::block("mdpsm_frame_detector", ports().signature(), ports().signature()),
          payload_stage(link, numerology)
    {
        message_port_register_out(d_points_port);
        message_port_register_out(d_llrs_port);
    }

private:
    void take(const frame_pdu& pdu) override
    {
        ofdm_frame frame = carriers_of(pdu);
        const mdpsm_frame_shape shape = d_sizes.shape(pdu.header.payload);
        std::vector<float> llrs(shape.bits);
        if (!pdu.header.payload.length)
            return pass_on(pdu.facts, pmt::init_f32vector(0, llrs));
        frame.noise_variance = static_cast<float>(pdu.number("noise_variance", 0));
        const auto [n_change, n_interference] = detail_sizes(pdu);
        const double error =
            pmt::is_null(pdu.entry("g_error")) ? 0 : pdu.number("g_error", 0);
        const training_detail detail{ pdu.values_if_any("g_change", n_change),
                                      pdu.values_if_any("interference", n_interference),
                                      static_cast<float>(error * frame.noise_variance),
                                      0 };
        std::vector<mdpsm_complex> points;
        if (is_tapped(d_points_port))
            points.resize(static_cast<size_t>(shape.payload_symbols) * info().n_stations *
                          shape.data_carriers);
        const float evm =
            mdpsm_ofdm_detect_payload(d_reader.get(),
                                      &frame,
                                      pdu.values("g", d_sizes.g_size()),
                                      detail,
                                      llrs.data(),
                                      points.empty() ? nullptr : points.data());
        const pmt::pmt_t vector = pmt::init_f32vector(llrs.size(), llrs);
        pass_on(with_entry(
                    pdu.facts, "evm_db", pmt::from_double(20 * std::log10(evm + 1e-10))),
                vector);
        if (!points.empty())
            tap(d_points_port, complex_vector(points.data(), points.size()));
        if (is_tapped(d_llrs_port))
            tap(d_llrs_port, vector);
    }

    const pmt::pmt_t d_points_port = pmt::mp("points");
    const pmt::pmt_t d_llrs_port = pmt::mp("llrs");
};

class frame_decoder_impl final : public payload_stage<frame_decoder>
{
public:
    frame_decoder_impl(const scheme& link, mdpsm_numerology numerology)
        : gr::block("mdpsm_frame_decoder", ports().signature(), ports().signature()),
          payload_stage(link, numerology)
    {
    }

private:
    void take(const frame_pdu& pdu) override
    {
        const float* llrs = float_values(
            pdu.vector, "its vector", d_sizes.shape(pdu.header.payload).bits);
        const uint8_t* bytes =
            pdu.header.payload.length
                ? mdpsm_ofdm_decode_payload(d_reader.get(),
                                            &pdu.header.payload,
                                            llrs,
                                            mdpsm_harq_buffer(d_harq.get(), &pdu.header))
                : nullptr;
        pass_on(pdu.facts,
                bytes ? pmt::init_u8vector(pdu.header.payload.length, bytes)
                      : pmt::make_u8vector(0, 0));
    }

    handle<harq_receiver> d_harq = own(mdpsm_harq_create, mdpsm_harq_destroy);
};

} // namespace

channel_estimator::sptr channel_estimator::make(const scheme& link,
                                                mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<channel_estimator_impl>(link, numerology);
}

frame_detector::sptr frame_detector::make(const scheme& link, mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<frame_detector_impl>(link, numerology);
}

frame_decoder::sptr frame_decoder::make(const scheme& link, mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<frame_decoder_impl>(link, numerology);
}

} // namespace gr::mdpsm

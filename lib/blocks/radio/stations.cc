// SPDX-License-Identifier: GPL-3.0-or-later
/** The link control, the carrier precoder and the frame modulator, in one block. */
#include "station_control.h"

namespace gr::mdpsm {
namespace {

class radio_stations_impl final : public station_control<radio_stations>
{
public:
    radio_stations_impl(const scheme& link,
                        double sample_rate,
                        const std::string& address,
                        bool coded,
                        double amplitude,
                        double timeout,
                        mdpsm_numerology numerology)
        : gr::block(
              "mdpsm_radio_stations",
              ports().signature(),
              ports()
                  .add(link.info().n_tx[0] + link.info().n_tx[1], sizeof(gr_complex))
                  .signature()),
          station_control(link, sample_rate, address, coded, timeout, numerology),
          d_writer(*this, link, d_format, amplitude)
    {
        adopt(link);
        d_events["backed_off"] = 0;
    }

    void set_amplitude(double amplitude) override
    {
        const std::lock_guard guard(d_mutex);
        d_writer.rebuild(d_scheme, amplitude);
    }

    bool start() override
    {
        std::unique_lock guard(d_mutex);
        d_writer.forget(); // The sinks, too, forget a burst that a stop has cut.
        guard.unlock();
        return station_control::start();
    }

private:
    void adopt(const scheme& next) final
    {
        auto precoder = own(mdpsm_carrier_precoder_create,
                            mdpsm_carrier_precoder_destroy,
                            next.get(),
                            &d_format.numerology());
        d_writer.rebuild(next, d_writer.amplitude());
        d_precoder = std::move(precoder);
        station_control::adopt(next);
    }

    void aim(const std::vector<mdpsm_complex>& h,
             float noise_variance,
             unsigned variant) override
    {
        mdpsm_precode_carriers(
            d_precoder.get(), h.data(), noise_variance, variant, d_weights.data());
        d_writer.set_weights(d_weights.data());
    }

    void emit(const outgoing_frame& frame) override
    {
        d_events["backed_off"] += d_writer.begin(frame);
    }

    bool pending() const override { return d_writer.pending(); }

    sample_count counter() const override
    {
        return { [this] { return detail()->nitems_written(0); }, this };
    }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) override
    {
        return d_writer.write(room, out);
    }

    burst_writer d_writer;
    handle<mdpsm_carrier_precoder> d_precoder;
    std::vector<mdpsm_complex> d_weights = std::vector<mdpsm_complex>(d_format.h_size());
};

} // namespace

void use_radios(scheme_block& stations, station_radios radios)
{
    dynamic_cast<radio_user&>(stations).use(
        std::make_shared<station_radios>(std::move(radios)));
}

radio_stations::sptr radio_stations::make(const scheme& link,
                                          double sample_rate,
                                          const std::string& address,
                                          bool coded,
                                          double amplitude,
                                          double timeout)
{
    return make(link, sample_rate, address, coded, amplitude, timeout, {});
}

radio_stations::sptr radio_stations::make(const scheme& link,
                                          double sample_rate,
                                          const std::string& address,
                                          bool coded,
                                          double amplitude,
                                          double timeout,
                                          mdpsm_numerology numerology)
{
    return gnuradio::make_block_sptr<radio_stations_impl>(
        link, sample_rate, address, coded, amplitude, timeout, numerology);
}

} // namespace gr::mdpsm

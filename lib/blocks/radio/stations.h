// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_STATIONS_H
#define GR_MDPSM_RADIO_STATIONS_H

#include "station_control.h"

namespace gr::mdpsm {

inline io_signature::sptr transmit_ports(const scheme& link)
{
    return ports()
        .add(link.info().n_tx[0] + link.info().n_tx[1], sizeof(gr_complex))
        .signature();
}

/** The link control, the carrier precoder and the frame modulator, in one block. */
template <class Interface>
class stations_box : public station_control<Interface>
{
    using control = station_control<Interface>;

public:
    void set_amplitude(double amplitude) override
    {
        const std::lock_guard guard(this->d_mutex);
        d_writer.rebuild(this->d_scheme, amplitude);
    }

    bool start() override
    {
        std::unique_lock guard(this->d_mutex);
        d_writer.forget(); // The sinks, too, forget a burst that a stop has cut.
        guard.unlock();
        return control::start();
    }

protected:
    stations_box(const scheme& link,
                 double sample_rate,
                 const std::string& address,
                 bool coded,
                 double amplitude,
                 double timeout,
                 mdpsm_numerology numerology)
        : control(link, sample_rate, address, coded, timeout, numerology),
          d_writer(*this, link, this->d_format, amplitude),
          d_precoders(link, this->d_format)
    {
        this->d_events["backed_off"] = 0;
    }

    void emit(const outgoing_frame& frame) override
    {
        this->d_events["backed_off"] += d_writer.begin(frame);
    }

    burst_writer d_writer;

private:
    void adopt(const scheme& next) final
    {
        precoder_set precoders(next, this->d_format);
        d_writer.rebuild(next, d_writer.amplitude());
        d_precoders = std::move(precoders);
        control::adopt(next);
    }

    void
    aim(const std::vector<mdpsm_complex>& h, float noise_variance, aiming target) override
    {
        d_writer.set_weights(
            d_precoders.weights(h.data(), noise_variance, target).data());
    }

    bool pending() const override { return d_writer.pending(); }

    sample_count counter() const override
    {
        return { [this] { return this->detail()->nitems_written(0); }, this };
    }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) override
    {
        return d_writer.write(room, out);
    }

    precoder_set d_precoders;
};

} // namespace gr::mdpsm

#endif

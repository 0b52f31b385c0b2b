// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_STATIONS_H
#define GR_MDPSM_RADIO_STATIONS_H

#include "burst_writer.h"
#include "station_block.h"

#include <atomic>

namespace gr::mdpsm {

/** The link control, the carrier precoder and the frame modulator, in one block. */
template <class Interface>
class stations_box : public station_block<Interface>
{
public:
    void set_amplitude(double amplitude) override
    {
        const std::lock_guard guard(this->d_mutex);
        d_writer.rebuild(this->d_scheme, amplitude);
    }

    radio_statistics statistics() const override
    {
        radio_statistics all = station_block<Interface>::statistics();
        all["backed_off"] = static_cast<double>(d_backed_off);
        return all;
    }

    bool start() override
    {
        this->d_driver.start(
            { [this] { return this->detail()->nitems_written(0); }, this });
        // The rest of a burst that a stop has cut is of no use, since the sinks forget
        // it.
        const std::lock_guard guard(this->d_mutex);
        d_writer.forget();
        return true;
    }

protected:
    /** `agreed` lists the schemes that a plan's `agreed_scheme` can name. */
    stations_box(const scheme& link,
                 mdpsm_numerology numerology,
                 const station_driver::settings& chosen,
                 double amplitude,
                 std::vector<scheme> agreed = {})
        : station_block<Interface>(link, numerology, chosen),
          d_writer(*this, link, this->d_sizes, amplitude),
          d_agreed(std::move(agreed))
    {
    }

private:
    void adopt(const scheme& next) final
    {
        d_writer.rebuild(next, d_writer.amplitude());
        station_block<Interface>::adopt(next);
    }

    void begin(const timed_plan& burst) final
    {
        const mac::burst_plan& plan = burst.plan;
        if (const auto weights = mac::joined_weights(this->d_sizes, plan);
            !weights.empty())
            d_writer.set_weights(weights.data());
        if (plan.header.payload.agreed_bits)
            d_writer.agree(d_agreed.at(plan.agreed_scheme));
        d_backed_off += d_writer.begin({ plan.header,
                                         plan.payload.data(),
                                         mac::joined_steering(plan),
                                         burst.device_time });
    }

    bool is_writing() const final { return d_writer.is_writing(); }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) final
    {
        return d_writer.write(room, out);
    }

    burst_writer d_writer;
    const std::vector<scheme> d_agreed;
    std::atomic<uint64_t> d_backed_off = 0;
};

} // namespace gr::mdpsm

#endif

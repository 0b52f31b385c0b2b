// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/channel.h>

namespace gr::mdpsm {
namespace {

class effective_channel_impl final : public link_block<effective_channel>
{
public:
    effective_channel_impl(const scheme& link,
                           int station,
                           double error_db,
                           uint64_t seed)
        : gr::block("mdpsm_effective_channel",
                    ports()
                        .add(2, matrix_bytes(link, station))
                        .add(1, sizeof(float))
                        .signature(),
                    ports().add(1, effective_bytes(link)).signature()),
          link_block(link),
          d_station(station),
          d_error{ variance(error_db), seed }
    {
        adopt(link);
        size_buffers(*this, info().coherence);
    }

    void set_error_db(double error_db) override
    {
        const std::lock_guard guard(d_mutex);
        d_error.variance = variance(error_db);
        d_revision++;
    }

    void set_seed(uint64_t seed) override
    {
        const std::lock_guard guard(d_mutex);
        d_error.seed = seed;
    }

private:
    void add_settings(part& all) const override { all.station = d_station; }

    static double variance(double error_db)
    {
        double result = 0;
        checked(mdpsm_error_variance, error_db, &result);
        return result;
    }

    void adopt(const scheme& next) final
    {
        d_precoder =
            own(mdpsm_precoder_create, mdpsm_precoder_destroy, next.get(), d_station);
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, in.size(), 1, room);
        mdpsm_effective_channel(d_precoder.get(),
                                samples(in[0]),
                                samples(in[1]),
                                static_cast<const float*>(in[2]),
                                &d_error,
                                window.first(),
                                window.size(),
                                samples(out[0]));
        return window.finish();
    }

    const int d_station;
    mdpsm_estimation_error d_error;
    handle<mdpsm_precoder> d_precoder;
};

} // namespace

effective_channel::sptr
effective_channel::make(const scheme& link, int station, double error_db, uint64_t seed)
{
    return gnuradio::make_block_sptr<effective_channel_impl>(
        link, station, error_db, seed);
}

} // namespace gr::mdpsm

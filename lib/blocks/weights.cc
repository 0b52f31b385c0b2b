// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/transmit.h>

namespace gr::mdpsm {
namespace {

class weights_impl final : public link_block<weights>
{
public:
    weights_impl(const scheme& link, int station, double ebn0_db)
        : gr::block("mdpsm_weights",
                    ports().add(1, matrix_bytes(link, station)).signature(),
                    ports()
                        .add(1, matrix_bytes(link, station))
                        .add(1, sizeof(float))
                        .signature()),
          link_block(link),
          d_station(station),
          d_ebn0_db(ebn0_db),
          d_weights(build(link, ebn0_db))
    {
        size_buffers(*this, info().coherence);
    }

    void set_ebn0_db(double ebn0_db) override
    {
        const std::lock_guard guard(d_mutex);
        d_weights = build(d_scheme, ebn0_db);
        d_ebn0_db = ebn0_db;
    }

    uint64_t bad_channels() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_bad;
    }

private:
    void add_settings(part& all) const override { all.station = d_station; }

    handle<mdpsm_weights> build(const scheme& link, double ebn0_db) const
    {
        if (link.info().precoder == MDPSM_PRECODER_JOINT)
            throw std::invalid_argument(
                "the joint precoder needs both stations' channels; wire "
                "one Joint Weights in place of both Weights and the Backhaul, or restart "
                "a box with this scheme");
        return own(mdpsm_weights_create,
                   mdpsm_weights_destroy,
                   link.info().n_rx,
                   link.info().n_tx[d_station],
                   mdpsm_lambda(link.get(), link.noise_variance(ebn0_db)));
    }

    void adopt(const scheme& next) override { d_weights = build(next, d_ebn0_db); }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, in.size(), 1, room);
        d_bad += mdpsm_compute_weights(d_weights.get(),
                                       samples(in[0]),
                                       window.size(),
                                       samples(out[0]),
                                       static_cast<float*>(out[1]));
        if (d_bad >= d_next_report) {
            d_logger->warn("{:d} singular or non-finite channels so far; station {:d} "
                           "sends zeros in their blocks",
                           d_bad,
                           d_station + 1);
            d_next_report = 10 * d_bad;
        }
        return window.finish();
    }

    const int d_station;
    double d_ebn0_db;
    handle<mdpsm_weights> d_weights;
    uint64_t d_bad = 0;
    uint64_t d_next_report = 1;
};

} // namespace

weights::sptr weights::make(const scheme& link, int station, double ebn0_db)
{
    return gnuradio::make_block_sptr<weights_impl>(link, station, ebn0_db);
}

} // namespace gr::mdpsm

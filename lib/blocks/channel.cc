// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/channel.h>

namespace gr::mdpsm {
namespace {

class channel_impl final : public link_block<channel>
{
public:
    channel_impl(const scheme& link, const mdpsm_channel_config& config)
        : gr::block("mdpsm_channel",
                    inputs(link),
                    ports().add(link.info().n_rx, sizeof(gr_complex)).signature()),
          link_block(link),
          d_config(config),
          d_channel(own(mdpsm_channel_create, mdpsm_channel_destroy, link.get(), &config))
    {
        size_buffers(*this, per_use);
    }

    void set_ebn0_db(double ebn0_db) override
    {
        set(&mdpsm_channel_config::ebn0_db, ebn0_db);
    }
    void set_seed(uint64_t seed) override { set(&mdpsm_channel_config::seed, seed); }
    void set_phase_error_deg(double phase_error_deg) override
    {
        set(&mdpsm_channel_config::phase_error_deg, phase_error_deg);
    }
    void set_clip(double clip) override { set(&mdpsm_channel_config::clip, clip); }

    double take_clipped_power() override
    {
        const std::lock_guard guard(d_mutex);
        const double uses = std::exchange(d_clipped_uses, 0) * info().n_stations;
        return uses > 0 ? std::exchange(d_clipped_energy, 0) / uses : 0;
    }

private:
    void add_settings(part& all) const override { all.ebn0_db = d_config.ebn0_db; }

    static io_signature::sptr inputs(const scheme& link)
    {
        ports all;
        all.add(link.info().n_tx[0] + link.info().n_tx[1], sizeof(gr_complex));
        for (int s = 0; s < link.info().n_stations; s++)
            all.add(1, matrix_bytes(link, s));
        return all.signature();
    }

    template <class Value>
    void set(Value mdpsm_channel_config::*field, Value value)
    {
        const std::lock_guard guard(d_mutex);
        mdpsm_channel_config config = d_config;
        config.*field = value;
        d_channel =
            own(mdpsm_channel_create, mdpsm_channel_destroy, d_scheme.get(), &config);
        d_revision += config.clip != d_config.clip ||
                      config.phase_error_deg != d_config.phase_error_deg;
        d_config = config;
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const size_t n_tx = in.size() - static_cast<size_t>(info().n_stations);
        const input_window window(*this, available, n_tx, info().coherence, room);
        const auto pointers = std::array{ samples(in[n_tx]), samples(in.back()) };
        mdpsm_propagate(d_channel.get(),
                        pointers.data(),
                        sample_pointers(in, 0, n_tx).data(),
                        window.first(),
                        window.size(),
                        sample_pointers(out, 0, out.size()).data());
        if (d_config.clip > 0) {
            d_clipped_energy += mdpsm_radiated_energy(
                d_channel.get(), sample_pointers(in, 0, n_tx).data(), window.size());
            d_clipped_uses += static_cast<double>(window.size());
        }
        return window.finish();
    }

    mdpsm_channel_config d_config;
    handle<mdpsm_channel> d_channel;
    double d_clipped_energy = 0, d_clipped_uses = 0;
};

} // namespace

channel::sptr channel::make(const scheme& link,
                            double ebn0_db,
                            uint64_t seed,
                            double phase_error_deg,
                            double clip)
{
    return gnuradio::make_block_sptr<channel_impl>(
        link, mdpsm_channel_config{ ebn0_db, phase_error_deg, seed, clip });
}

} // namespace gr::mdpsm

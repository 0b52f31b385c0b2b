// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/channel.h>

namespace gr::mdpsm {
namespace {

class fading_source_impl final : public link_block<fading_source>
{
public:
    fading_source_impl(const scheme& link,
                       int station,
                       uint64_t seed,
                       const mdpsm_fading_config& fading)
        : gr::block("mdpsm_fading_source",
                    ports().signature(),
                    ports().add(2, matrix_bytes(link, station)).signature(1)),
          link_block(link),
          d_station(station)
    {
        rebuild(fading, seed);
        size_buffers(*this, info().coherence);
    }

    int station() const override { return d_station; }

    void set_fading(const mdpsm_fading_config& fading) override
    {
        const std::lock_guard guard(d_mutex);
        rebuild(fading, d_seed);
    }

    void set_seed(uint64_t seed) override
    {
        const std::lock_guard guard(d_mutex);
        rebuild(d_config, seed);
    }

private:
    void rebuild(mdpsm_fading_config config, uint64_t seed)
    {
        d_fading = own(mdpsm_fading_create,
                       mdpsm_fading_destroy,
                       d_scheme.get(),
                       d_station,
                       &config,
                       seed);
        // The caller's matrices may be gone when the seed next changes.
        if (config.replay) {
            const size_t n = config.n_replay * info().n_rx * info().n_tx[d_station];
            d_replay = std::vector(config.replay, config.replay + n);
            config.replay = d_replay.data();
        }
        d_config = config;
        d_seed = seed;
    }

    int process(size_t room,
                const gr_vector_int& /*available*/,
                const gr_vector_const_void_star& /*in*/,
                const gr_vector_void_star& out) override
    {
        mdpsm_draw_fading(d_fading.get(),
                          nitems_written(0),
                          room,
                          samples(out[0]),
                          out.size() > 1 ? samples(out[1]) : nullptr);
        return static_cast<int>(room);
    }

    const int d_station;
    uint64_t d_seed = 0;
    mdpsm_fading_config d_config{};
    std::vector<mdpsm_complex> d_replay;
    handle<mdpsm_fading> d_fading;
};

} // namespace

fading_source::sptr fading_source::make(const scheme& link,
                                        int station,
                                        uint64_t seed,
                                        const mdpsm_fading_config& fading)
{
    return gnuradio::make_block_sptr<fading_source_impl>(link, station, seed, fading);
}

} // namespace gr::mdpsm

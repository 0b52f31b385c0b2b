// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/transmit.h>

namespace gr::mdpsm {
namespace {

class precoder_impl final : public link_block<precoder>
{
public:
    precoder_impl(const scheme& link, int station, handle<mdpsm_precoder> kernel)
        : gr::block(
              "mdpsm_precoder",
              ports()
                  .add(1, 1)
                  .add(1, sizeof(gr_complex))
                  .add(1, matrix_bytes(link, station))
                  .add(1, sizeof(float))
                  .signature(),
              ports().add(link.info().n_tx[station], sizeof(gr_complex)).signature()),
          link_block(link),
          d_station(station),
          d_precoder(std::move(kernel))
    {
        // It does little but write, and so gains from buffers that fit the cache.
        size_buffers(*this, per_use, 2L << 20);
    }

    double radiated_power() const override
    {
        const std::lock_guard guard(d_mutex);
        return d_uses ? d_energy / static_cast<double>(d_uses) : 0;
    }

    void reset() override
    {
        const std::lock_guard guard(d_mutex);
        d_energy = 0;
        d_uses = 0;
    }

private:
    void add_settings(part& all) const override { all.station = d_station; }

    void adopt(const scheme& next) override
    {
        d_precoder =
            own(mdpsm_precoder_create, mdpsm_precoder_destroy, next.get(), d_station);
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, 2, info().coherence, room);
        d_energy += mdpsm_precode(d_precoder.get(),
                                  samples(in[2]),
                                  static_cast<const float*>(in[3]),
                                  static_cast<const uint8_t*>(in[0]),
                                  samples(in[1]),
                                  window.first(),
                                  window.size(),
                                  sample_pointers(out, 0, out.size()).data());
        d_uses += window.size();
        return window.finish();
    }

    const int d_station;
    handle<mdpsm_precoder> d_precoder;
    double d_energy = 0;
    uint64_t d_uses = 0;
};

} // namespace

precoder::sptr precoder::make(const scheme& link, int station)
{
    return gnuradio::make_block_sptr<precoder_impl>(
        link,
        station,
        own(mdpsm_precoder_create, mdpsm_precoder_destroy, link.get(), station));
}

} // namespace gr::mdpsm

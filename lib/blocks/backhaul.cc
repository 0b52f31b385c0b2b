// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/transmit.h>

namespace gr::mdpsm {
namespace {

class backhaul_impl final : public link_block<backhaul>
{
public:
    explicit backhaul_impl(const scheme& link)
        : gr::block("mdpsm_backhaul",
                    ports().add(link.info().n_stations, sizeof(float)).signature(),
                    ports().add(n_outputs(link.info()), sizeof(float)).signature()),
          link_block(link)
    {
        size_buffers(*this, info().coherence);
    }

private:
    static int n_outputs(const mdpsm_scheme_info& link)
    {
        return link.normalisation == MDPSM_NORM_OWN ? link.n_stations : 1;
    }

    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, in.size(), 1, room);
        const std::array own_beta{ static_cast<const float*>(in.front()),
                                   static_cast<const float*>(in.back()) };
        const std::array used{ static_cast<float*>(out[0]),
                               out.size() > 1 ? static_cast<float*>(out[1]) : nullptr };
        mdpsm_normalise(d_scheme.get(), own_beta.data(), window.size(), used.data());
        return window.finish();
    }
};

} // namespace

backhaul::sptr backhaul::make(const scheme& link)
{
    return gnuradio::make_block_sptr<backhaul_impl>(link);
}

} // namespace gr::mdpsm

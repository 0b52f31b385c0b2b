// SPDX-License-Identifier: GPL-3.0-or-later
#include "link_block.h"
#include <gnuradio/mdpsm/receive.h>

namespace gr::mdpsm {
namespace {

class equaliser_impl final : public link_block<equaliser>
{
public:
    equaliser_impl(const scheme& link, int n_antennas)
        : gr::block("mdpsm_equaliser",
                    ports()
                        .add(n_antennas, sizeof(gr_complex))
                        .add(1, sizeof(float))
                        .signature(),
                    ports().add(n_antennas, sizeof(gr_complex)).signature()),
          link_block(link)
    {
    }

private:
    int process(size_t room,
                const gr_vector_int& available,
                const gr_vector_const_void_star& in,
                const gr_vector_void_star& out) override
    {
        const input_window window(*this, available, out.size(), info().coherence, room);
        mdpsm_equalise(d_scheme.get(),
                       static_cast<const float*>(in.back()),
                       sample_pointers(in, 0, out.size()).data(),
                       static_cast<int>(out.size()),
                       window.first(),
                       window.size(),
                       sample_pointers(out, 0, out.size()).data());
        return window.finish();
    }
};

} // namespace

equaliser::sptr equaliser::make(const scheme& link, int n_antennas)
{
    if (n_antennas < 1 || n_antennas > link.info().n_rx)
        throw std::invalid_argument(std::to_string(n_antennas) +
                                    " antennas to equalise: use 1 to " +
                                    std::to_string(link.info().n_rx));
    return gnuradio::make_block_sptr<equaliser_impl>(link, n_antennas);
}

} // namespace gr::mdpsm

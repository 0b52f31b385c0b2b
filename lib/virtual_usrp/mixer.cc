// SPDX-License-Identifier: GPL-3.0-or-later
#include "mixer.h"
#include "handle.h"

#include <utility>

namespace mdpsm_virtual {

mixer::mixer(const settings& chosen)
    : d_ideal(chosen.phase_noise == 0 && chosen.iq_gain == 0 && chosen.iq_phase == 0),
      d_imbalance(imbalance_of(chosen.iq_gain, chosen.iq_phase)),
      d_seed(chosen.seed),
      d_degrees(chosen.phase_noise),
      d_bandwidth(chosen.loop_bandwidth)
{
}

const mdpsm_complex* mixer::phasors(const front_end& radio, int64_t age, size_t n)
{
    if (d_degrees == 0)
        return nullptr;
    if (std::exchange(d_rate, radio.rate) != radio.rate)
        draw_phase_noise(&d_noise,
                         mix(radio.identity, mix(d_seed, 4)),
                         d_degrees,
                         d_bandwidth / d_rate);
    gr::mdpsm::checked(phase_noise_at, &d_noise, age, n, d_phasors.data());
    return d_phasors.data();
}

} // namespace mdpsm_virtual

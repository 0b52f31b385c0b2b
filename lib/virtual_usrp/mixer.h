// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef MDPSM_VIRTUAL_MIXER_H
#define MDPSM_VIRTUAL_MIXER_H

#include "air.h"
#include "analogue.h"
#include "processes.h"
#include "settings.h"

namespace mdpsm_virtual {

/** The local oscillator and the IQ imbalance that all channels of a stream share. */
class mixer
{
public:
    explicit mixer(const settings& chosen);

    /** Then it need not be applied. */
    bool is_ideal() const { return d_ideal; }
    iq_imbalance imbalance() const { return d_imbalance; }

    /** The phase noise of `n` samples, up to PIECE, of which the first is `age` after the
     * first burst's start. Null if there is none. */
    const mdpsm_complex* phasors(const front_end& radio, int64_t age, size_t n);

private:
    const bool d_ideal;
    const iq_imbalance d_imbalance;
    const uint64_t d_seed;
    const double d_degrees, d_bandwidth;
    double d_rate = 0;
    phase_noise d_noise{};
    std::array<mdpsm_complex, PIECE> d_phasors{};
};

} // namespace mdpsm_virtual

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_PRECODER_SET_H
#define GR_MDPSM_RADIO_PRECODER_SET_H

#include "core/frame/mcs.h"
#include "tools.h"

#include <array>

namespace gr::mdpsm {

/** What the weights of the next frames are to be for. */
struct aiming {
    unsigned variant;
    int mcs; /**< -1 for the scheme's own alphabets */

    int modulation() const
    {
        return mcs < 0 ? MCS_MODULATIONS : mdpsm_mcs(mcs)->modulation;
    }
    bool operator!=(const aiming& other) const
    {
        return variant != other.variant || modulation() != other.modulation();
    }
};

/** A carrier precoder for each modulation, since a joint design depends on it. */
class precoder_set
{
public:
    precoder_set(const scheme& link, const frame_format& format)
        : d_weights(format.h_size())
    {
        for (int i = 0; i <= MCS_MODULATIONS; i++) {
            const auto other =
                i < MCS_MODULATIONS
                    ? own(mdpsm_mcs_scheme, mdpsm_scheme_destroy, link.get(), i)
                    : nullptr;
            d_precoders[i] = own(mdpsm_carrier_precoder_create,
                                 mdpsm_carrier_precoder_destroy,
                                 other ? other.get() : link.get(),
                                 &format.numerology());
        }
    }

    const std::vector<mdpsm_complex>&
    weights(const mdpsm_complex* h, float noise_variance, aiming aim)
    {
        mdpsm_precode_carriers(d_precoders[aim.modulation()].get(),
                               h,
                               noise_variance,
                               aim.variant,
                               d_weights.data());
        return d_weights;
    }

private:
    std::array<handle<mdpsm_carrier_precoder>, MCS_MODULATIONS + 1> d_precoders;
    std::vector<mdpsm_complex> d_weights;
};

} // namespace gr::mdpsm

#endif

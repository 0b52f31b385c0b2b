// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_PRECODER_SET_H
#define GR_MDPSM_MAC_PRECODER_SET_H

#include "burst_plan.h"
#include "link/mcs.h"
#include "ofdm/carrier_precoder.h"

namespace gr::mdpsm::mac {

/** The pair of alphabets that a precoding_request's `mcs` stands for. */
inline int pair_of(int mcs) { return mcs < 0 ? SCHEME_PAIR : mdpsm_mcs_pair(mcs); }

/** A carrier precoder for each pair of alphabets, since a joint design depends on them.
 */
class precoder_set
{
public:
    precoder_set(const mdpsm_scheme* scheme, const frame_dimensions& sizes)
        : d_weights(sizes.h_size())
    {
        for (int pair = 0; pair < ALPHABET_PAIRS; pair++)
            d_precoders[pair] = own(mdpsm_precoder_for_pair,
                                    mdpsm_carrier_precoder_destroy,
                                    scheme,
                                    pair,
                                    &sizes.numerology());
    }

    /** [carrier][tx][column] */
    const std::vector<mdpsm_complex>& weights(const precoding_request& request)
    {
        mdpsm_precode_carriers(d_precoders[pair_of(request.mcs)].get(),
                               request.channel.h.data(),
                               request.channel.noise_variance,
                               request.variant,
                               d_weights.data());
        return d_weights;
    }

private:
    std::array<handle<mdpsm_carrier_precoder>, ALPHABET_PAIRS> d_precoders;
    std::vector<mdpsm_complex> d_weights;
};

} // namespace gr::mdpsm::mac

#endif

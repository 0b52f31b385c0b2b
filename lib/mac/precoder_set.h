// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_MAC_PRECODER_SET_H
#define GR_MDPSM_MAC_PRECODER_SET_H

#include "burst_plan.h"
#include "link/mcs.h"
#include "ofdm/carrier_precoder.h"

namespace gr::mdpsm::mac {

/** A carrier precoder for each pair of alphabets, since a joint design depends on them.
 * Each comes into being when it is first needed. */
class precoder_set
{
public:
    precoder_set(const mdpsm_scheme* scheme, const frame_dimensions& sizes)
        : d_scheme(
              own(mdpsm_scheme_with_pair, mdpsm_scheme_destroy, scheme, SCHEME_PAIR)),
          d_numerology(sizes.numerology()),
          d_carriers(sizes.carriers()),
          d_weights(sizes.h_size())
    {
        precoder_for(SCHEME_PAIR);
    }

    /** [carrier][tx][column] */
    const std::vector<mdpsm_complex>& weights(const precoding_request& request)
    {
        if (request.is_open_loop)
            mdpsm_open_loop_weights(
                mdpsm_scheme_describe(d_scheme.get()), d_carriers, d_weights.data());
        else
            mdpsm_precode_carriers(precoder_for(request.pair),
                                   request.channel.h.data(),
                                   request.channel.noise_variance,
                                   request.variant,
                                   d_weights.data());
        return d_weights;
    }

private:
    mdpsm_carrier_precoder* precoder_for(int pair)
    {
        handle<mdpsm_carrier_precoder>& precoder = d_precoders.at(pair);
        if (!precoder)
            precoder = own(mdpsm_precoder_for_pair,
                           mdpsm_carrier_precoder_destroy,
                           d_scheme.get(),
                           pair,
                           &d_numerology);
        return precoder.get();
    }

    handle<mdpsm_scheme> d_scheme;
    mdpsm_numerology d_numerology;
    int d_carriers;
    std::array<handle<mdpsm_carrier_precoder>, ALPHABET_PAIRS> d_precoders;
    std::vector<mdpsm_complex> d_weights;
};

} // namespace gr::mdpsm::mac

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "handle.h"
#include <gnuradio/mdpsm/scheme.h>

namespace gr::mdpsm {

scheme::scheme(const mdpsm_scheme_config& config)
    : d_scheme(own(mdpsm_scheme_create, mdpsm_scheme_destroy, &config))
{
}

scheme scheme::rotated(double theta_deg) const
{
    scheme result = *this;
    result.d_scheme = own(mdpsm_scheme_rotate, mdpsm_scheme_destroy, get(), theta_deg);
    return result;
}

double scheme::noise_variance(double ebn0_db) const
{
    double variance = 0;
    checked(mdpsm_noise_variance, get(), ebn0_db, &variance);
    return variance;
}

} // namespace gr::mdpsm

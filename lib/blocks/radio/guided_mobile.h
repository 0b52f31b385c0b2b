// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_GUIDED_MOBILE_H
#define GR_MDPSM_RADIO_GUIDED_MOBILE_H

#include <gnuradio/mdpsm/radio.h>

namespace gr::mdpsm {

/** The yardstick for the mobile's estimators: it takes a noiseless copy of each antenna
 *  behind the real ones, and sends no reports. Not installed. */
GR_MDPSM_API radio_mobile::sptr make_guided_mobile(const scheme& link,
                                                   double sample_rate);

} // namespace gr::mdpsm

#endif

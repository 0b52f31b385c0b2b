// SPDX-License-Identifier: GPL-3.0-or-later
/** The tags on a frame's first byte, between the stations' parts. docs/radio-parts.md
 *  specifies them. */
#ifndef GR_MDPSM_RADIO_FRAME_TAGS_H
#define GR_MDPSM_RADIO_FRAME_TAGS_H

#include <pmt/pmt.h>

namespace gr::mdpsm::frame_tags {

inline pmt::pmt_t length() { return pmt::mp("frame_length"); }
inline pmt::pmt_t time() { return pmt::mp("tx_time"); }
inline pmt::pmt_t steering() { return pmt::mp("steering"); }
inline pmt::pmt_t channel() { return pmt::mp("channel"); }
inline pmt::pmt_t weights() { return pmt::mp("weights"); }

} // namespace gr::mdpsm::frame_tags

#endif

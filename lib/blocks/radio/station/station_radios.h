// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_STATION_RADIOS_H
#define GR_MDPSM_RADIO_STATION_RADIOS_H

#include <gnuradio/mdpsm/radio.h>

namespace gr::mdpsm {

/** What the stations need to know of their radios. It keeps UHD out of this library. Not
 *  installed. */
struct station_radios {
    /** The first one's time, in seconds. */
    std::function<double()> time;
    /** For each device, its time at the latest PPS edge. */
    std::vector<std::function<double()>> last_pps;
    /** The blocks that hand the samples over, if they are known. */
    std::vector<block_sptr> sinks;
    /** 0 if time passes by itself. Otherwise the air is simulated and waits for the
     *  stations, and this numbers their run on it. */
    std::function<int()> simulation;
    /** If the stations run free: the second one's time, and the carrier in Hz. */
    std::function<double()> second_time;
    double frequency = 0;
};

struct radio_user {
    virtual ~radio_user() = default;
    virtual void use(std::shared_ptr<const station_radios> radios) = 0;
};

/** `stations` is a radio_stations or a link_control. */
GR_MDPSM_API void use_radios(scheme_block& stations, station_radios radios);

} // namespace gr::mdpsm

#endif

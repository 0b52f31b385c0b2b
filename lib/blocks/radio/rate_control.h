// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_RATE_CONTROL_H
#define GR_MDPSM_RADIO_RATE_CONTROL_H

#include "report_gate.h"
#include "sender.h"
#include "tools.h"
#include <gnuradio/mdpsm/radio.h>

namespace gr::mdpsm {

/** Feeds the link adaptation, if that is on, and measures the goodput in any case. */
class rate_control
{
public:
    rate_control(const frame_format& format, double sample_rate)
        : d_numerology(format.numerology()),
          d_rate(sample_rate)
    {
    }

    /** It starts afresh, with the last channel. */
    void adapt(const scheme& link, bool on);
    bool adapts() const { return d_adaptation != nullptr; }
    void hold(int mcs);

    mdpsm_rate choose(size_t bytes, unsigned failures);
    void take(const parsed_report& report, const sender::record& frame);
    /** A burst ends at this time, which may have been set back. */
    void note_burst(double end);

    /** Of the latest report that had one. */
    const std::vector<mdpsm_complex>& channel() const { return d_channel; }
    float noise_variance() const { return d_noise_variance; }

    void add_to(radio_statistics& statistics, uint64_t bytes) const;

private:
    void observe();

    const mdpsm_numerology d_numerology;
    const double d_rate;
    handle<mdpsm_adaptation> d_adaptation;
    int d_held = -1;
    std::optional<int> d_mcs;
    std::vector<mdpsm_complex> d_channel;
    float d_noise_variance = 0;
    double d_channel_time = 0, d_last_end = 0;
    std::optional<double> d_air_time; /**< from the first frame that was answered */
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#ifndef GR_MDPSM_RADIO_CLOCK_COMPARISON_H
#define GR_MDPSM_RADIO_CLOCK_COMPARISON_H

#include "mac/aligner.h"
#include "station_radios.h"

namespace gr::mdpsm {

/** Compares the radios' clocks with the first one's, twice in a second of that. */
class clock_comparison
{
public:
    /** For radios that share a reference. Each notes its time at the shared PPS edge, so
     *  the result is exact however slow the reading is. */
    void read_skew(const station_radios& radios, double now)
    {
        const auto& clocks = radios.last_pps;
        if (clocks.size() < 2 || radios.second_time || !is_due(now))
            return;
        const double first = clocks[0]();
        double skew = 0;
        for (size_t i = 1; i < clocks.size(); i++)
            if (const double off = clocks[i]() - first; std::abs(off) > std::abs(skew))
                skew = off;
        // An edge that falls into the reading spoils it.
        if (clocks[0]() == first)
            d_skew = skew;
    }

    /** For free-running radios. */
    void read_offset(const station_radios& radios, double now)
    {
        if (!radios.second_time || !is_due(now))
            return;
        constexpr double least_margin = 3e-3;
        const double before = radios.time();
        const double second = radios.second_time();
        const double after = radios.time();
        d_offset = { second - (before + after) / 2,
                     std::abs(after - before) / 2 + least_margin };
    }

    /** The largest difference of a radio's time from the first one's, in seconds. */
    double skew() const { return d_skew; }
    const mac::clock_offset& offset() const { return d_offset; }

private:
    bool is_due(double now)
    {
        const bool due = std::abs(now - d_last_read) >= 0.5;
        d_last_read = due ? now : d_last_read;
        return due;
    }

    double d_skew = 0, d_last_read = -HUGE_VAL;
    mac::clock_offset d_offset;
};

} // namespace gr::mdpsm

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst_clock.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::mdpsm {
namespace {

// Seconds by which a burst is handed over before it is due.
constexpr double first_lead = 0.03, least_lead = 0.01, most_lead = 0.2;
constexpr double lead_over_delay = 3;
constexpr double idle_step = 1e-3;
constexpr double head_start = 0.15; // A USRP Source starts to listen 0.1 s after us.
constexpr double comparison_interval = 0.5;
constexpr double least_shift_margin = 3e-3;
constexpr double gap_samples = 64;

} // namespace

burst_clock::burst_clock(std::shared_ptr<const station_radios> radios,
                         sample_count count,
                         double sample_rate)
    : d_radios(std::move(radios)),
      d_count(std::move(count)),
      d_rate(sample_rate),
      d_simulation(d_radios && d_radios->simulation ? d_radios->simulation() : 0),
      d_lead(first_lead),
      d_peak_delay(first_lead / lead_over_delay)
{
    if (d_simulation) {
        d_origin = std::ceil((d_radios->time() + head_start) * d_rate) / d_rate;
    } else if (d_radios) {
        read();
        d_now = d_reading;
        d_air_free = d_now - 1;
    }
    if (d_radios)
        read_shift();
}

/** How many items have reached the radios. Other readers, such as a filter that keeps its
 *  history, must not count; where the sinks are not known, the fastest reader stands in.
 */
uint64_t burst_clock::taken() const
{
    uint64_t items = d_count.planned();
    for (const block_sptr& sink : d_radios->sinks)
        if (const block_detail_sptr detail = sink->detail())
            items = std::min(items, detail->nitems_read(0));
    if (!d_radios->sinks.empty() || !d_count.writer)
        return items;
    const buffer_sptr buffer = d_count.writer->detail()->output(0);
    items = 0;
    for (size_t i = 0; i < buffer->nreaders(); i++)
        items = std::max(items, buffer->reader(i)->nitems_read());
    return items;
}

/** While bursts queue for the sinks, the next one simply follows them, and asking a
 * virtual radio's time would let it pass them. But a block in between may keep some for
 * ever. */
bool burst_clock::may_read(double patience)
{
    const uint64_t items = taken();
    const bool all = items >= d_count.planned();
    if (std::exchange(d_last_taken, items) != items || all)
        d_last_progress = wall::now();
    return all || seconds_since(d_last_progress) > patience;
}

void burst_clock::read()
{
    d_asked = wall::now();
    d_reading = d_radios->time() - d_origin;
}

void burst_clock::read_shift()
{
    if (!d_radios->second_time || std::abs(d_now - d_shift_read) < comparison_interval)
        return;
    const double before = d_radios->time();
    const double second = d_radios->second_time();
    const double after = d_radios->time();
    d_rough_shift = second - (before + after) / 2;
    d_shift_margin = std::abs(after - before) / 2 + least_shift_margin;
    d_shift_read = d_now;
}

/** The delay runs from asking the time until the sinks have taken the burst planned by
 * it. Only soundings measure it: a longer burst may wait in a sink until it is due. */
void burst_clock::fit_lead()
{
    if (!d_probe || taken() <= d_probe->first)
        return;
    d_peak_delay = std::max(seconds_since(d_probe->second), 0.8 * d_peak_delay);
    d_peak_delay = std::min(d_peak_delay, most_lead / lead_over_delay);
    d_lead = std::max(lead_over_delay * d_peak_delay, least_lead);
    d_probe.reset();
}

/** Each device notes its time at the shared PPS edge, so this is exact however slow the
 *  reading is. An edge that falls into the reading spoils it. */
void burst_clock::compare_clocks()
{
    const auto& clocks = d_radios->last_pps;
    if (clocks.size() < 2 || d_radios->second_time || d_now < d_next_comparison)
        return;
    d_next_comparison = d_now + comparison_interval;
    const double first = clocks[0]();
    double skew = 0;
    for (size_t i = 1; i < clocks.size(); i++)
        if (const double off = clocks[i]() - first; std::abs(off) > std::abs(skew))
            skew = off;
    if (clocks[0]() == first)
        d_skew = skew;
}

bool burst_clock::step()
{
    const bool booked = std::exchange(d_booked, false);
    bool continuous = true;
    if (!d_radios || d_simulation) {
        d_now = booked ? std::max(d_now, d_air_free - d_lead) : d_now + idle_step;
    } else {
        fit_lead();
        if (may_read(0.05)) {
            read();
            continuous = d_reading >= d_now - idle_step;
            d_now = d_reading;
            read_shift();
        }
    }
    if (!continuous) {
        d_air_free = d_now - 1;
        d_next_comparison = d_now;
    }
    if (d_radios)
        compare_clocks();
    return continuous;
}

void burst_clock::nudge()
{
    // Bursts take the air along by themselves, and a reading would overtake the next one.
    // But an air that hears nothing of us for long stops waiting.
    const bool current = d_reading >= d_now && seconds_since(d_asked) < 1;
    if (!d_simulation || current || d_air_free > d_now + d_lead / 2 || !may_read(0.5))
        return;
    read_shift();
    read();
    if (d_reading > d_now + 0.75 * d_lead) // The air has given up waiting for us.
        d_now = d_reading;
}

double burst_clock::slot() const
{
    // Both sinks must round the time to the same sample.
    return d_air_free > d_now + d_lead / 2
               ? d_air_free
               : std::ceil((d_now + d_lead) * d_rate) / d_rate;
}

double burst_clock::backlog() const
{
    // The time is not read while bursts queue for the sinks.
    const double since = d_radios && !d_simulation ? seconds_since(d_asked) : 0;
    return d_air_free - (d_now + since + d_lead);
}

void burst_clock::book(size_t length, bool sounding)
{
    if (sounding && !d_probe && d_last_taken >= d_count.planned())
        d_probe = { d_count.planned(), d_asked };
    d_air_free =
        std::round(slot() * d_rate + static_cast<double>(length) + gap_samples) / d_rate;
    d_booked = true;
    d_last_progress = wall::now();
}

std::optional<double> burst_clock::device_time(double time) const
{
    return d_radios ? std::optional(d_origin + time) : std::nullopt;
}

} // namespace gr::mdpsm

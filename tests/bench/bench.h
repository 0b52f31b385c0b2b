// SPDX-License-Identifier: GPL-3.0-or-later
/** Times pieces of work side by side, and prints one JSON line a comparison. */
#ifndef MDPSM_BENCH_H
#define MDPSM_BENCH_H

#include "handle.h"
#include <volk/volk_alloc.hh>

#include <functional>
#include <string>

using gr::mdpsm::checked;
using gr::mdpsm::handle;
using gr::mdpsm::own;
using gr::mdpsm::samples;
using signal_t = volk::vector<std::complex<float>>;

struct work {
    double items;
    std::function<void()> run;
};

/** Alternates the two, and prints the median nanoseconds an item of each. */
void compare(const std::string& name, const work& ours, const work& peer);

/** Stops the run if a peer and we disagree. */
void require(bool agreed, const std::string& what);

signal_t gaussians(size_t n, uint64_t seed);
handle<mdpsm_scheme>
square_scheme(int antennas, const char* modulation, int64_t coherence = 1);

/** Pointers to `n_rows` equal parts of a buffer. */
inline std::vector<mdpsm_complex*> rows_of(signal_t& buffer, size_t n_rows)
{
    std::vector<mdpsm_complex*> rows;
    for (size_t row = 0; row < n_rows; row++)
        rows.push_back(samples(&buffer[row * buffer.size() / n_rows]));
    return rows;
}

void bench_detection();
void bench_soft();
void bench_ldpc();
void bench_precoding();
void bench_streaming(bool loop_only);
/** The mobile runs in a flowgraph, so radio_speed.py alternates the two. */
double liquid_nanoseconds_a_sample();

#endif

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bench.h"

#include <algorithm>
#include <chrono>
#include <iostream>

namespace {

double nanoseconds_an_item(const work& job)
{
    using clock = std::chrono::steady_clock;
    job.run();
    const auto start = clock::now();
    double runs = 0;
    std::chrono::duration<double, std::nano> elapsed{};
    for (; elapsed < std::chrono::milliseconds(25); runs++) {
        job.run();
        elapsed = clock::now() - start;
    }
    return elapsed.count() / runs / job.items;
}

double median(std::vector<double> values)
{
    std::sort(values.begin(), values.end());
    return values[values.size() / 2];
}

} // namespace

void compare(const std::string& name, const work& ours, const work& peer)
{
    std::vector<double> our_times;
    std::vector<double> peer_times;
    for (int round = 0; round < 11; round++) {
        our_times.push_back(nanoseconds_an_item(ours));
        peer_times.push_back(nanoseconds_an_item(peer));
    }
    std::cout << R"({"name": ")" << name << R"(", "ours": )" << median(our_times)
              << R"(, "peer": )" << median(peer_times) << "}" << std::endl;
}

void require(bool agreed, const std::string& what)
{
    if (!agreed)
        throw std::runtime_error("the peer's result differs from ours: " + what);
}

signal_t gaussians(size_t n, uint64_t seed)
{
    signal_t values(n);
    checked(mdpsm_gaussian, seed, 0, n, samples(values.data()));
    return values;
}

handle<mdpsm_scheme>
square_scheme(int antennas, const char* modulation, int64_t coherence)
{
    mdpsm_scheme_config config{};
    config.n_stations = 2;
    config.n_tx[0] = config.n_tx[1] = config.n_rx = antennas;
    config.alphabet[0].name = config.alphabet[1].name = modulation;
    config.coherence = coherence;
    return own(mdpsm_scheme_create, mdpsm_scheme_destroy, &config);
}

/** An argument picks one group. */
int main(int argc, char** argv)
try {
    const std::string group = argc > 1 ? argv[1] : "";
    if (group.empty() || group == "detection")
        bench_detection();
    if (group.empty() || group == "soft")
        bench_soft();
    if (group.empty() || group == "ldpc")
        bench_ldpc();
    if (group == "liquid")
        std::cout << liquid_nanoseconds_a_sample() << '\n';
    if (group.empty() || group == "precoding")
        bench_precoding();
    if (group.empty() || group == "streaming" || group == "loop")
        bench_streaming(group == "loop");
    return 0;
} catch (const std::exception& failure) {
    std::cerr << failure.what() << '\n';
    return 1;
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** Each streaming kernel against memcpy, and the whole link in a plain loop. */
#include "bench.h"

#include <array>
#include <cstring>
#include <random>

namespace {

/** (4,4,4,2,2) with coherence 1000 and noise, in buffers that stay in the cache. */
class plain_link
{
public:
    static constexpr size_t blocks = 4;
    static constexpr size_t n = 1000 * blocks;

    plain_link()
    {
        std::mt19937 random(1);
        for (uint8_t& byte : sent)
            byte = static_cast<uint8_t>(random());
        for (int s = 0; s < 2; s++) {
            d_fading[s] = own(
                mdpsm_fading_create, mdpsm_fading_destroy, d_scheme.get(), s, nullptr, 1);
            d_precoder[s] =
                own(mdpsm_precoder_create, mdpsm_precoder_destroy, d_scheme.get(), s);
        }
        all();
    }

    void all()
    {
        weigh();
        map();
        precode(0);
        precode(1);
        propagate();
        equalise();
        detect();
        pack();
        d_use += n;
    }

    void weigh()
    {
        const std::array beta = { d_beta[0].data(), d_beta[1].data() };
        for (int s = 0; s < 2; s++) {
            mdpsm_draw_fading(
                d_fading[s].get(), d_use / 1000, blocks, d_h[s].data(), nullptr);
            mdpsm_compute_weights(
                d_weights.get(), d_h[s].data(), blocks, d_p[s].data(), beta[s]);
        }
        mdpsm_normalise(d_scheme.get(), beta.data(), blocks, beta.data());
    }

    void map()
    {
        mdpsm_carry carry{};
        mdpsm_bytes_to_words(d_scheme.get(), &carry, sent.data(), n, n, words().data());
        for (int s = 0; s < 2; s++)
            mdpsm_map(d_scheme.get(),
                      s,
                      words()[s],
                      n,
                      d_antennas[s].data(),
                      samples(&d_symbols[s * n]));
    }

    void precode(size_t s)
    {
        mdpsm_precode(d_precoder[s].get(),
                      d_p[s].data(),
                      d_beta[s].data(),
                      d_antennas[s].data(),
                      samples(&d_symbols[s * n]),
                      d_use,
                      n,
                      &d_rows[4 * s]);
    }

    void propagate()
    {
        const std::array h = { d_h[0].data(), d_h[1].data() };
        mdpsm_propagate(d_channel.get(), h.data(), d_rows.data(), d_use, n, &d_rows[8]);
    }

    void equalise()
    {
        mdpsm_equalise(
            d_scheme.get(), d_beta[0].data(), &d_rows[8], 4, d_use, n, &d_rows[12]);
    }
    void detect() { mdpsm_detect(d_detector.get(), &d_rows[12], n, words().data()); }

    void pack()
    {
        mdpsm_carry carry{};
        mdpsm_words_to_bytes(d_scheme.get(), &carry, words().data(), n, received.data());
    }

    std::array<uint8_t, n> sent{}, received{};

private:
    std::array<uint16_t*, 2> words() { return { d_words[0].data(), d_words[1].data() }; }

    static constexpr mdpsm_channel_config air = { 60, 0, 1, 0 };
    handle<mdpsm_scheme> d_scheme = square_scheme(4, "qpsk", 1000);
    handle<mdpsm_weights> d_weights =
        own(mdpsm_weights_create, mdpsm_weights_destroy, 4, 4, 0.0);
    handle<mdpsm_channel> d_channel =
        own(mdpsm_channel_create, mdpsm_channel_destroy, d_scheme.get(), &air);
    handle<mdpsm_detector> d_detector =
        own(mdpsm_detector_create, mdpsm_detector_destroy, d_scheme.get());
    std::array<handle<mdpsm_fading>, 2> d_fading;
    std::array<handle<mdpsm_precoder>, 2> d_precoder;
    std::array<std::array<mdpsm_complex, 16 * blocks>, 2> d_h{}, d_p{};
    std::array<std::array<float, blocks>, 2> d_beta{};
    std::array<std::array<uint16_t, n>, 2> d_words{};
    std::array<std::array<uint8_t, n>, 2> d_antennas{};
    signal_t d_symbols = signal_t(2 * n);
    signal_t d_samples = signal_t(16 * n);
    std::vector<mdpsm_complex*> d_rows = rows_of(d_samples, 16); // x1, x2, y, r
    uint64_t d_use = 0;
};

/** `traffic` is the bytes read plus the bytes written, a use. A copy of half has the
 * same. */
void against_memcpy(const std::string& name,
                    size_t traffic,
                    const std::function<void()>& kernel)
{
    volk::vector<char> from(traffic * plain_link::n / 2, 1);
    volk::vector<char> to(from.size());
    compare("memcpy_" + name,
            { plain_link::n, kernel },
            { plain_link::n, [&] { std::memcpy(to.data(), from.data(), from.size()); } });
}

} // namespace

void bench_streaming(bool loop_only)
{
    const auto link = std::make_unique<plain_link>();
    require(link->sent == link->received, "the plain loop's bytes");
    against_memcpy("loop", 2, [&] { link->all(); });
    if (loop_only)
        return;
    against_memcpy("mapper", 1 + 2 * 9, [&] { link->map(); });
    against_memcpy("precoder", 9 + 32, [&] { link->precode(0); });
    against_memcpy("channel", 64 + 32, [&] { link->propagate(); });
    against_memcpy("equaliser", 32 + 32, [&] { link->equalise(); });
    against_memcpy("detector", 32 + 4, [&] { link->detect(); });
}

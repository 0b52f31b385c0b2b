// SPDX-License-Identifier: GPL-3.0-or-later
/** The detectors against an exhaustive search made of VOLK's kernels, and against
 * the reduced search in plain C. */
#include "bench.h"
#include "plain_search.h"

#include <volk/volk.h>

#include <array>
#include <random>

namespace {

constexpr size_t n_uses = 4096;

/** Random words at 20 dB per symbol, through the identity or through Rayleigh matrices.
 */
class received
{
public:
    received(int antennas, const char* modulation, bool aware)
        : d_scheme(square_scheme(antennas, modulation, aware ? 64 : n_uses)),
          d_info(*mdpsm_scheme_describe(d_scheme.get())),
          d_detector(own(mdpsm_detector_create, mdpsm_detector_destroy, d_scheme.get())),
          d_aware(aware),
          d_n_rx(antennas),
          d_n_words(d_n_rx << d_info.label_bits[0]),
          d_g(gaussians(2 * n_uses / d_info.coherence * d_n_rx * d_n_rx, 1)),
          d_y(gaussians(d_n_rx * n_uses, 2)),
          d_clean(d_n_rx * d_n_words * d_n_words),
          d_total(d_n_words * d_n_words),
          d_part(d_total.size())
    {
        for (size_t e = 0; e < d_g.size(); e++)
            d_g[e] = aware                                  ? d_g[e] * 0.5F
                     : e % (d_n_rx * d_n_rx) % (d_n_rx + 1) ? 0.0F
                                                            : 1.0F;
        std::mt19937 random(1);
        for (size_t t = 0; t < n_uses; t++) {
            const std::array sent = { random() % d_n_words, random() % d_n_words };
            for (size_t a = 0; a < d_n_rx; a++)
                d_y[a * n_uses + t] = 0.1F * d_y[a * n_uses + t] +
                                      part(0, sent[0], a, t) + part(1, sent[1], a, t);
        }
        tabulate(0);
    }

    work ours()
    {
        return { n_uses, [this, y = rows_of(d_y, d_n_rx), g = rows_of(d_g, 2)] {
                    const std::array words = { d_words[0].data(), d_words[1].data() };
                    if (d_aware)
                        mdpsm_detect_aware(d_detector.get(),
                                           g.data(),
                                           y.data(),
                                           0,
                                           n_uses,
                                           words.data());
                    else
                        mdpsm_detect(d_detector.get(), y.data(), n_uses, words.data());
                } };
    }

    work exhaustive()
    {
        return { n_uses, [this] {
                    for (size_t t = 0; t < n_uses; t++) {
                        if (d_aware && t % d_info.coherence == 0)
                            tabulate(t);
                        d_choices[t] = search(t);
                    }
                } };
    }

    work plain()
    {
        return { n_uses, [this] {
                    plain_search(d_info.points[0],
                                 d_info.points[1],
                                 samples(d_y.data()),
                                 n_uses,
                                 d_choices.data());
                } };
    }

    /** Rounding may break a near tie either way. */
    bool agree() const
    {
        size_t different = 0;
        for (size_t t = 0; t < n_uses; t++)
            different += d_choices[t] != d_words[0][t] * d_n_words + d_words[1][t];
        return different <= 2;
    }

private:
    std::complex<float> part(size_t station, size_t word, size_t a, size_t t) const
    {
        const mdpsm_complex s = d_info.points[station][word / d_n_rx];
        const size_t matrix = (station * n_uses + t) / d_info.coherence;
        return d_g[(matrix * d_n_rx + a) * d_n_rx + word % d_n_rx] *
               std::complex(s.re, s.im);
    }

    /** Every noiseless vector, once a coherence block. */
    void tabulate(size_t t)
    {
        std::array<std::complex<float>, 512> second;
        for (size_t a = 0; a < d_n_rx; a++) {
            for (size_t j = 0; j < d_n_words; j++)
                second[j] = part(1, j, a, t);
            for (size_t i = 0; i < d_n_words; i++) {
                const std::complex<float> first = part(0, i, a, t);
                for (size_t j = 0; j < d_n_words; j++)
                    d_clean[(a * d_n_words + i) * d_n_words + j] = first + second[j];
            }
        }
    }

    uint32_t search(size_t t)
    {
        const auto n = static_cast<unsigned>(d_total.size());
        for (size_t a = 0; a < d_n_rx; a++) {
            alignas(64) lv_32fc_t sample = d_y[a * n_uses + t];
            volk_32fc_x2_square_dist_32f_a(
                a ? d_part.data() : d_total.data(), &sample, &d_clean[a * n], n);
            if (a)
                volk_32f_x2_add_32f_a(d_total.data(), d_total.data(), d_part.data(), n);
        }
        uint32_t best = 0;
        volk_32f_index_min_32u_a(&best, d_total.data(), n);
        return best;
    }

    handle<mdpsm_scheme> d_scheme;
    const mdpsm_scheme_info& d_info;
    handle<mdpsm_detector> d_detector;
    bool d_aware;
    size_t d_n_rx, d_n_words;
    signal_t d_g, d_y, d_clean;
    volk::vector<float> d_total, d_part;
    std::array<std::array<uint16_t, n_uses>, 2> d_words{};
    std::array<uint32_t, n_uses> d_choices{};
};

void against_volk(const std::string& name, const char* modulation, bool aware)
{
    received data(4, modulation, aware);
    compare(name, data.ours(), data.exhaustive());
    require(data.agree(), name);
}

} // namespace

void bench_detection()
{
    against_volk("ml_qpsk", "qpsk", false);
    against_volk("ml_16qam", "16qam", false);
    against_volk("ml_aware", "qpsk", true);

    received four(4, "qpsk", false);
    compare("ml_plain", four.ours(), four.plain());
    require(four.agree(), "ml_plain");

    received two(2, "qpsk", false);
    for (int antennas = 4; antennas <= 32; antennas *= 2) {
        received more(antennas, "qpsk", false);
        compare("antennas_" + std::to_string(antennas), more.ours(), two.ours());
    }
}

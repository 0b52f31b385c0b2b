// SPDX-License-Identifier: GPL-3.0-or-later
/** Channel-aware LLRs against IT++'s max-log search, with coherence 64.
 *
 *  IT++ knows only multiplexed streams. But if a station's column i is h1 + h2 q_i, with
 * q_i the quarter turns, its 16 words are those of two QPSK streams through h1 and h2. So
 * both search the same 256 candidates, and the first stream's bits are the symbol's. */
#include "bench.h"

#include <itpp/comm/modulator_nd.h>

#include <array>
#include <random>

namespace {

constexpr size_t n_uses = 4096;
constexpr size_t coherence = 64;
constexpr size_t n_blocks = n_uses / coherence;
constexpr float variance = 0.1F;

class soft_link
{
public:
    soft_link()
    {
        const std::array<std::complex<float>, 4> turns = {
            { { 1, 0 }, { 0, 1 }, { -1, 0 }, { 0, -1 } }
        };
        const signal_t h = gaussians(n_blocks * 16, 1);
        for (size_t row = 0; row < n_blocks * 4; row++)
            for (size_t c = 0; c < 4; c++) {
                d_h[row / 4].set_size(4, 4, true);
                d_h[row / 4](static_cast<int>(row % 4), static_cast<int>(c)) =
                    0.35F * h[4 * row + c];
                for (size_t s = 0; s < 2; s++)
                    d_g[(s * n_blocks * 4 + row) * 4 + c] =
                        0.35F * (h[4 * row + 2 * s] + h[4 * row + 2 * s + 1] * turns[c]);
            }
        for (int stream = 0; stream < 4; stream++) {
            itpp::cvec points(4);
            for (int k = 0; k < 4; k++)
                points[k] = point(stream / 2, k);
            d_peer.set_constellation_points(stream, points, "0 1 2 3");
        }
        std::mt19937 random(1);
        for (size_t t = 0; t < n_uses; t++) {
            const std::array sent = { random() % 16, random() % 16 };
            for (size_t a = 0; a < 4; a++) {
                d_y[a * n_uses + t] *= std::sqrt(variance);
                for (size_t s = 0; s < 2; s++)
                    d_y[a * n_uses + t] +=
                        d_g[((s * n_blocks + t / coherence) * 4 + a) * 4 + sent[s] % 4] *
                        point(s, sent[s] / 4);
            }
        }
    }

    work ours()
    {
        return { n_uses, [this, y = rows_of(d_y, 4), g = rows_of(d_g, 2)] {
                    mdpsm_detect_aware_soft(d_detector.get(),
                                            g.data(),
                                            y.data(),
                                            variance,
                                            0,
                                            n_uses,
                                            d_llrs.data());
                } };
    }

    work peer()
    {
        return { n_uses, [this] {
                    const itpp::QLLRvec prior = itpp::zeros_i(8);
                    itpp::cvec y(4);
                    for (size_t t = 0; t < n_uses; t++) {
                        if (t % coherence == 0)
                            d_peer.init_soft_demodulator(d_h[t / coherence], variance);
                        for (int a = 0; a < 4; a++)
                            y[a] = d_y[a * n_uses + t];
                        d_peer.demodulate_soft_bits(y,
                                                    prior,
                                                    d_peer_llrs[t],
                                                    itpp::Modulator_ND::FULL_ENUM_MAXLOG);
                    }
                } };
    }

    /** IT++'s LLRs are in fixed point, and positive for a 0. */
    bool agree() const
    {
        for (size_t t = 0; t < n_uses; t++)
            for (const int bit : { 0, 1, 4, 5 })
                if (std::abs(d_peer.get_llrcalc().to_double(d_peer_llrs[t][bit]) +
                             d_llrs[8 * t + bit]) > 0.01)
                    return false;
        return true;
    }

private:
    std::complex<float> point(size_t station, size_t label) const
    {
        const mdpsm_complex s =
            mdpsm_scheme_describe(d_scheme.get())->points[station][label];
        return { s.re, s.im };
    }

    handle<mdpsm_scheme> d_scheme = square_scheme(4, "qpsk", coherence);
    handle<mdpsm_detector> d_detector =
        own(mdpsm_detector_create, mdpsm_detector_destroy, d_scheme.get());
    signal_t d_g = signal_t(2 * n_blocks * 16);
    signal_t d_y = gaussians(4 * n_uses, 2);
    std::vector<float> d_llrs = std::vector<float>(8 * n_uses);
    itpp::ND_UQAM d_peer{ 4, 4 };
    std::array<itpp::cmat, n_blocks> d_h;
    std::vector<itpp::QLLRvec> d_peer_llrs = std::vector<itpp::QLLRvec>(n_uses);
};

} // namespace

void bench_soft()
{
    soft_link link;
    compare("llrs_aware", link.ours(), link.peer());
    require(link.agree(), "llrs_aware");
}

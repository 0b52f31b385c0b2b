// SPDX-License-Identifier: GPL-3.0-or-later
/** Zero forcing against Eigen's fixed-size matrices. Both give P and beta. */
#include "bench.h"

#include <Eigen/Dense>

namespace {

constexpr size_t n_channels = 1024;

template <int rows, int columns>
using matrix = Eigen::Matrix<std::complex<float>, rows, columns, Eigen::RowMajor>;

template <int n_tx, class Route>
void against_eigen(const std::string& name, Route route)
{
    constexpr size_t size = size_t{ 4 } * n_tx;
    const signal_t h = gaussians(n_channels * size, 3);
    signal_t p(h.size());
    signal_t peer_p(h.size());
    std::vector<float> beta(n_channels);
    std::vector<float> peer_beta(n_channels);
    const auto weights = own(mdpsm_weights_create, mdpsm_weights_destroy, 4, n_tx, 0.0);
    compare(
        name,
        { n_channels,
          [&] {
              mdpsm_compute_weights(weights.get(),
                                    samples(h.data()),
                                    n_channels,
                                    samples(p.data()),
                                    beta.data());
          } },
        { n_channels, [&] {
             for (size_t i = 0; i < n_channels; i++) {
                 Eigen::Map<matrix<n_tx, 4>, Eigen::Aligned16> result(&peer_p[i * size]);
                 result = route(
                     Eigen::Map<const matrix<4, n_tx>, Eigen::Aligned16>(&h[i * size]));
                 peer_beta[i] = 4 / result.squaredNorm();
             }
         } });
    for (size_t e = 0; e < p.size(); e++)
        require(std::abs(p[e] - peer_p[e]) * std::sqrt(beta[e / size]) < 1e-3 &&
                    std::abs(beta[e / size] / peer_beta[e / size] - 1) < 1e-3,
                name);
}

} // namespace

void bench_precoding()
{
    against_eigen<4>("zf_4x4", [](const auto& h) { return matrix<4, 4>(h.inverse()); });
    // The report takes the fastest of these routes, although they square the condition
    // number.
    against_eigen<8>("zf_4x8", [](const auto& h) {
        const matrix<4, 4> gram = h.lazyProduct(h.adjoint());
        return matrix<8, 4>(h.adjoint().lazyProduct(gram.inverse().eval()));
    });
    against_eigen<8>("zf_4x8", [](const auto& h) {
        const matrix<4, 4> gram = h * h.adjoint();
        return matrix<8, 4>(h.adjoint() * gram.inverse());
    });
    against_eigen<8>("zf_4x8", [](const auto& h) {
        const matrix<4, 4> gram = h.lazyProduct(h.adjoint());
        return matrix<8, 4>(gram.llt().solve(h).adjoint());
    });
}

// SPDX-License-Identifier: GPL-3.0-or-later
/** The kernels on NumPy arrays. arrays.py has checked the shapes. */
#include "bindings.h"

#include <optional>

namespace gr::mdpsm::bindings {
namespace {

py::tuple compute_weights(const complex_array& h, double lambda)
{
    const py::ssize_t n = h.shape(0);
    const auto kernel = own(mdpsm_weights_create,
                            mdpsm_weights_destroy,
                            static_cast<int>(h.shape(1)),
                            static_cast<int>(h.shape(2)),
                            lambda);
    complex_array p({ n, h.shape(2), h.shape(1) });
    array<float> beta(n);
    {
        const py::gil_scoped_release unlocked;
        mdpsm_compute_weights(kernel.get(),
                              samples(h.data()),
                              static_cast<size_t>(n),
                              samples(p.mutable_data()),
                              beta.mutable_data());
    }
    return py::make_tuple(p, beta);
}

array<uint16_t>
detect(const scheme& link, const complex_array& y, const std::optional<complex_array>& g)
{
    const auto detector = own(mdpsm_detector_create, mdpsm_detector_destroy, link.get());
    const py::ssize_t n_stations = link.info().n_stations;
    array<uint16_t> words({ n_stations, y.shape(1) });
    const auto antennas = rows(samples(y.data()), y.shape(0), y.size());
    const auto out = rows(words.mutable_data(), n_stations, words.size());
    const auto n = static_cast<size_t>(y.shape(1));
    {
        const py::gil_scoped_release unlocked;
        if (g)
            mdpsm_detect_aware(detector.get(),
                               rows(samples(g->data()), n_stations, g->size()).data(),
                               antennas.data(),
                               0,
                               n,
                               out.data());
        else
            mdpsm_detect(detector.get(), antennas.data(), n, out.data());
    }
    return words;
}

array<float> llrs(const scheme& link,
                  const complex_array& y,
                  double noise_variance,
                  const array<float>& beta,
                  const std::optional<complex_array>& g)
{
    const auto detector = own(mdpsm_detector_create, mdpsm_detector_destroy, link.get());
    array<float> result({ y.shape(1), py::ssize_t{ link.info().bits_per_use } });
    const auto antennas = rows(samples(y.data()), y.shape(0), y.size());
    const auto n = static_cast<size_t>(y.shape(1));
    {
        const py::gil_scoped_release unlocked;
        if (g)
            mdpsm_detect_aware_soft(
                detector.get(),
                rows(samples(g->data()), link.info().n_stations, g->size()).data(),
                antennas.data(),
                noise_variance,
                0,
                n,
                result.mutable_data());
        else
            mdpsm_detect_soft(detector.get(),
                              beta.data(),
                              antennas.data(),
                              noise_variance,
                              0,
                              n,
                              result.mutable_data());
    }
    return result;
}

} // namespace

void bind_arrays(py::module_& module)
{
    module.def("compute_weights", compute_weights);
    module.def("detect", detect);
    module.def("llrs", llrs);
}

} // namespace gr::mdpsm::bindings

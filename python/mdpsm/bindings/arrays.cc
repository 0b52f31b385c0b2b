// SPDX-License-Identifier: GPL-3.0-or-later
/** The kernels on NumPy arrays. arrays.py has checked the shapes. */
#include "bindings.h"

#include <array>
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

/** Holds its kernels, since a joint one takes a while to make. */
class precoder_set
{
public:
    precoder_set(const scheme& link, double ebn0_db)
        : d_scheme(link),
          d_noise_variance(link.noise_variance(ebn0_db))
    {
        const mdpsm_scheme_info& info = link.info();
        if (info.precoder == MDPSM_PRECODER_JOINT)
            d_joint = own(mdpsm_joint_create, mdpsm_joint_destroy, link.get());
        for (int s = 0; s < info.n_stations; s++) {
            d_weights.push_back(own(mdpsm_weights_create,
                                    mdpsm_weights_destroy,
                                    info.n_rx,
                                    info.n_tx[s],
                                    mdpsm_lambda(link.get(), d_noise_variance)));
            d_precoders.push_back(
                own(mdpsm_precoder_create, mdpsm_precoder_destroy, link.get(), s));
        }
    }

    std::vector<complex_array> compute(const std::vector<complex_array>& channels) const
    {
        const auto n = static_cast<size_t>(channels.at(0).shape(0));
        std::vector<complex_array> result;
        std::vector<const mdpsm_complex*> h;
        std::vector<mdpsm_complex*> p;
        for (const complex_array& each : channels) {
            result.push_back(
                complex_array({ each.shape(0), each.shape(2), each.shape(1) }));
            h.push_back(samples(each.data()));
            p.push_back(samples(result.back().mutable_data()));
        }
        std::vector<float> betas(MDPSM_MAX_STATIONS * n);
        const std::array beta{ betas.data(), betas.data() + n };

        const py::gil_scoped_release unlocked;
        if (d_joint) {
            mdpsm_compute_joint(d_joint.get(),
                                h.data(),
                                d_noise_variance,
                                false,
                                n,
                                p.data(),
                                beta.data());
        } else {
            for (size_t s = 0; s < h.size(); s++)
                mdpsm_compute_weights(d_weights[s].get(), h[s], n, p[s], beta[s]);
            mdpsm_normalise(d_scheme.get(), beta.data(), n, beta.data());
        }
        for (size_t s = 0; s < h.size(); s++)
            mdpsm_scale_weights(d_precoders[s].get(), p[s], beta[s], n, p[s]);
        return result;
    }

private:
    scheme d_scheme;
    double d_noise_variance;
    handle<mdpsm_joint> d_joint;
    std::vector<handle<mdpsm_weights>> d_weights;
    std::vector<handle<mdpsm_precoder>> d_precoders;
};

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
    py::class_<precoder_set>(module, "precoder_set")
        .def(py::init<const scheme&, double>())
        .def("compute", &precoder_set::compute);
    module.def("detect", detect);
    module.def("llrs", llrs);
}

} // namespace gr::mdpsm::bindings

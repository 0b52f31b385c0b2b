// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/link_block.h"

#include <algorithm>
#include <optional>
#include <variant>

namespace gr::mdpsm::bindings {
namespace {

using alphabet_argument = std::variant<std::string, std::vector<std::complex<float>>>;

scheme make_scheme(const std::vector<int>& n_tx,
                   int n_rx,
                   const std::vector<alphabet_argument>& alphabets,
                   std::optional<double> theta,
                   int64_t coherence,
                   int precoder,
                   int normalisation,
                   std::optional<double> lambda,
                   double peak_limit,
                   int receiver)
{
    mdpsm_scheme_config config{};
    config.n_stations = static_cast<int>(n_tx.size());
    config.n_rx = n_rx;
    for (size_t s = 0; s < std::min<size_t>(n_tx.size(), MDPSM_MAX_STATIONS); s++) {
        config.n_tx[s] = n_tx[s];
        if (const auto* name = std::get_if<0>(&alphabets.at(s))) {
            config.alphabet[s].name = name->c_str();
        } else {
            const auto& points = std::get<1>(alphabets[s]);
            config.alphabet[s] = { nullptr, samples(points.data()), points.size() };
        }
    }
    config.has_theta = theta.has_value();
    config.theta_deg = theta.value_or(0);
    config.coherence = coherence;
    config.precoder = static_cast<mdpsm_precoder_kind>(precoder);
    config.normalisation = static_cast<mdpsm_normalisation>(normalisation);
    config.has_lambda = lambda.has_value();
    config.lambda = lambda.value_or(0);
    config.peak_limit = peak_limit;
    config.receiver = static_cast<mdpsm_receiver_kind>(receiver);
    return scheme(config);
}

py::dict describe(const scheme& link)
{
    const mdpsm_scheme_info& info = link.info();
    py::list modulation;
    py::list points;
    for (int s = 0; s < info.n_stations; s++) {
        modulation.append(info.modulation[s]);
        complex_array alphabet(py::ssize_t{ 1 } << info.label_bits[s]);
        std::copy_n(info.points[s], alphabet.size(), samples(alphabet.mutable_data()));
        points.append(alphabet);
    }
    return py::dict("modulation"_a = modulation,
                    "points"_a = points,
                    "antenna_bits"_a = info.antenna_bits,
                    "label_bits"_a =
                        std::vector(info.label_bits, info.label_bits + info.n_stations),
                    "bits_per_use"_a = info.bits_per_use,
                    "theta"_a = info.theta_deg,
                    "ambiguous"_a = info.ambiguous,
                    "normalisation"_a = static_cast<int>(info.normalisation),
                    "lambda"_a = info.lambda,
                    "receiver"_a = static_cast<int>(info.receiver));
}

array<double> min_distance(const scheme& link, const array<double>& theta)
{
    array<double> distance(theta.size());
    checked(mdpsm_min_distance,
            link.get(),
            theta.data(),
            static_cast<size_t>(theta.size()),
            distance.mutable_data());
    return distance;
}

} // namespace

void bind_scheme(py::module_& module)
{
    py::class_<scheme>(module, "scheme")
        .def(py::init(&make_scheme))
        .def("_describe", describe)
        .def("_min_distance", min_distance)
        .def("noise_variance",
             &scheme::noise_variance,
             "ebn0_db"_a,
             "The noise variance per receive antenna at this Eb/N0.");
    module.def("require_same_ports", require_same_ports);
}

} // namespace gr::mdpsm::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <dlfcn.h>

namespace gr::mdpsm::bindings {

py::module_ checks() { return py::module_::import("gnuradio.mdpsm._checks"); }

uint64_t to_seed(const py::object& seed)
{
    return checks().attr("seed")(seed).cast<uint64_t>();
}

fading_argument::fading_argument(const py::object& fading,
                                 const scheme& link,
                                 int station)
{
    if (fading.is_none())
        return;
    if (!py::hasattr(fading, "_for_station"))
        throw py::type_error("fading must be None or come from mdpsm.fading(...)");
    int n_tx = 0;
    checked(mdpsm_transmit_antennas, link.get(), station, &n_tx);
    const py::dict values = fading.attr("_for_station")(station, link.info().n_rx, n_tx);
    config.rician_k = values["rician_k"].cast<double>();
    config.rx_correlation = values["rx_correlation"].cast<double>();
    config.tx_correlation = values["tx_correlation"].cast<double>();
    config.path_loss_db = values["path_loss_db"].cast<double>();
    config.doppler = values["doppler"].cast<double>();
    config.delay = values["delay"].cast<int64_t>();
    checked(
        mdpsm_error_variance, values["error_db"].cast<double>(), &config.error_variance);
    if (!values["replay"].is_none()) {
        replay = values["replay"].cast<complex_array>();
        config.replay = samples(replay.data());
        config.n_replay = static_cast<size_t>(replay.shape(0));
    }
}

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr");
    module.def("version", mdpsm_version);
    module.def(
        "simd_path",
        [] { return checked(mdpsm_simd_path); },
        "The code path in use: 'generic', 'avx2' or 'avx512'.");
    module.def("library_path", [] {
        Dl_info library{};
        dladdr(mdpsm_version(), &library); // The version's text lies in libmdpsm.
        return py::module_::import("os").attr("fsdecode")(py::bytes(library.dli_fname));
    });
    module.def("owners", [](const py::object& block) {
        return block.cast<basic_block&>().weak_from_this().use_count();
    });
    module.attr("LENGTH_TAG") = default_length_tag;
    bind_scheme(module);
    bind_arrays(module);
    bind_blocks(module);
    bind_radio(module);
    bind_studies(module);
}

} // namespace gr::mdpsm::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/neighbours.h"

namespace gr::mdpsm::bindings {

void bind_wiring(py::module_& module)
{
    py::class_<part>(module, "part")
        .def(py::init([](const std::string& kind,
                         const scheme& link,
                         int station,
                         std::optional<double> ebn0_db,
                         std::optional<uint64_t> seed,
                         bool steady,
                         const std::vector<std::tuple<size_t, int, int>>& wires) {
            part all{ kind, link, station, ebn0_db, seed };
            all.steady = steady;
            for (const auto& [from, output, input] : wires)
                all.inputs.push_back({ from, output, input });
            return all;
        }))
        .def_readonly("kind", &part::kind)
        .def_readonly("ebn0_db", &part::ebn0_db)
        .def_readonly("revision", &part::revision);
    module.def("find_mistakes", [](const std::vector<part>& parts, size_t index) {
        std::vector<std::pair<bool, std::string>> found;
        for (const mistake& each : find_mistakes(parts, index))
            found.emplace_back(each.how_bad != mistake::weight::doubtful, each.text);
        return found;
    });
    module.def(
        "parts_upstream", parts_upstream, py::call_guard<py::gil_scoped_release>());
}

} // namespace gr::mdpsm::bindings

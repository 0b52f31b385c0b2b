// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/radio/guided_mobile.h"
#include "blocks/radio/station_radios.h"

#include <pybind11/functional.h>

namespace gr::mdpsm::bindings {

void bind_radio(py::module_& module)
{
    py::class_<radio_stations, scheme_block, std::shared_ptr<radio_stations>>(
        module, "radio_stations")
        .def(py::init(&radio_stations::make))
        .def("set_clock", &radio_stations::set_clock, "clock"_a)
        .def("set_coded", &radio_stations::set_coded, "coded"_a)
        .def("set_amplitude", &radio_stations::set_amplitude, "amplitude"_a)
        .def(
            "send",
            [](radio_stations& block, const py::bytes& packet) {
                const std::string bytes = packet;
                return block.send({ bytes.begin(), bytes.end() });
            },
            "packet"_a,
            "Queues a packet of 1 to 2048 bytes. False if the queue is full.")
        .def("address", &radio_stations::address)
        .def("statistics", &radio_stations::statistics);

    py::class_<radio_mobile, scheme_block, std::shared_ptr<radio_mobile>>(
        module, "radio_mobile", "Receive antennas in; the messages pdus and channel out.")
        .def(py::init(&radio_mobile::make),
             "scheme"_a,
             "sample_rate"_a,
             "address"_a = default_report_address)
        .def("statistics", &radio_mobile::statistics);
    module.def("use_free_clocks",
               [](radio_stations& stations,
                  std::function<double()> first,
                  std::function<double()> second,
                  double frequency) {
                   station_radios radios;
                   radios.time = std::move(first);
                   radios.second_time = std::move(second);
                   radios.frequency = frequency;
                   use_radios(stations, std::move(radios));
               });
    module.def("guided_mobile", make_guided_mobile);
    module.attr("REPORT_ADDRESS") = default_report_address;
}

} // namespace gr::mdpsm::bindings

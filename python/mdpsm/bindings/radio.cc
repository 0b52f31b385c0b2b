// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include "blocks/radio/station_radios.h"
#include <gnuradio/mdpsm/radio_parts.h>

#include <pybind11/functional.h>

namespace gr::mdpsm::bindings {
namespace {

template <class Block>
using radio_class = py::class_<Block, scheme_block, std::shared_ptr<Block>>;

mdpsm_numerology to_numerology(const py::object& carriers, const py::object& prefix)
{
    const py::object whole = checks().attr("whole");
    return { whole("the number of carriers", carriers, 64, 1024).cast<int>(),
             prefix.is_none() ? 0 : whole("the prefix", prefix, 8, 512).cast<int>() };
}

/** Binds `make`, whose last parameter is the numerology, with `carriers` and `prefix`
 * there. */
template <class Block, class... Leading, class... Names>
radio_class<Block>
bind_part(py::module_& module, const char* name, const char* help, const Names&... names)
{
    return radio_class<Block>(module, name, help)
        .def(py::init([](const scheme& link,
                         Leading... leading,
                         const py::object& carriers,
                         const py::object& prefix) {
                 return Block::make(link, leading..., to_numerology(carriers, prefix));
             }),
             "scheme"_a,
             names...,
             "carriers"_a = 64,
             "prefix"_a = py::none());
}

template <class Block>
radio_class<Block> with_control(radio_class<Block> bound)
{
    return bound.def("set_clock", &Block::set_clock, "clock"_a)
        .def("set_coded", &Block::set_coded, "coded"_a)
        .def(
            "send",
            [](Block& block, const py::bytes& packet) {
                const std::string bytes = packet;
                return block.send({ bytes.begin(), bytes.end() });
            },
            "packet"_a,
            "Queues a packet of 1 to 2048 bytes. False if the queue is full.")
        .def("address", &Block::address)
        .def("statistics", &Block::statistics);
}

void use_free_clocks(scheme_block& stations,
                     std::function<double()> first,
                     std::function<double()> second,
                     double frequency)
{
    station_radios radios;
    radios.time = std::move(first);
    radios.second_time = std::move(second);
    radios.frequency = frequency;
    use_radios(stations, std::move(radios));
}

} // namespace

void bind_radio(py::module_& module)
{
    using text = const std::string&;
    with_control(
        bind_part<radio_stations, double, text, bool, double, double>(module,
                                                                      "radio_stations",
                                                                      "",
                                                                      "sample_rate"_a,
                                                                      "address"_a,
                                                                      "coded"_a,
                                                                      "amplitude"_a,
                                                                      "timeout"_a))
        .def("set_amplitude", &radio_stations::set_amplitude, "amplitude"_a);
    with_control(bind_part<link_control, double, text, bool, double>(module,
                                                                     "link_control",
                                                                     "",
                                                                     "sample_rate"_a,
                                                                     "address"_a,
                                                                     "coded"_a,
                                                                     "timeout"_a));
    bind_part<carrier_precoder>(
        module,
        "carrier_precoder",
        "Passes bytes on, and adds a tag weights to each tag channel.");
    bind_part<frame_modulator, double>(
        module,
        "frame_modulator",
        "Tagged bytes in; every transmit antenna out, in bursts.",
        "amplitude"_a = 0.2)
        .def("set_amplitude", &frame_modulator::set_amplitude, "amplitude"_a);

    bind_part<radio_mobile, double, text>(
        module,
        "radio_mobile",
        "Receive antennas in; the messages pdus and channel out.",
        "sample_rate"_a,
        "address"_a = default_report_address)
        .def("statistics", &radio_mobile::statistics);
    bind_part<frame_synchroniser, double>(module,
                                          "frame_synchroniser",
                                          "Receive antennas in; frames out.",
                                          "sample_rate"_a);
    bind_part<channel_estimator>(
        module, "channel_estimator", "Adds the effective channels g to each frame.");
    bind_part<frame_detector>(
        module, "frame_detector", "Frames of carriers in; frames of LLRs out.");
    bind_part<frame_decoder>(
        module, "frame_decoder", "Frames of LLRs in; frames of bytes out.");
    bind_part<report_sender, double, text>(
        module,
        "report_sender",
        "Frames of bytes in; the messages pdus and channel out.",
        "sample_rate"_a,
        "address"_a = default_report_address)
        .def("statistics", &report_sender::statistics);
    module.def("use_free_clocks", use_free_clocks);
    module.attr("REPORT_ADDRESS") = default_report_address;
}

} // namespace gr::mdpsm::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"
#include <gnuradio/mdpsm/channel.h>
#include <gnuradio/mdpsm/receive.h>
#include <gnuradio/mdpsm/transmit.h>

#include <optional>

namespace gr::mdpsm::bindings {
namespace {

template <class Block>
using block_class = py::class_<Block, scheme_block, std::shared_ptr<Block>>;

/** In Python, None turns noise or an estimation error off. */
using decibels = std::optional<double>;
constexpr double infinity = std::numeric_limits<double>::infinity();

template <class Block>
void set_ebn0_db(Block& block, decibels ebn0_db)
{
    block.set_ebn0_db(ebn0_db.value_or(infinity));
}

template <class Block>
void set_seed(Block& block, const py::object& seed)
{
    block.set_seed(to_seed(seed));
}

/** pybind11's own conversion to `int` refuses 1.0, and cuts a NumPy 1.5 down to 1. Like
 * that one, this takes False and True for 0 and 1. */
int to_int(const char* name, const py::object& value)
{
    const py::object number = checks().attr("scalar")(value);
    if (py::isinstance<py::bool_>(number))
        return number.cast<int>();
    return checks().attr("whole")(name, number).cast<int>();
}

int to_station(const py::object& station) { return to_int("the station index", station); }

/** One station's part of a Python `fading`, which may be None. */
shared_fading fading_of(const py::object& fading, const scheme& link, int station)
{
    if (fading.is_none())
        return {};
    if (!py::hasattr(fading, "_for_station"))
        throw py::type_error("fading must be None or come from mdpsm.fading(...)");
    int n_tx = 0;
    checked(
        mdpsm_transmit_antennas, link.get(), station, &n_tx); // It checks the station.
    const mdpsm_scheme_info& info = link.info();
    const std::vector all_tx(info.n_tx, info.n_tx + info.n_stations);
    return to_fading(
        fading.attr("_for_station")(station, info.n_rx, all_tx), link, station);
}

int64_t to_window(const py::object& window)
{
    return checks().attr("whole")("the window", window, 1, INT64_MAX / 2).cast<int64_t>();
}

void bind_transmit(py::module_& module)
{
    block_class<mapper>(
        module, "mapper", "Packed bytes in; antenna and symbol out, by station.")
        .def(
            py::init(py::overload_cast<const scheme&, const std::string&>(&mapper::make)),
            "scheme"_a,
            "length_tag"_a = default_length_tag);

    block_class<weights>(module, "weights", "H in; P and the station's own beta out.")
        .def(
            py::init([](const scheme& link, const py::object& station, decibels ebn0_db) {
                return weights::make(
                    link, to_station(station), ebn0_db.value_or(infinity));
            }),
            "scheme"_a,
            "station"_a,
            "ebn0_db"_a = py::none())
        .def("set_ebn0_db",
             set_ebn0_db<weights>,
             "ebn0_db"_a,
             "Sets Eb/N0 in dB; None means no noise.")
        .def("bad_channels",
             &weights::bad_channels,
             "Singular or non-finite channels so far. Their station is silent.");

    block_class<joint_weights>(
        module, "joint_weights", "Each station's H in; each one's P and beta out.")
        .def(py::init([](const scheme& link, decibels ebn0_db) {
                 return joint_weights::make(link, ebn0_db.value_or(infinity));
             }),
             "scheme"_a,
             "ebn0_db"_a = py::none())
        .def("set_ebn0_db",
             set_ebn0_db<joint_weights>,
             "ebn0_db"_a,
             "Sets Eb/N0 in dB; None means no noise.")
        .def("bad_channels",
             &joint_weights::bad_channels,
             "Singular or non-finite channels so far. Their station is silent.");

    block_class<backhaul>(
        module, "backhaul", "Each station's own beta in; the beta to use out.")
        .def(py::init(&backhaul::make), "scheme"_a);

    block_class<precoder>(
        module, "precoder", "Antenna, symbol, P and beta in; transmit antennas out.")
        .def(py::init([](const scheme& link, const py::object& station) {
                 return precoder::make(link, to_station(station));
             }),
             "scheme"_a,
             "station"_a)
        .def("radiated_power",
             &precoder::radiated_power,
             "The mean of |x|^2 over all antennas, since the start or reset().")
        .def("reset", &precoder::reset, "Starts counting afresh.");
}

void bind_fading(py::module_& module)
{
    block_class<fading_source>(
        module,
        "fading_source",
        "The true H out and, optionally, the H that the station knows.")
        .def(py::init([](const scheme& link,
                         const py::object& station,
                         const py::object& seed,
                         const py::object& fading) {
                 const int index = to_station(station);
                 return make_sharing(
                     link, index, to_seed(seed), fading_of(fading, link, index));
             }),
             "scheme"_a,
             "station"_a,
             "seed"_a = 1,
             "fading"_a = py::none())
        .def(
            "set_fading",
            [](fading_source& block, const py::object& fading) {
                set_sharing(block,
                            fading_of(fading, block.current_scheme(), block.station()));
            },
            "fading"_a,
            "Draws later blocks by this model; None is Rayleigh fading.")
        .def("set_seed",
             set_seed<fading_source>,
             "seed"_a,
             "Takes later random numbers from this seed.");
}

void bind_channel(py::module_& module)
{
    block_class<channel>(
        module, "channel", "Transmit antennas and each H in; receive antennas out.")
        .def(py::init([](const scheme& link,
                         decibels ebn0_db,
                         const py::object& seed,
                         double phase,
                         std::optional<double> clip) {
                 return channel::make(link,
                                      ebn0_db.value_or(infinity),
                                      to_seed(seed),
                                      phase,
                                      clip.value_or(0));
             }),
             "scheme"_a,
             "ebn0_db"_a = py::none(),
             "seed"_a = 1,
             "phase_error_deg"_a = 0.0,
             "clip"_a = py::none())
        .def(
            "set_clip",
            [](channel& block, std::optional<double> clip) {
                block.set_clip(clip.value_or(0));
            },
            "clip"_a,
            "Clips both parts of every sent sample at this level; None does not.")
        .def("_take_clipped_power", &channel::take_clipped_power)
        .def("set_ebn0_db",
             set_ebn0_db<channel>,
             "ebn0_db"_a,
             "Sets Eb/N0 in dB; None means no noise.")
        .def("set_seed",
             set_seed<channel>,
             "seed"_a,
             "Takes later random numbers from this seed.")
        .def("set_phase_error_deg",
             &channel::set_phase_error_deg,
             "phase_error_deg"_a,
             "Rotates the second station against the first.");

    block_class<effective_channel>(
        module, "effective_channel", "H, P and beta in; G out.")
        .def(py::init([](const scheme& link,
                         const py::object& station,
                         decibels error_db,
                         const py::object& seed) {
                 return effective_channel::make(link,
                                                to_station(station),
                                                error_db.value_or(-infinity),
                                                to_seed(seed));
             }),
             "scheme"_a,
             "station"_a,
             "error_db"_a = py::none(),
             "seed"_a = 1)
        .def(
            "set_error_db",
            [](effective_channel& block, decibels error_db) {
                block.set_error_db(error_db.value_or(-infinity));
            },
            "error_db"_a,
            "Sets the estimation error's power over that of G; None for none.")
        .def("set_seed",
             set_seed<effective_channel>,
             "seed"_a,
             "Takes later random numbers from this seed.");
}

py::dict counts_as_dict(const error_counter& block)
{
    const mdpsm_error_counts c = block.counts();
    const int n = block.current_scheme().info().n_stations;
    const auto by_station = [n](const uint64_t* values) {
        return std::vector(values, values + n);
    };
    uint64_t bits = 0;
    uint64_t errors = 0;
    for (int s = 0; s < n; s++) {
        bits += c.antenna_bits[s] + c.symbol_bits[s];
        errors += c.antenna_errors[s] + c.symbol_errors[s];
    }
    return py::dict("bits"_a = bits,
                    "bit_errors"_a = errors,
                    "antenna_bits"_a = by_station(c.antenna_bits),
                    "antenna_errors"_a = by_station(c.antenna_errors),
                    "symbol_bits"_a = by_station(c.symbol_bits),
                    "symbol_errors"_a = by_station(c.symbol_errors));
}

void bind_receive(py::module_& module)
{
    block_class<demapper>(module,
                          "demapper",
                          "Receive antennas, then beta or each G, in; packed bytes out.")
        .def(py::init(&demapper::make), "scheme"_a, "follow_tags"_a = true);

    block_class<soft_demapper>(
        module, "soft_demapper", "As the demapper, but one LLR a bit out.")
        .def(py::init([](const scheme& link, decibels ebn0_db, bool follow_tags) {
                 return soft_demapper::make(
                     link, ebn0_db.value_or(infinity), follow_tags);
             }),
             "scheme"_a,
             "ebn0_db"_a,
             "follow_tags"_a = true)
        .def("set_ebn0_db",
             set_ebn0_db<soft_demapper>,
             "ebn0_db"_a,
             "Sets Eb/N0 in dB; None means no noise.");

    block_class<equaliser>(
        module, "equaliser", "Receive antennas and beta in; each over sqrt(beta) out.")
        .def(py::init([](const scheme& link, const py::object& n_antennas) {
                 return equaliser::make(link,
                                        to_int("the number of antennas", n_antennas));
             }),
             "scheme"_a,
             "n_antennas"_a = 1);

    block_class<error_counter>(
        module, "error_counter", "Bytes sent and bytes received in; error rates out.")
        .def(py::init([](const scheme& link,
                         const py::object& window,
                         const std::string& length_tag) {
                 return error_counter::make(link, to_window(window), length_tag);
             }),
             "scheme"_a,
             "window"_a = 100000,
             "length_tag"_a = default_length_tag)
        .def(
            "set_window",
            [](error_counter& block, const py::object& window) {
                block.set_window(to_window(window));
            },
            "window"_a,
            "Sets the number of bits over which the rates are taken.")
        .def("counts",
             counts_as_dict,
             "Totals, and lists by station of antenna and symbol bits.")
        .def("reset", &error_counter::reset, "Starts counting afresh.");
}

} // namespace

void bind_blocks(py::module_& module)
{
    py::class_<scheme_block, gr::block, gr::basic_block, std::shared_ptr<scheme_block>>(
        module, "scheme_block", "What every block has in common. Stations count from 0.")
        .def("set_scheme",
             &scheme_block::set_scheme,
             "scheme"_a,
             "Takes effect while running. Refuses a scheme with other ports or rates.");
    bind_transmit(module);
    bind_fading(module);
    bind_channel(module);
    bind_receive(module);
}

} // namespace gr::mdpsm::bindings

// SPDX-License-Identifier: GPL-3.0-or-later
/** The UHD device `type=mdpsm_virtual`: the property tree that multi_usrp drives. */
#include "streamers.h"
#include <uhd/device.hpp>
#include <uhd/types/ranges.hpp>
#include <uhd/types/sensors.hpp>
#include <uhd/usrp/mboard_eeprom.hpp>
#include <uhd/usrp/subdev_spec.hpp>
#include <uhd/utils/static.hpp>

namespace mdpsm_virtual {
namespace {

class virtual_device final : public uhd::device
{
public:
    explicit virtual_device(const uhd::device_addr_t& arguments)
        : d_hardware(std::make_shared<hardware>(settings(arguments)))
    {
        _type = USRP;
        _tree = uhd::property_tree::make();
        {
            const air::access shared(d_hardware->shared);
            shared->realtime = shared->realtime && chosen().realtime;
            d_hardware->offset = -shared->now;
        }
        constant<std::string>("/name", "MD-PSM virtual USRP");
        add_board();
        add_time();
        add_direction("tx", d_hardware->tx);
        add_direction("rx", d_hardware->rx);
    }

    uhd::rx_streamer::sptr get_rx_stream(const uhd::stream_args_t& arguments) override
    {
        return make_rx_streamer(d_hardware, arguments);
    }

    uhd::tx_streamer::sptr get_tx_stream(const uhd::stream_args_t& arguments) override
    {
        return make_tx_streamer(d_hardware, arguments);
    }

    bool recv_async_msg(uhd::async_metadata_t& event, double timeout) override
    {
        return d_hardware->next_event(event, timeout);
    }

private:
    using names = std::vector<std::string>;
    const settings& chosen() const { return d_hardware->chosen; }

    template <class Value>
    void constant(const uhd::fs_path& path, const Value& value)
    {
        _tree->create<Value>(path).set(value);
    }

    void sensor(const uhd::fs_path& folder,
                const std::string& name,
                const std::function<bool()>& locked)
    {
        _tree->create<uhd::sensor_value_t>(folder / "sensors" / name)
            .set_publisher([name, locked] {
                return uhd::sensor_value_t(name, locked(), "locked", "unlocked");
            });
    }

    /** A value within a range, which `apply` takes under the air's mutex. */
    void setting(
        const uhd::fs_path& folder,
        const uhd::meta_range_t& range,
        double initial,
        const std::function<void(double)>& apply = [](double) {})
    {
        constant(folder / "range", range);
        _tree->create<double>(folder / "value")
            .set_coercer([range](double value) { return range.clip(value); })
            .add_coerced_subscriber([this, apply](double value) {
                const air::access shared(d_hardware->shared);
                apply(value);
            })
            .set(initial);
    }

    void source(const std::string& name, const std::function<void(bool)>& set_external)
    {
        const names options = { "internal", "external", "gpsdo" };
        constant(d_board / name / "options", options);
        _tree->create<std::string>(d_board / name / "value")
            .add_coerced_subscriber(
                [options, name, set_external](const std::string& value) {
                    if (std::find(options.begin(), options.end(), value) == options.end())
                        throw std::invalid_argument(
                            "virtual USRP: the " + name + " '" + value +
                            "' is unknown; use internal, external or gpsdo");
                    set_external(value != "internal");
                })
            .set("internal");
    }

    void add_board()
    {
        uhd::usrp::mboard_eeprom_t eeprom;
        eeprom["serial"] = eeprom["name"] = chosen().serial;
        constant(d_board / "eeprom", eeprom);
        constant<std::string>(d_board / "name", "virtual");
        constant(d_board / "tick_rate", 200e6);
        constant(d_board / "time/cmd", uhd::time_spec_t(0.0));
        source("time_source", [this](bool external) { d_shared_pps = external; });
        source("clock_source", [this](bool external) {
            d_shared_reference = external;
            const air::access shared(d_hardware->shared);
            const double clock =
                external && chosen().fault != "reference" ? 1 : 1 + chosen().ppm * 1e-6;
            d_hardware->offset += shared->now * (d_hardware->tx.clock - clock);
            d_hardware->tx.clock = d_hardware->rx.clock = clock;
        });
        sensor(d_board, "ref_locked", [this] {
            return !d_shared_reference || chosen().fault != "reference";
        });
    }

    /** The air's time of the latest PPS edge. An internal PPS has a phase of its own. */
    double last_edge(double now) const
    {
        const double phase =
            d_shared_pps ? 0
                         : static_cast<double>(hash_of(chosen().serial) % 1000) / 1000;
        return std::floor(now - phase) + phase;
    }

    bool has_pps() const { return !d_shared_pps || chosen().fault != "pps"; }

    void add_time()
    {
        hardware& h = *d_hardware;
        _tree->create<uhd::time_spec_t>(d_board / "time/now")
            .set_publisher([&h] {
                const air::access shared(h.shared);
                shared.hold_for_process(2e-3);
                return uhd::time_spec_t(shared->now * h.tx.clock +
                                        h.offset_at(shared->now));
            })
            .add_coerced_subscriber([&h](const uhd::time_spec_t& time) {
                const air::access shared(h.shared);
                h.offset = time.get_real_secs() - shared->now * h.tx.clock;
            });
        _tree->create<uhd::time_spec_t>(d_board / "time/pps")
            .set_publisher([this, &h] {
                const air::access shared(h.shared);
                // Whoever asks this is waiting for an edge, so the air moves on towards
                // it.
                shared->granted = std::max(shared->granted, shared->now + 0.1);
                shared.hold_for_process(0.1);
                if (has_pps() && d_edge != last_edge(shared->now)) {
                    d_edge = last_edge(shared->now);
                    d_edge_time = d_edge * h.tx.clock + h.offset_at(shared->now);
                }
                return uhd::time_spec_t(d_edge_time);
            })
            .add_coerced_subscriber([this, &h](const uhd::time_spec_t& time) {
                const air::access shared(h.shared);
                const double edge = last_edge(shared->now) + 1;
                h.offset_at(shared->now);
                if (has_pps())
                    h.latch = { edge, time.get_real_secs() - edge * h.tx.clock };
            });
    }

    void add_direction(const std::string& way, front_end& radio)
    {
        radio.identity = hash_of(chosen().serial + "/" + way);
        uhd::usrp::subdev_spec_t all;
        _tree->create<int>(d_board / (way + "_codecs") / "A/gains");
        for (size_t channel = 0; channel < max_channels; channel++) {
            const std::string number = std::to_string(channel);
            all.emplace_back("A", number);
            const uhd::fs_path dsp = d_board / (way + "_dsps") / number;
            setting(dsp / "rate", { 1e4, 200e6 }, 1e6, [&radio](double rate) {
                radio.rate = rate;
            });
            setting(dsp / "freq", { 0.0, 0.0 }, 0);
            if (way == "rx")
                _tree->create<uhd::stream_cmd_t>(dsp / "stream_cmd")
                    .add_coerced_subscriber([this](const uhd::stream_cmd_t& given) {
                        d_hardware->command(given);
                    });

            const uhd::fs_path end =
                d_board / "dboards/A" / (way + "_frontends") / number;
            constant(end / "name", "virtual " + way);
            constant<std::string>(end / "antenna/value", "TX/RX");
            constant(end / "antenna/options", names{ "TX/RX", "RX2" });
            setting(end / "bandwidth", { 2e5, 200e6 }, 56e6);
            setting(end / "gains/PGA",
                    { 0.0, 76.0, 0.25 },
                    30,
                    [&radio, channel](double gain) { radio.gain_db[channel] = gain; });
            setting(
                end / "freq", { 10e6, 6e9 }, 2.45e9, [&radio, channel](double frequency) {
                    radio.frequency[channel] = frequency;
                    radio.tunings++;
                });
            sensor(end, "lo_locked", [this] { return chosen().fault != "lo"; });
        }
        constant(d_board / (way + "_subdev_spec"), all);
    }

    const uhd::fs_path d_board = "/mboards/0";
    const std::shared_ptr<hardware> d_hardware;
    bool d_shared_reference = false, d_shared_pps = false;
    double d_edge = -2, d_edge_time = 0;
};

/** Only on request, so that it never stands in for a real device. */
uhd::device_addrs_t find_virtual(const uhd::device_addr_t& hint)
{
    if (hint.get("type", "") != "mdpsm_virtual" || hint.get("fault", "") == "absent")
        return {};
    return { hint };
}

} // namespace
} // namespace mdpsm_virtual

UHD_STATIC_BLOCK(register_mdpsm_virtual)
{
    uhd::device::register_device(
        mdpsm_virtual::find_virtual,
        [](const uhd::device_addr_t& arguments) -> uhd::device::sptr {
            return std::make_shared<mdpsm_virtual::virtual_device>(arguments);
        },
        uhd::device::USRP);
}

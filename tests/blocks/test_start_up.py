# SPDX-License-Identifier: GPL-3.0-or-later
"""Opening USRPs and bringing them to one time, on virtual ones with the ways of real devices."""

import ctypes
import math

import pytest
from gnuradio import blocks, gr, mdpsm, uhd
from gnuradio.mdpsm import virtual_usrp  # noqa: F401
from gnuradio.mdpsm._radio import ends, start_up, usrps

from radio import (RATE, Radios, deliver, new_air, numbered, open_virtual, payloads, small_scheme,
                   until)

B210 = "model=b210"


def as_companion_does(air, serial, arguments, tune=2.45e9):
    """A stock block, with nothing of ours in its set-up."""
    text = f"type=mdpsm_virtual,realtime=0,air={air},serial={serial},{arguments}"
    stream = uhd.stream_args(cpu_format="fc32", channels=[0, 1])
    if serial == "mobile":
        usrp = uhd.usrp_source(text, stream)
    else:
        usrp = uhd.usrp_sink(text, stream, "burst_length")
        usrp.set_clock_source("external", 0)
        usrp.set_time_source("external", 0)
    usrp.set_samp_rate(RATE)
    for channel in (0, 1):
        usrp.set_center_freq(tune, channel)
    return usrp


def time_first(stations, *sinks):
    """The order that suggests itself: set the time, and let the flowgraph make the streamers."""
    start_up._share_time(dict(enumerate(sinks)))
    stations.set_clock(lambda: sinks[0].get_time_now().get_real_secs())


def carry(prepare, arguments, **options):
    """Gives what arrives of ten packets within 60 frames, and the sinks."""
    air, scheme, graph, store = new_air(), small_scheme(), gr.top_block(), blocks.message_debug()
    stations = mdpsm.radio_stations(scheme, RATE, "tcp://127.0.0.1:*")
    mobile = mdpsm.radio_mobile(scheme, RATE, stations.address())
    sinks = [as_companion_does(air, f"station{n}", arguments, **options) for n in (1, 2)]
    source = as_companion_does(air, "mobile", arguments)
    usrps.connect_sinks(graph, stations, scheme, sinks)
    for port in range(2):
        graph.connect((source, port), (mobile, port))
    graph.msg_connect(mobile, "pdus", store, "store")
    prepare(stations, *sinks)
    assert all(map(stations.send, numbered(10)))
    with ends.running(graph):
        until(lambda: store.num_messages() == 10 or stations.statistics()["frames"] > 60)
    return payloads(map(store.get_message, range(store.num_messages()))), sinks


def test_b210s_lose_a_time_that_is_set_before_their_streamers_are_made():
    def outcome(prepare, arguments):
        """Whether all packets arrive, and the milliseconds between the stations' clocks."""
        packets, sinks = carry(prepare, arguments)
        first, second = (sink.get_time_last_pps().get_real_secs() for sink in sinks)
        # An edge may pass between the two readings.
        return packets == numbered(10), round(1e3 * abs(math.remainder(first - second, 1)))

    assert outcome(time_first, "") == (True, 0)
    # A few may arrive: one station alone sends half of the coded bits, which can be enough.
    whole, apart = outcome(time_first, B210)
    assert not whole and apart > 0
    assert outcome(mdpsm.radio_stations.use, B210) == (True, 0)


@pytest.mark.parametrize("rate, clock", [(1e6, 16e6), (5e6, 20e6), (7.68e6, 30.72e6), (25e6, 25e6)])
def test_a_b210_gets_a_master_clock_that_suits_two_channels(rate, clock):
    device = usrps.parse_arguments(f"type=mdpsm_virtual,air={new_air()},{B210}")
    sink = usrps.open_usrp(True, "it", device, 2, rate, 2.45e9, 30)
    assert sink.get_clock_rate() == clock
    sink.start()
    assert (sink.get_clock_rate(), sink.get_samp_rate()) == (clock, rate)


def test_the_users_master_clock_stays():
    assert open_virtual("station1", new_air(), 2, f"{B210},master_clock_rate=8e6"
                        ).get_clock_rate() == 8e6


def oscillator(usrp):
    question = uhd.tune_request(0)
    question.rf_freq_policy = question.dsp_freq_policy = uhd.tune_request.POLICY_NONE
    return usrp.set_center_freq(question, 1).actual_rf_freq


def test_an_lo_offset_outlives_the_start_up():
    arrived, sinks = carry(mdpsm.radio_stations.use, B210, tune=uhd.tune_request(2.45e9, 3e6))
    assert arrived == numbered(10) and list(map(oscillator, sinks)) == [2.453e9] * 2


def test_antenna_subdevices_and_lo_offset_reach_the_device():
    source = open_virtual("mobile", new_air(), 2, "model=x310", antenna="RX2",
                          subdevices="B:0 A:0", lo_offset=-2e6)
    assert (source.get_antenna(1), source.get_subdev_spec(0)) == ("RX2", "B:0 A:0")
    assert (oscillator(source), source.get_center_freq(1)) == (2.448e9, 2.45e9)


@pytest.mark.parametrize("arguments, settings, message", [
    ("model=x310,fault=absent", {}, "no device answers"),
    (B210, dict(antenna="J1"), "use one of TX/RX, RX2"),
    (B210, dict(subdevices="A:0 B:0"), "choose from A:A A:B"),
    (B210, dict(lo_offset=1e8), "LO offset of 1e\\+08")])
def test_wrong_settings_are_named(arguments, settings, message):
    with pytest.raises((RuntimeError, ValueError), match=message):
        open_virtual("station1", new_air(), 2, arguments, **settings)


def test_a_clipped_gain_is_reported():
    device = usrps.parse_arguments(f"type=mdpsm_virtual,air={new_air()},model=x310")
    with pytest.warns(UserWarning, match="clipped the gain of 60 dB to 31.5 dB"):
        usrps.open_usrp(True, "it", device, 2, RATE, 2.45e9, 60)


@pytest.mark.parametrize("model", ["b210", "x310"])
@pytest.mark.parametrize("serial, given, expected", [
    ("station1", "", ("external", "external")), ("mobile", "", ("internal", "internal")),
    ("station1", "clock_source=gpsdo", ("gpsdo", "gpsdo")),
    ("station1", "time_source=gpsdo", ("external", "gpsdo")),
    ("mobile", "clock_source=external,time_source=internal", ("external", "internal"))])
def test_the_users_sources_win(model, serial, given, expected):
    usrp = open_virtual(serial, new_air(), 2, f"model={model},{given}")
    assert (usrp.get_clock_source(0), usrp.get_time_source(0)) == expected


def test_it_waits_for_gps(capfd, monkeypatch):
    slow = "clock_source=gpsdo,gps_delay="
    deliver(Radios(small_scheme(), station1=slow + "0", station2=slow + "2"), numbered(5))
    assert "station 2 to lock to GPS" in capfd.readouterr().err
    monkeypatch.setattr(start_up, "GPS_TIMEOUT", 0.1)
    with pytest.raises(RuntimeError, match="station 2 did not lock to GPS"):
        Radios(small_scheme(), station2="clock_source=gpsdo,fault=gps")


@pytest.mark.parametrize("realtime", [0, 1])
def test_a_skew_that_appears_while_streaming_is_named(realtime, capfd):
    pace = f"realtime={realtime}"
    radios = Radios(small_scheme(), pace, pace, f"{pace},slip=0.001")
    radios.stations.send(b"x")
    with radios.running():
        until(lambda: radios.stations.statistics()["skew_us"])
    assert radios.stations.statistics()["skew_us"] == pytest.approx(1000)
    assert "".join(capfd.readouterr()).count("skew of 1 ms") == 1


def test_the_lead_grows_to_fit_a_slow_bus():
    """A burst must be handed over 45 ms before it is due, which the first lead of 30 is not."""
    slow = "realtime=1,latency=0.045"
    statistics = deliver(Radios(small_scheme(), "realtime=1", slow, slow), numbered(50))
    assert statistics["lead_ms"] > 45 and statistics["soundings"] > 1


def test_the_link_recovers_from_bursts_that_lose_only_their_start():
    statistics = deliver(Radios(small_scheme(), B210, f"{B210},late=3", B210), numbered(60))
    assert statistics["resent"] > 10


def test_bursts_are_timed_without_python():
    radios = Radios(small_scheme(), "realtime=1", "realtime=1", "realtime=1")
    assert all(map(radios.stations.send, numbered(20)))
    with radios.running():
        # A call through PyDLL keeps Python's lock, which a callback would need.
        library = ctypes.PyDLL(None)
        statistics = radios.stations.statistics
        for _ in range(20):
            before = statistics()["frames"]
            library.usleep(700000)
            if statistics()["frames"] > before + 1:
                return
    pytest.fail("no bursts left while Python was busy")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Stations without a shared reference, tested on the virtual USRP."""

import struct
import sys

import pmt
import pytest
from gnuradio import blocks, mdpsm, uhd

from radio import RATE, Radios, deliver, free_radios, numbered, payloads, small_scheme, until
from reports import ARRIVALS, elements, from_first_release, overwritten, relay, with_element

CARRIER = 2.45e9


@pytest.mark.long
def test_first_tries_succeed_over_draws_of_channels_oscillators_and_times():
    results = [deliver(free_radios(seed, "snr=20"), numbered(30)) for seed in range(12)]
    assert sum(each["first_try_failures"] for each in results) <= 0.03 * 360
    assert [each["acquisitions"] for each in results] == [1] * 12


def test_without_alignment_nothing_arrives():
    """The same stations, if they are only told that they share a reference."""
    radios = Radios(small_scheme(), station2="freq_offset=12000,delay=50")
    radios.stations.send(b"x")
    with radios.running():
        until(lambda: radios.stations.statistics()["frames"] > 8)
    assert radios.mobile.statistics()["packets"] == 0


@pytest.mark.parametrize("clocks_in_python", [False, True])
def test_the_statistics_give_the_true_offsets(clocks_in_python, monkeypatch):
    if clocks_in_python:
        monkeypatch.setitem(sys.modules, "gnuradio.mdpsm._usrp_clock", None)
        monkeypatch.delattr(mdpsm, "_usrp_clock", raising=False)
    radios = Radios(small_scheme(), "ppm=1,snr=20", "ppm=-2.5,time=700", "ppm=2.5,time=3.25",
                    free=True)
    first, second, again = (radios.sinks[s].get_time_now().get_real_secs() for s in (0, 1, 0))
    found = deliver(radios, numbered(100))
    for station, ppm in (("station1", -3.5), ("station2", 1.5)):
        assert found[f"{station}_ppm"] == pytest.approx(ppm, abs=0.01)
        assert found[f"{station}_offset_hz"] == pytest.approx(ppm * CARRIER / 1e6, abs=25)
    assert found["time_offset_s"] == pytest.approx(second - first, abs=again - first + 1e-3)
    assert found["locked"] and abs(found["misalignment_us"]) < 1


def test_the_first_packet_arrives_within_a_second_of_air_time():
    radios, sent = free_radios(3, "snr=20"), blocks.vector_sink_c()
    radios.graph.connect(radios.stations, sent)
    assert deliver(radios, [b"first"])["resent"] == 0
    times = [sum(pmt.to_python(tag.value)) for tag in sent.tags() if str(tag.key) == "tx_time"]
    assert len(times) >= 4 and times[-1] - times[0] < 1


@pytest.mark.parametrize("scheme", [
    dict(n_tx=(3, 2), n_rx=2, modulation="16qam", precoder="joint"),
    dict(n_tx=(4, 4), n_rx=4, precoder="joint")], ids=str)
def test_long_uncoded_frames_survive_the_widest_spread(scheme):
    radios = Radios(mdpsm.scheme(**scheme), "ppm=0,snr=36", "ppm=-2.5", "ppm=2.5,time=9", free=True,
                    coded=False)
    assert deliver(radios, numbered(40, 2048))["first_try_failures"] <= 1


@pytest.mark.parametrize("devices", [
    dict(mobile="overflow=0.02"), dict(station2="late=3"), dict(station2="delay=90,slip=0.002"),
    dict(station2="slip=-0.05")], ids=str)
def test_it_locks_despite_mishaps(devices):
    assert deliver(Radios(small_scheme(), **devices, free=True), numbered(60))["locked"]


def test_it_locks_again_when_a_clock_is_set_and_keeps_its_lock_while_idle():
    radios = Radios(small_scheme(), "realtime=1", "ppm=-2.5,realtime=1", "ppm=2.5,realtime=1",
                    free=True)
    packets, statistics = numbered(40), radios.stations.statistics
    with radios.running():
        radios.deliver(packets[:20])
        idle = statistics()
        until(lambda: statistics()["soundings"] >= idle["soundings"] + 3)
        assert statistics()["acquisitions"] == idle["acquisitions"]
        radios.sinks[1].set_time_now(radios.sinks[1].get_time_now() + uhd.time_spec(50.0))
        radios.deliver(packets[20:])
        assert payloads(radios.received()) == packets
    assert statistics()["time_offset_s"] == pytest.approx(idle["time_offset_s"] + 50, abs=0.5)


def test_a_mobile_of_the_first_release_is_named(capfd):
    with relay(from_first_release) as via:
        radios = Radios(small_scheme(), "realtime=1", "realtime=1", "realtime=1", via, free=True)
        radios.stations.send(b"x")
        with radios.running():
            until(lambda: radios.stations.statistics()["old_mobile"])
    assert "mobile is of an older version" in "".join(capfd.readouterr())


def test_impossible_arrivals_are_dropped():
    spoiled = []

    def spoil(report):
        arrivals = elements(report).get(ARRIVALS)
        if not arrivals or len(spoiled) == 3:
            return [report]
        spoiled.append((1e9, float("nan"), 0.7)[len(spoiled)])
        wrong = overwritten(arrivals, 4 * (len(spoiled) == 3), struct.pack("<f", spoiled[-1]))
        return [with_element(report, ARRIVALS, wrong), report]

    with relay(spoil) as via:
        found = deliver(Radios(small_scheme(), via=via, free=True), numbered(20))
    assert (found["corrupt_reports"], found["first_try_failures"]) == (3, 0)


def test_wrong_calls_are_refused():
    sinks = Radios(small_scheme()).sinks
    stations = mdpsm.radio_stations(mdpsm.scheme((2,), 2), RATE, "tcp://127.0.0.1:*")
    with pytest.raises(ValueError, match="2 USRP Sinks for 1 station"):
        stations.use(*sinks, reference="none")
    with pytest.raises(ValueError, match="use one of shared, none"):
        stations.use(*sinks, reference="external")

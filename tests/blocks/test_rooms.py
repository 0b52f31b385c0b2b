# SPDX-License-Identifier: GPL-3.0-or-later
"""The link in rooms with a blocked station, motion and interference, on the virtual USRP."""

import numpy as np
import pmt
import pytest
from gnuradio import mdpsm
from gnuradio.mdpsm._radio import room

from radio import RATE, Radios, numbered, payloads, small_scheme, until
from rooms import against_one_station, floor, goodput_in, neighbour, send_file, tone
from support import long_runs

QUIET = f"{floor(24)},seed=4"


def in_room(size=200000, mobile="", **more):
    return send_file(size, mobile=f"{QUIET},{mobile}", **more)


@pytest.fixture(scope="module")
def still():
    return in_room()[0]


def test_a_still_room_shows_no_trouble(still):
    assert room.troubles(still) == [] and not {"tone_db", "burst_db", "interferer_db"} & set(still)
    assert (still["doppler_hz"], still["burst_share"], still["open_loop"]) == (0, 0, 0)
    assert still["station1_bits"] == still["station2_bits"] > 0


# Each has the least share of the still room's goodput, and the figures that both ends must show.
ROOMS = {
    "station 1 is dark": (dict(station1="loss=70"), 0.55,
                          dict(station1_lost=1, station2_lost=0, station1_bits=0)),
    "station 2 is dark, free-running": (dict(station2="loss=70", free=True), 0.45,
                                        dict(station1_lost=0, station2_lost=1, station2_bits=0)),
    "station 1 is dark, free-running": (dict(station1="loss=70", free=True), 0.45,
                                        dict(station1_lost=1, station2_lost=0, station1_bits=0)),
    "a deaf antenna": (dict(deaf=0), 0.35, dict(deaf_antenna=1)),
    "20 Hz": (dict(mobile="doppler=20"), 0.6, dict(doppler_hz=pytest.approx(20, rel=0.25))),
    "130 Hz": (dict(mobile="doppler=130"), 0.4, dict(doppler_hz=pytest.approx(130, rel=0.25))),
    "two tones": (dict(mobile=tone(3, "-301e3/47e3")), 0.85,
                  dict(tone_db=pytest.approx(30, abs=1))),
    "bursts": (dict(mobile=neighbour(6, 0.06, 8e-4)), 0.55,
               dict(burst_share=pytest.approx(0.07, abs=0.03), burst_db=pytest.approx(29, abs=2))),
    "a steady interferer": (dict(mobile=neighbour(-2, 1)), 0.35,
                            dict(interferer_db=pytest.approx(22, abs=4), deaf_antenna=0)),
    "LO leakage": (dict(station1="leakage=-25,ppm=2", station2="leakage=-25,ppm=-1", free=True),
                   0.7, dict(tone_db=pytest.approx(15, abs=6))),
}


@pytest.mark.parametrize("name", ROOMS)
def test_the_link_holds_and_both_ends_name_the_cause(name, still):
    settings, share, figures = ROOMS[name]
    ends = in_room(**settings)
    assert ends[0]["goodput_per_sample"] > share * still["goodput_per_sample"]
    for end in ends:
        assert {key: end.get(key) for key in figures} == figures


def test_a_weak_station_gets_a_sparser_modulation_and_its_snr_shows_the_loss(still):
    weak = in_room(station2="loss=16")[0]
    assert weak["station1_bits"] > weak["station2_bits"]
    assert weak["station2_snr_db"] == pytest.approx(still["station2_snr_db"] - 16, abs=1.5)
    alone = goodput_in(200000, scheme=mdpsm.scheme((2,), 2, precoder="rzf"), mobile=QUIET)
    assert weak["goodput_per_sample"] > 0.9 * alone


def test_slow_motion_keeps_the_precoder_and_fast_motion_opens_the_loop():
    joint = small_scheme("joint")
    slow, fast = (in_room(400000, f"doppler={hz}", scheme=joint)[0] for hz in (1, 40))
    assert (slow["open_loop"], fast["open_loop"]) == (0, 1)
    assert slow["goodput_per_sample"] > 1.15 * fast["goodput_per_sample"]


@pytest.mark.parametrize("free", [False, True])
@pytest.mark.parametrize("blocked", ["station2", *long_runs("station1")])
def test_packets_flow_soon_after_a_blockage_and_at_the_full_rate_after_its_end(blocked, free):
    radios = Radios(small_scheme(), QUIET, adapt=True, free=free,
                    **{blocked: "block_from=0.8,block_for=0.8"})
    packets = numbered(1750, 1000)
    ahead = sum(map(radios.stations.send, packets[:512]))
    with radios.running():
        radios.deliver(packets[ahead:])
        pdus = radios.received()
    assert payloads(pdus) == packets
    # A packet is delivered with the latest of the frames that carried it and those before it.
    times = np.maximum.accumulate([pmt.to_python(pmt.car(pdu))["position"] for pdu in pdus]) / RATE
    times -= times[0]
    assert np.diff(times).max() < 0.2

    def rate(start, end):
        frames = np.unique(times[(times > start) & (times < end)])
        return np.sum((times >= frames[0]) & (times < frames[-1])) / (frames[-1] - frames[0])

    # The first packet comes up to 0.2 s after the first burst, from which the blockage counts.
    assert rate(1.05, 1.4) < 0.8 * rate(0.2, 0.6) and rate(2.4, 2.9) > 0.9 * rate(0.2, 0.6)


@pytest.mark.parametrize("free", [False, True])
def test_with_a_fixed_scheme_the_ends_say_which_station_is_lost(free, capfd):
    radios = Radios(small_scheme(), QUIET, station1="loss=70", free=free)
    radios.stations.send(bytes(500))
    with radios.running():
        until(lambda: radios.stations.statistics()["reports"] > 20)
        stations = radios.stations.statistics()
    assert "station 1 is lost" in "".join(capfd.readouterr())
    assert (stations["station1_lost"], stations["station2_lost"], stations["packets"]) == (1, 0, 0)
    assert room.advice(stations).startswith("station 1 is lost")
    assert "--adapt" in room.advice(stations)
    assert free or radios.mobile.statistics()["station1_lost"] == 1


def test_decisions_carry_a_fixed_scheme_through_motion():
    """Its training is all at the front, and the channel turns by a radian within a packet."""
    found = send_file(100000, mobile=f"{floor(32)},seed=4,doppler=25", adapt=False)[0]
    assert found["first_try_failures"] < 15


def test_the_parts_do_in_a_troubled_room_what_the_boxes_do():
    troubled = dict(mobile=f"doppler=15,{tone(-3)},{neighbour(5, 0.02)}", station1="loss=14")
    boxes, parts = (in_room(100000, parts=parts, **troubled)[0] for parts in (False, True))
    for key in ("goodput_per_sample", "doppler_hz", "tone_db", "burst_db", "station1_bits"):
        assert parts[key] == pytest.approx(boxes[key], rel=0.05), key


@pytest.mark.long
@pytest.mark.parametrize("case", [(101, 2, 64), (102, 2, 64), (103, 4, 64), (104, 2, 256)], ids=str)
def test_in_a_random_room_two_stations_do_about_as_well_as_the_better_one(case):
    both, alone = against_one_station(*case)
    assert both > 0.85 * alone > 0


@pytest.mark.parametrize("figures, cause", [
    (dict(station1_snr_db=25, station2_snr_db=8), "station 2 is over 10 dB weaker"),
    (dict(deaf_antenna=2), "antenna 2 hears"), (dict(doppler_hz=40), "moves too fast"),
    (dict(burst_share=0.03), "another transmitter"), (dict(tone_db=50), "strong tone")])
def test_advice_names_each_cause(figures, cause):
    assert cause in room.advice(figures) and len(room.troubles(figures)) == 1

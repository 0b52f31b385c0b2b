# SPDX-License-Identifier: GPL-3.0-or-later
"""The adaptive link in rooms of the virtual USRP. For tests and benchmarks."""

import re

import numpy as np
from gnuradio import mdpsm

from radio import RATE, Radios, numbered, payloads, small_scheme, until

SIGNAL_DB = -17  # on an antenna of the virtual mobile, of full scale, without precoding


def floor(snr_db):
    return f"noise={SIGNAL_DB - snr_db}"


def neighbour(level_db, share, length=3e-4):
    return f"burst={SIGNAL_DB + level_db},burst_share={share},burst_length={length}"


def tone(level_db, offsets="137e3"):
    return f"tone={SIGNAL_DB + level_db},tone_offset={offsets}"


def send_file(size, scheme=None, most_seconds=20, **room):
    """Sends this many bytes with adaptation, and checks that each packet has come once and in
    order. Gives the statistics of the stations and of the mobile, or None if it took too long."""
    radios = Radios(scheme or small_scheme(), **{"adapt": True, **room})
    packets, statistics = numbered(size // 1000, 1000), radios.stations.statistics
    sent = sum(map(radios.stations.send, packets[:512]))

    def is_over():
        nonlocal sent
        while sent < len(packets) and radios.stations.send(packets[sent]):
            sent += 1
        return not statistics()["waiting"] or (
            radios.source.nitems_written(0) > most_seconds * RATE)

    with radios.running():
        until(is_over, 300)
        if statistics()["waiting"]:
            return None
        assert payloads(radios.received()) == packets
    return statistics(), radios.mobile.statistics()


def goodput_in(size=500000, **room):
    found = send_file(size, **room)
    return found[0]["goodput_per_sample"] if found else 0.0


def random_room(seed, n_rx=2, carriers=64):
    """The arguments of `Radios` for a room in which each trouble is present or not by chance."""
    rng = np.random.default_rng([23, seed])
    mobile = [floor(round(rng.uniform(15, 30), 1)), f"seed={seed}", f"taps={rng.integers(1, 7)}"]
    if rng.random() < 0.5:
        mobile.append(f"doppler={10**rng.uniform(0, 2) * 64 / carriers:.1f}")
    if rng.random() < 0.35:
        offsets = "/".join(f"{each:.0f}" for each in rng.uniform(-45e4, 45e4, rng.integers(1, 3)))
        mobile.append(tone(round(rng.uniform(-15, 5), 1), offsets))
    if rng.random() < 0.35:
        mobile.append(neighbour(round(rng.uniform(-5, 12), 1), round(rng.uniform(0.01, 0.08), 3),
                                round(10**rng.uniform(-4, -2.7), 5)))
    trouble = rng.choice(["", f"loss={rng.uniform(3, 25):.1f}", "loss=60",
                          f"block_from={rng.uniform(0, 0.6):.2f},"
                          f"block_for={rng.uniform(0.2, 1):.2f}"])
    better = int(rng.integers(1, 3))
    leakage = f"leakage={rng.uniform(-45, -25):.0f}" * (rng.random() < 0.25)
    room = dict(mobile=",".join(mobile), free=bool(rng.random() < 0.35), carriers=carriers,
                deaf=int(rng.integers(n_rx)) if rng.random() < 0.15 else None)
    room[f"station{better}"], room[f"station{3 - better}"] = leakage, f"{leakage},{trouble}"
    return room


def against_one_station(seed, n_rx=2, carriers=64):
    """The goodput in a random room, and the higher of each station's alone there as PSM."""
    room = random_room(seed, n_rx, carriers)
    precoder = ("rzf", "joint")[seed % 2]
    both = goodput_in(scheme=mdpsm.scheme((n_rx, n_rx), n_rx, precoder=precoder), **room)
    alone = []
    for number in (1, 2):
        own = room[f"station{number}"]
        if not re.search(r"\bloss=\d\d", own):  # From 10 dB on, it is not the better one.
            alone.append(goodput_in(
                scheme=mdpsm.scheme((n_rx,), n_rx, precoder="rzf"), serials=[f"station{number}"],
                most_seconds=8, **dict(room, station1=own, free=False)))
    return both, max(alone)

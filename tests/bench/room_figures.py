# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of docs/rooms.md, on the virtual USRP."""

import concurrent.futures
import re
import time
from pathlib import Path

import numpy as np
from gnuradio import mdpsm
from gnuradio.mdpsm._studies import plots

from radio import RATE, Radios, small_scheme
from rooms import against_one_station, floor, goodput_in, neighbour, random_room, tone
from support import ROOT


def median(precoder="rzf", mobile="", scheme=None, **room):
    return np.median([goodput_in(scheme=scheme or small_scheme(precoder),
                                 mobile=f"{floor(25)},seed={seed},{mobile}", **room)
                      for seed in (1, 2, 3)])


def rooms():
    for name, room in {
            "Still and clean": {},
            "One station is blocked": dict(station2="loss=40"),
            "The same, free-running": dict(station2="loss=40", free=True),
            "One antenna of the mobile is deaf": dict(deaf=1),
            "A tone as strong as the signal": dict(mobile=tone(0)),
            "Bursts 10 dB over the signal, 3 % of the time": dict(mobile=neighbour(10, 0.03)),
            "A steady interferer as strong as the signal": dict(mobile=neighbour(0, 1))}.items():
        print(f"| {name} | {median('rzf', **room):.1f} | {median('joint', **room):.1f} |")
    dopplers, losses = [0.3, 1, 2, 4, 8, 30, 100, 300], [0, 5, 10, 15, 20, 25, 30, 40]
    figure, (moving, unequal) = plots.panels(2, 4.8, 3.8)
    for index, precoder in enumerate(("joint", "rzf")):
        style = dict(plots.style(index), label=f"--adapt --precoder {precoder}")
        moving.semilogx(dopplers, [median(precoder, f"doppler={hz}") for hz in dopplers], **style)
        unequal.plot(losses, [median(precoder, station2=f"loss={db}") for db in losses], **style)
    unequal.axhline(median(scheme=mdpsm.scheme((2,), 2, precoder="rzf")), color="k", linestyle=":",
                    label="Station 1 alone, as PSM")
    moving.set(xlabel="Doppler at 1 Msample/s (Hz)", ylabel="Goodput (bit a sample)", ylim=(0, 7))
    moving.set_xticks(dopplers, [f"{hz:g}" for hz in dopplers])
    unequal.set(xlabel="Loss of station 2 (dB)", ylim=(0, 7))
    unequal.legend(loc="lower left")
    plots.write(figure, ROOT / "docs/images/rooms.png")


def mixed():
    with concurrent.futures.ProcessPoolExecutor(2) as pool:
        for n_rx, carriers, n in ((2, 64, 100), (4, 64, 6), (2, 256, 6)):
            found = np.array(list(pool.map(against_one_station, range(n), [n_rx] * n,
                                           [carriers] * n)))
            shares = found[:, 0] / found[:, 1]
            print(f"{n_rx} antennas, {carriers} carriers: {np.sum(found[:, 0] > 0)} of {n} files "
                  f"arrive, and {np.sum(shares >= 0.85)} reach 85 % of the better station; least "
                  "and median:", np.percentile(shares, [0, 50]), flush=True)
            for seed in np.flatnonzero(shares < 0.85):
                print(found[seed], random_room(int(seed), n_rx, carriers))


def hour():
    """Prints each ten minutes' memory and delay. The delay is the queue over the packets' rate."""
    radios = Radios(small_scheme(), floor(18), "block_from=1,block_for=2,block_every=7",
                    "block_from=3.5,block_for=1.5,block_every=11", free=True, keep=False,
                    adapt=True)
    packet, statistics, before = bytes(1000), radios.stations.statistics, 0
    with radios.running():
        for minutes in range(10, 61, 10):
            queued = []
            while radios.source.nitems_written(0) < 60 * minutes * RATE:
                while radios.stations.send(packet):
                    pass
                queued.append(statistics()["waiting"])
                time.sleep(0.02)
            now = statistics()
            memory = re.search(r"VmRSS:\s*(\d+)", Path("/proc/self/status").read_text())[1]
            print(f"{minutes} min: {int(memory) / 1024:.1f} MB, a delay of "
                  f"{np.mean(queued) * 600 / (now['packets'] - before):.3f} s, "
                  f"{now['acquisitions']:.0f} acquisitions", flush=True)
            before = now["packets"]

# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of docs/trial.md and docs/adaptation.md, on the virtual USRP."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.mdpsm._studies import plots

from radio import goodput, new_air
from support import ROOT, command_json, random_bytes

IMAGES = ROOT / "docs/images"


def losses():
    found = {"zf": [], "rzf": [], "joint": []}
    for seed in range(1, 21):
        with tempfile.TemporaryDirectory() as folder:
            for row in command_json("trial", "--precoder", ",".join(found), "--tx-gain", "8:4:32",
                                    "--seed", seed, "--out", folder)["points"]:
                found[row["scheme"]] += [row["loss_db"]] * (1e-4 <= row["ber"] <= 0.1)
    for name, values in found.items():
        print(name, len(values), "points; least, median and most:",
              np.percentile(values, [0, 50, 100]))


def files():
    with tempfile.TemporaryDirectory() as folder:
        for snr, size in ((30, 2000000), (6, 100000)):
            Path(folder, "in").write_bytes(random_bytes(size))
            print(snr, "dB; least, median and most:", np.percentile([command_json(
                "air", "in", "out", "--adapt", "--snr", snr, "--seed", seed, cwd=folder)[
                    "goodput"]["bits_per_sample"] for seed in range(1, 21)], [0, 50, 100]))


def rates():
    levels, seeds = [6, 8, 10, 12, 15, 18, 21, 24, 27, 30, 35], range(1, 6)

    def measure(snr, seed, mcs):
        return goodput(f"snr={snr},seed={seed}", 30 * snr, mcs=mcs)

    adapted, best = np.zeros((2, len(levels), len(seeds)))
    for row, column in np.ndindex(adapted.shape):
        ours = measure(levels[row], seeds[column], None)
        adapted[row, column] = ours["goodput_per_sample"]
        near = range(max(int(ours["mcs"]) - 2, 0), min(int(ours["mcs"]) + 4, 16))
        best[row, column] = max(measure(levels[row], seeds[column], mcs)["goodput_per_sample"]
                                for mcs in near)
    for snr, ours, theirs in zip(levels, adapted, best):
        print(f"| {snr} | {ours.mean():.2f} | {theirs.mean():.2f} | {(ours / theirs).min():.2f} |")
    figure, (axes,) = plots.panels(1, 6.5, 4.0)
    for index, (label, values) in enumerate({"--adapt": adapted, "The best fixed MCS of each draw":
                                             best}.items()):
        axes.plot(levels, values.mean(axis=1), label=label,
                  **dict(plots.style(index), linestyle=("-", "--")[index]))
    axes.set(xlabel="SNR (dB)", ylabel="Goodput (bit a sample)", ylim=(0, None))
    axes.legend()
    plots.write(figure, IMAGES / "goodput.png")
    for doppler in (0, 2, 8, 16):
        print(doppler, "Hz:", np.median([goodput(f"noise=-44,doppler={doppler},seed={seed}", 500)[
            "goodput_per_sample"] for seed in seeds]))


def udp():
    """iperf 2, through the shipped flowgraph in real time."""
    def started(*words, **options):
        return subprocess.Popen(words, stdout=subprocess.PIPE, text=True, **options)

    folder, device = tempfile.mkdtemp(), f"type=mdpsm_virtual,air={new_air()},serial="
    environment = dict(os.environ, GRC_BLOCKS_PATH=str(ROOT / "grc"), QT_QPA_PLATFORM="offscreen")
    subprocess.run(["grcc", "-o", folder, ROOT / "apps/usrp/udp.grc"], env=environment, check=True,
                   capture_output=True)
    link = started(sys.executable, f"{folder}/mdpsm_udp.py", *(
        f"--{name}={device}{name}" for name in ("station1", "station2", "device")), env=environment)
    try:
        time.sleep(8)
        for offered in ("1m", "3m", "4.5m", "10m"):
            server = started("iperf", "-s", "-u", "-e", "-B", "127.0.0.1", "-p", "52002",
                             "-i", "20")
            time.sleep(0.5)
            started("iperf", "-c", "127.0.0.1", "-p", "52001", "-u", "-b", offered, "-l", "1316",
                    "-t", "21", "--no-udp-fin", "--trip-times").communicate()
            print(offered, next(line for line in server.stdout if re.search(r"0+-20\.0", line)))
            server.kill()
            time.sleep(1)
    finally:
        link.terminate()
        shutil.rmtree(folder)

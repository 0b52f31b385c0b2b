# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs every pair, and prints the medians and ratios as Markdown."""

import json
import re
import subprocess
from pathlib import Path

from gnuradio import mdpsm

import flowgraphs
import joint_design
import monte_carlo
import radio_speed
from support import BUILD
from timing import cores, medians


def kernels(*group):
    """By name. Of several peers, the fastest counts."""
    with cores(1):
        printed = subprocess.run([BUILD / "tests/bench/bench_kernels", *group], check=True,
                                 text=True, stdout=subprocess.PIPE).stdout
    rows = sorted(map(json.loads, printed.splitlines()), key=lambda row: -row["peer"] / row["ours"])
    return {row["name"]: (row["ours"], row["peer"]) for row in rows}


def row(work, peer, times, target, of_peer=True):
    """On a narrower code path the aim is 60 % of a ratio against a peer."""
    aim = target * (0.6 if of_peer and mdpsm.simd_path() != "avx512" else 1)
    ratio = times[1] / times[0]
    print(f"| {work} | {peer} | {times[0]:.3g} | {times[1]:.4g} | {ratio:.3g} × | {aim:.3g} × | "
          f"{'met' if ratio >= aim else 'missed'} |", flush=True)


def main():
    scaling = flowgraphs.scaling()  # First, while the peak memory is its own.
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{processor[1] if processor else 'This processor'}, code path {mdpsm.simd_path()}\n")
    print("| Work | Peer | Ours (ns) | Peer (ns) | Ratio | Aim | |\n|---|---|--:|--:|--:|--:|---|")
    times = kernels()
    row("Exact ML, QPSK + QPSK", "Exhaustive search in VOLK", times["ml_qpsk"], 80)
    row("Exact ML, 16QAM + 16QAM", "The same", times["ml_16qam"], 100)
    row("Channel-aware ML, coherence 64", "The same, on G1 and G2", times["ml_aware"], 15)
    row("Zero forcing, 4 × 4", "Eigen's fixed-size inverse", times["zf_4x4"], 5)
    row("Zero forcing, 4 × 8", "Eigen's fastest route", times["zf_4x8"], 12)
    ours, single, double = joint_design.against_numpy()
    row("Joint design", "The same steps in NumPy, float32", (ours, single), 100)
    row("The same", "The same, in double precision", (ours, double), 100)
    row("Precoder block, coherence 1000", "`multiply_matrix_cc`", flowgraphs.precoder(), 5)
    row("Complex Gaussian samples", "`noise_source_c`", flowgraphs.gaussians(), 20)
    row("Monte Carlo, coherence 1", "Vectorised NumPy", monte_carlo.against_numpy(), 40)
    row("The same, 2 workers", "1 worker", monte_carlo.two_workers(), 1.8, False)
    with cores(2):
        whole = medians(lambda: flowgraphs.whole_link(3 * 10**7),
                        lambda: kernels("loop")["memcpy_loop"][0] / 1e9)
    row("Whole flowgraph, 2 cores", "Its kernels in a loop, 1 core", whole, 0.7, False)
    pair, rates = radio_speed.measure()
    row("Radio mobile, uncoded", "`digital.ofdm_rx`, one antenna", pair, 2)

    print("\n| Msample/s on each antenna | Stations | Mobile |\n|---|--:|--:|")
    for name, costs in rates.items():
        print(f"| {name} | {1e3 / costs[0]:.0f} | {1e3 / costs[1]:.0f} |")
    print("\n| Kernel | ns per channel use | Share of `memcpy`'s speed |\n|---|--:|--:|")
    for name in ("mapper", "precoder", "channel", "equaliser", "detector"):
        ours, copy = times[f"memcpy_{name}"]
        print(f"| {name.capitalize()} | {ours:.2f} | {100 * copy / ours:.0f} % |")
    counts = (4, 8, 16, 32)
    print(f"\n| Receive antennas | 2 | {' | '.join(map(str, counts))} |\n|---|{'--:|' * 5}")
    print("| Detector's time, against that for 2 | 1 | " + " | ".join(
        f"{times[f'antennas_{n}'][0] / times[f'antennas_{n}'][1]:.1f}" for n in counts) + " |")
    print(f"\nTen times the input takes {scaling[0]:.1f} times as long, with {scaling[1]:.2f} "
          "times the memory.")


if __name__ == "__main__":
    main()

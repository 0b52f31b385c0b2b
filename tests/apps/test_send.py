# SPDX-License-Identifier: GPL-3.0-or-later
"""mdpsm send."""

import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import pytest

from support import MDPSM, assert_refused, command, command_json, random_bytes

NINE_BITS = ["--tx", "12,12", "--rx", "8", "--mod", "bpsk,qpsk"]


def send_measuring_memory(length, flags):
    """Kilobytes at the peak, as the process itself saw it: a child's rusage would start
    from its parent's."""
    data = random_bytes(length)
    Path("in").write_bytes(data)
    peak = 0
    with subprocess.Popen([MDPSM, "send", "in", "out", *flags]) as process:
        while process.poll() is None:
            for line in Path(f"/proc/{process.pid}/status").read_text().splitlines():
                if line.startswith("VmHWM"):
                    peak = int(line.split()[1])
            time.sleep(0.02)
    assert process.returncode == 0 and Path("out").read_bytes() == data
    return peak


@pytest.mark.parametrize("flags", [[], NINE_BITS])
def test_files_arrive_unchanged_in_constant_memory(flags):
    peaks = [send_measuring_memory(n, flags) for n in (0, 1, 1001, 5 * 10**6, 50 * 10**6)]
    assert 0 < peaks[-1] < peaks[-2] + 8000


def test_noise_gives_the_reference_ber():
    Path("in").write_bytes(random_bytes(300000))
    result = command_json("send", "in", "out", "--theta", 33, "--ebn0", 10, "--norm", "harmonic")
    assert result["ber"] == pytest.approx(5.87e-2, rel=0.05)
    assert result["radiated_power_db"] == pytest.approx(0, abs=0.05)
    flipped = int.from_bytes(Path("in").read_bytes(), "big") ^ int.from_bytes(
        Path("out").read_bytes(), "big")
    assert result["bit_errors"] == bin(flipped).count("1")


def test_an_ambiguous_angle_warns_and_runs():
    Path("in").write_bytes(b"x" * 100)
    assert "warning: at theta = 0" in command("send", "in", "out", "--theta", 0).stderr


def test_pipes_and_devices_are_not_replaced():
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        command("send", "/dev/stdin", "pipe", input="hello")
        assert reader.stdout.read() == b"hello" and Path("pipe").is_fifo()


@pytest.mark.parametrize("message, words", [
    ("cannot read 'none'", "none out"), ("Is a directory", ". out"),
    ("cannot write 'no/out'", "in no/out"), ("it is a folder", "in ."),
    ("both input and output", "in in"), ("3 receive", "in out --rx 3"),
    ("'nan' is not a finite", "in out --ebn0 nan"), ("seed is -1", "in out --seed -1"),
    ("2 modulations for 1", "in out --tx 4 --mod qpsk,qpsk"), ("required: OUT", "in"),
])
def test_wrong_calls(message, words):
    Path("in").write_text("new")
    Path("out").write_text("old")
    assert_refused(message, "send", *words.split())


def test_a_wrong_code_path_is_refused(monkeypatch):
    monkeypatch.setenv("MDPSM_SIMD", "mmx")
    assert_refused("MDPSM_SIMD=mmx", "send", "in", "out")


def test_a_full_disk_keeps_the_old_file():
    Path("in").write_bytes(random_bytes(20 * 10**6))
    Path("out").write_text("old")
    failed = command("send", "in", "out", status=1, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (10**7, 10**7)))
    assert "disk full" in failed.stderr
    assert Path("out").read_text() == "old" and sorted(os.listdir()) == ["in", "out"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_keeps_the_old_file(number):
    Path("out").write_text("old")
    with subprocess.Popen([MDPSM, "send", "/dev/zero", "out", "--ebn0", "10"]) as process:
        while process.poll() is None and not any(
                path.stat().st_size for path in Path().glob(".mdpsm-*")):
            time.sleep(0.02)
        process.send_signal(number)
    assert process.returncode == 130
    assert Path("out").read_text() == "old" and os.listdir() == ["out"]

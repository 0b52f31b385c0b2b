# SPDX-License-Identifier: GPL-3.0-or-later
"""mdpsm ber and mdpsm angle."""

import csv
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from gnuradio.mdpsm._studies import plots

from processes import mpirun
from support import MDPSM, ROOT, assert_refused, command, command_json

LONG = ["ber", "--ebn0", "10,21", "--seed", "7", "--min-errors", "40000"]


def test_outputs():
    result = command_json("ber", "--ebn0", "-5:2.5:0,40", "--max-bits", "1e6", "--bound", "--seed",
                          3, *(f"--out=r.{kind}" for kind in ("json", "csv", "png", "pdf", "svg")))
    assert json.loads(Path("r.json").read_text()) == result
    assert (result["seed"], result["version"]) == (3, mdpsm.__version__)
    assert [point["ebn0_db"] for point in result["points"]] == [-5, -2.5, 0, 40]
    first, *_, last = result["points"]
    assert first["stopped"] == "min_errors" and first["ber_low"] < first["ber"] < first["ber_high"]
    assert first["ber"] == pytest.approx((first["antenna_ber"] + first["symbol_ber"]) / 2)
    assert (last["stopped"], last["bits"], last["bit_errors"]) == ("max_bits", 10**6, 0)
    assert last["ber_high"] == pytest.approx(3 / 125000, rel=0.01)
    rows = list(csv.DictReader(Path("r.csv").open()))
    assert [float(row["ber"]) for row in rows] == [point["ber"] for point in result["points"]]
    assert json.loads(rows[0]["settings"])["scheme"] == result["scheme"]
    for kind, magic in (("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")):
        assert Path(f"r.{kind}").read_bytes().startswith(magic)
    drawn = np.concatenate([line.get_ydata() for line in plots.figure_of([result]).axes[0].lines])
    assert drawn.min() > 0 and last["ber_high"] in drawn


@pytest.mark.parametrize("message, words", [
    ("reversed or empty", "--ebn0 10:1:0"), ("reversed or empty", "--ebn0 0:0:5"),
    ("start:step:stop", "--ebn0 0:10"), ("'nan' is not", "--ebn0 5,nan"), ("''", "--ebn0 ,"),
    ("over 1000", "--ebn0 0:1e-9:1"), ("Eb/N0 is -500", "--ebn0 5,-500"),
    ("workers is 0", "--workers 0"), ("most bits is 0", "--max-bits 0"),
    ("cannot write 'no/r.png'", "--out no/r.png"), ("end its name", "--out r.xls"),
    ("lambda is -1", "--precoder rzf --lambda -1"), ("need zero forcing", "--bound --rician-k 1"),
    ("need zero forcing", "--estimator deep --precoder mmse"), ("give a Doppler", "--delay 2"),
    ("correlation is 1", "--rx-correlation 1"), ("one for each", "--path-loss 3"),
    ("its shape is (3, 3)", "--channels h.npy"), ("simulate 100000", "--coherence 1e6"),
    ("seed is 1 there and 2 here", "--seed 2 --resume --checkpoint whole"),
    ("n_tx is [4, 4] there", "--tx 8,8 --resume --checkpoint whole"),
    ("cut off", "--resume --checkpoint cut"), ("add --resume", "--checkpoint whole"),
    ("no checkpoint", "--resume --checkpoint h.npy"),
])
def test_wrong_calls(message, words):
    mdpsm.save(mdpsm.ber(mdpsm.scheme(), 0, checkpoint="whole"), "r.json")
    Path("cut").write_bytes(Path("whole").read_bytes()[:-40])
    np.save("h.npy", np.eye(3))
    assert_refused(message, "ber", "--out", "r.json", *words.split())


@pytest.fixture(scope="module")
def uninterrupted():
    return command_json(*LONG, "--workers", 2)["points"]


def test_one_worker_gives_the_same_counts(uninterrupted):
    assert command_json(*LONG, "--workers", 1)["points"] == uninterrupted


def test_three_mpi_ranks_give_the_same_counts(uninterrupted):
    done = mpirun(*LONG, "--json", "--out", "r.json")
    assert json.loads(done.stdout)["points"] == uninterrupted, done.stderr
    assert json.loads(Path("r.json").read_text())["points"] == uninterrupted
    refused = mpirun("ber", "--out", "no/r.json")
    assert refused.returncode == 2 and refused.stderr.count("cannot write") == 1


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT])
def test_resuming_gives_the_same_counts(number, uninterrupted, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    with subprocess.Popen([MDPSM, *LONG, "--workers", "1"], stdout=subprocess.PIPE) as process:
        # A pause makes a save due, however fast the machine is.
        assert process.stdout.readline()
        process.send_signal(signal.SIGSTOP)
        time.sleep(2.5)
        process.send_signal(signal.SIGCONT)
        while process.poll() is None and not list(tmp_path.glob("gr-mdpsm/*.json")):
            time.sleep(0.02)
        process.send_signal(number)
    assert process.returncode in (-signal.SIGKILL, 130)
    (path,) = tmp_path.glob("gr-mdpsm/*.json")
    resumed = command(*LONG, "--resume", "--json")
    assert "afresh" not in resumed.stderr and not path.exists()
    assert json.loads(resumed.stdout)["points"] == uninterrupted


def test_a_checkpoint_of_format_1_is_used_and_extended():
    shutil.copy(ROOT / "tests/data/checkpoint-1.json", "checkpoint")
    words = ["ber", "--ebn0", "15", "--max-bits", "1e7"]
    stored = Path("checkpoint").read_text()
    longer = command_json(*words, "--resume", "--checkpoint", "checkpoint", "--min-errors", 10**5)
    fresh = command_json(*words, "--min-errors", 10**5)
    assert longer["points"][0]["bits"] == 10**7
    assert json.loads(stored)["points"][0] in json.loads(Path("checkpoint").read_text())["points"]
    # The generic code path rounds differently from the one that wrote the file.
    assert longer["points"][0]["bit_errors"] == pytest.approx(fresh["points"][0]["bit_errors"],
                                                              abs=20)


def test_a_resumed_run_does_not_start_again():
    scheme = mdpsm.scheme()
    mdpsm.ber(scheme, 30, max_bits=10**8, checkpoint="checkpoint")
    seen = []
    mdpsm.ber(scheme, 30, max_bits=10**8, checkpoint="checkpoint", resume=True, workers=1,
              progress=seen.append)
    assert [point["stopped"] for point in seen] == ["max_bits"]


def test_avx2_and_avx512_agree_to_the_bit():
    runs = [subprocess.run([MDPSM, "ber", "--ebn0", "5", "--json"], capture_output=True, text=True,
                           env={**os.environ, "MDPSM_SIMD": path}) for path in ("avx2", "avx512")]
    if any(run.returncode == 2 for run in runs):
        pytest.skip("this processor lacks one of them")
    assert len({json.loads(run.stdout)["points"][0]["bit_errors"] for run in runs}) == 1


@pytest.mark.parametrize("modulation, theta, distance", [
    ("qpsk,qpsk", 30, 0.5176), ("8psk,16qam", 8.4, 0.1744), ("bpsk", 90, 1)])
def test_angle(modulation, theta, distance):
    result = command_json("angle", "--mod", modulation, "--out", "a.csv")
    assert result["theta_deg"] == pytest.approx(theta, abs=0.05)
    assert result["min_distance"] == pytest.approx(distance, abs=2e-4)
    assert len(list(csv.DictReader(Path("a.csv").open()))) == 901


def test_angle_by_ber():
    result = command_json("angle", "--mod", "16qam", "--ebn0", 29, "--angles", "0,15,24,36.87",
                          "--estimator", "deep", "--min-errors", 1000, "--out", "a.png")
    assert result["ber_theta_deg"] == 15 and result["points"][0]["ber"] > 0.01
    assert Path("a.png").stat().st_size > 10000
    assert_refused("one station has no angle", "angle", "--tx", 4)

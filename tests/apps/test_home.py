# SPDX-License-Identifier: GPL-3.0-or-later
"""A home folder in which GNU Radio cannot write."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from support import MDPSM, random_bytes

LOCKS = (".gr_fftw_wisdom.lock", ".cache/gnuradio/fftw_wisdom.lock")


def read_only(home):
    home.mkdir(0o555)


def locked(home):
    """As one run with sudo may leave it."""
    for name in LOCKS:
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).touch(0o444)


def missing(home):
    home.parent.chmod(0o555)


def as_a_user(home, *words):
    """Root, too, obeys the files' modes without this capability."""
    plain = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("root can write anywhere")
    variables = {name: value for name, value in os.environ.items() if not name.startswith("XDG_")}
    done = subprocess.run([*plain * (os.geteuid() == 0), *words], capture_output=True, text=True,
                          env={**variables, "HOME": str(home)}, timeout=200)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(params=[read_only, locked, missing])
def home(request, tmp_path):
    (tmp_path / "homes").mkdir()
    request.param(tmp_path / "homes/user")
    return tmp_path / "homes/user"


def test_files_arrive_and_the_doctor_names_the_path(home):
    Path("in").write_bytes(random_bytes(3000))
    as_a_user(home, MDPSM, "send", "in", "sent")
    as_a_user(home, MDPSM, "air", "in", "aired", "--device", "type=mdpsm_virtual,realtime=0")
    assert Path("sent").read_bytes() == Path("aired").read_bytes() == random_bytes(3000)
    checks = json.loads(as_a_user(home, MDPSM, "doctor", "--json"))["checks"]
    (named,) = (check for check in checks if "cannot write" in check["text"])
    assert str(home.parent) in named["text"] and str(home.parent) in named["mend"]


def test_a_study_runs_and_a_program_keeps_its_home(home):
    as_a_user(home, MDPSM, "ber", "--ebn0", "0", "--out", "ber.json")
    printed = as_a_user(home, sys.executable, "-c", "import os; from gnuradio import fft, mdpsm\n"
                        "fft.fft_vcc(16, True, [])\n"
                        "os.system('echo $HOME $GR_PREFS_PATH $GR_CACHE_PATH')")
    assert str(home) in printed.splitlines()


def test_a_home_that_can_be_written_has_no_obstacle(tmp_path):
    assert as_a_user(tmp_path, sys.executable, "-c", "from gnuradio.mdpsm import _home\n"
                     "print(_home.obstacles())") == "[]\n"

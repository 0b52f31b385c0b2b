# SPDX-License-Identifier: GPL-3.0-or-later
"""Configuring on systems that lack GNU Radio, or have a UHD that we have never seen."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT, command


def configure(*options, status=0, **environment):
    done = subprocess.run([shutil.which("cmake"), "-S", ROOT, "-B", "build", *options], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          env={**os.environ, **environment})
    assert done.returncode == status, done.stdout
    return " ".join(done.stdout.split())


def targets():
    return set(re.findall(r"\.\.\. (\S+)", subprocess.check_output(
        ["cmake", "--build", "build", "--target", "help"], text=True)))


def test_the_c_library_needs_no_gnu_radio():
    Path("gnuradio.py").write_text("raise ImportError")
    without = ("-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON", "-G", "Unix Makefiles")
    assert "Left out: The blocks" in configure(*without, PYTHONPATH=os.getcwd())
    assert "mdpsm" in targets() and "gnuradio-mdpsm" not in targets()
    assert "-DMDPSM_BLOCKS=OFF" in configure("-DMDPSM_BLOCKS=ON", status=1, PYTHONPATH=os.getcwd())


def test_an_unknown_uhd_costs_the_virtual_usrp_alone():
    folder = subprocess.check_output(["pkg-config", "--variable=includedir", "uhd"], text=True)
    header = Path(folder.strip(), "uhd/stream.hpp").read_text()
    Path("future/uhd").mkdir(parents=True)
    Path("future/uhd/stream.hpp").write_text(header.replace(
        "virtual ~tx_streamer", "virtual void next_year() = 0;\nvirtual ~tx_streamer"))
    printed = configure("-G", "Unix Makefiles", f"-DCMAKE_CXX_FLAGS=-I{Path('future').resolve()}",
                        f"-DPython3_EXECUTABLE={sys.executable}")
    assert "Left out: The virtual USRP does not compile against UHD" in printed
    assert {"gnuradio-mdpsm", "_native", "_usrp_clock"} <= targets()
    assert "mdpsm_virtual_usrp" not in targets()


def test_the_labs_have_no_deprecated_block():
    command("labs", ".")
    compiled = subprocess.run(["grcc", "-o", ".", "lab1.grc"], capture_output=True, text=True,
                              check=True)
    assert "deprecated" not in compiled.stdout + compiled.stderr
    assert "blocks.throttle(" in Path("lab1.py").read_text()

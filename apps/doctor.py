# SPDX-License-Identifier: GPL-3.0-or-later
"""`mdpsm doctor`: why Python or Companion does not find the blocks, or UHD a USRP, and the mend.

It imports nothing of GNU Radio, since it must run where that fails.
"""

from __future__ import annotations

import json
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any, Iterator, NamedTuple, Sequence

USAGE = ("usage: mdpsm doctor [--json]\n\nChecks that Python and Companion find the blocks, and "
         "that USRPs have what they need.")
INSTALL = "run 'apps/quickstart.sh --install' in the gr-mdpsm checkout"
REBUILD = f"delete the build folder, then {INSTALL}"
# Some builds of GNU Radio, conda-forge's among them, want to be told their prefix.
COMPANION_PATHS = """
import inspect
from gnuradio import gr
from gnuradio.grc.core.Config import Config
given = dict(version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix())
taken = inspect.signature(Config).parameters
config = Config(**{name: value for name, value in given.items() if name in taken})
print("\\n".join(config.block_paths))
"""
OPEN_A_SINK = """
import os
os.environ["QT_QPA_PLATFORM"] = "offscreen"
from PyQt5 import Qt
from gnuradio import qtgui
application = Qt.QApplication([])
qtgui.time_sink_f(8, 1, "", 1, None)
os._exit(0)
"""


def beside(name: str) -> dict[str, Any]:
    return runpy.run_path(os.path.join(os.path.dirname(__file__), name))


SYSTEM = beside("doctor_system.py")
how_to_install, in_conda = SYSTEM["how_to_install"], SYSTEM["in_conda"]


class Finding(NamedTuple):
    status: str  # "ok", "note" or "problem"
    text: str
    mend: str = ""


def ask(code: str, python: str = sys.executable) -> tuple[bool, str]:
    """Runs `code` as a user's program would. Gives its output, or its last complaint."""
    try:
        run = subprocess.run([python, "-c", code], capture_output=True, text=True, timeout=60,
                             cwd=os.sep, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        return False, str(error)
    if run.returncode == 0:
        return True, run.stdout.strip()
    return False, (run.stderr.strip().splitlines() or [f"exit status {run.returncode}"])[-1]


def check_gnuradio(built_for: str) -> Finding:
    found, version = ask("from gnuradio import gr; print(gr.version())")
    if not found:
        return Finding("problem", f"{sys.executable} cannot import GNU Radio: {version}",
                       f"{how_to_install('gnuradio', 'gnuradio')}; then {INSTALL}")
    if version.lstrip("v").split(".")[:3] != built_for.split(".")[:3]:
        return Finding("problem", f"GNU Radio is {version}, but gr-mdpsm was built for {built_for}",
                       REBUILD)
    return Finding("ok", f"GNU Radio {version}, with {sys.executable}")


def check_module(python_dir: str) -> Iterator[Finding]:
    ours = os.path.join(python_dir, "gnuradio", "mdpsm")
    found, answer = ask("from gnuradio import mdpsm; print(mdpsm.__path__[0])")
    if found and os.path.realpath(answer) == os.path.realpath(ours):
        yield Finding("ok", f"Python imports the module from {answer}")
    elif found:
        yield Finding("note", f"Python imports another copy, {answer}, not {ours}",
                      f"to use this one, remove the other, or {INSTALL}")
    elif "cannot import name 'mdpsm'" in answer:
        yield Finding("problem", f"Python does not look in {python_dir}",
                      f"{INSTALL}, or: export PYTHONPATH={shlex.quote(python_dir)}")
    elif "referenced unknown base type" in answer:
        yield Finding("problem", "the module was built with another pybind11, or other settings of "
                      f"it, than this GNU Radio, so it does not know its blocks: {answer}",
                      f"{'with this environment active, ' * in_conda()}{REBUILD}")
    else:
        yield Finding("problem", f"Python finds the module but cannot load it: {answer}", REBUILD)
    if found:
        runs, path = ask("from gnuradio import mdpsm; print(mdpsm.simd_path())")
        yield (Finding("ok", f"the kernels run on the {path} code path") if runs
               else Finding("problem", path.partition(": ")[2], "unset MDPSM_SIMD"))
        loads, problem = ask("from gnuradio.mdpsm import virtual_usrp as v; print(v._problem)")
        yield (Finding("ok", "the virtual USRP loads") if loads and not problem
               else Finding("note", problem))
        yield from check_home()


def check_home() -> Iterator[Finding]:
    listed, paths = ask("from gnuradio.mdpsm import _home; import json; "
                        "print(json.dumps(_home.obstacles()))")
    for path in json.loads(paths) if listed else []:
        name = shlex.quote(path)
        yield Finding("note", f"GNU Radio cannot write to {path}; gr-mdpsm works all the same, but "
                      "other flowgraphs may not start",
                      f"rm -f {name}" if os.path.isfile(path) else
                      f"make {name} yours and writable, or set HOME to a folder that is")


def check_sinks() -> Finding:
    opens, complaint = ask(OPEN_A_SINK)
    if opens:
        return Finding("ok", "the QT GUI sinks open")
    if complaint.startswith(("ImportError", "ModuleNotFoundError")):
        return Finding("note", f"GNU Radio has no QT GUI sinks, which the labs need: {complaint}",
                       how_to_install("gnuradio-qtgui", "gnuradio"))
    if any('"qt6-main' in record.read_text()
           for record in Path(sys.prefix, "conda-meta").glob("qwt-*.json")):
        return Finding("problem", "GNU Radio's QT GUI sinks abort, because this qwt is built for "
                       "Qt 6", how_to_install("'qwt=6.3.0=*_0'", ""))
    return Finding("note", f"GNU Radio's QT GUI sinks do not open: {complaint}")


def check_usrps() -> Iterator[Finding]:
    found, answer = ask("from gnuradio import uhd; print(uhd.get_version_string())")
    if not found:
        yield Finding("note", f"GNU Radio has no USRP blocks: {answer}",
                      f"for the radio link: {how_to_install('gnuradio-uhd', 'gnuradio')}")
        return
    yield Finding("ok", f"the USRP blocks use UHD {answer}")
    part = beside("doctor_usrp.py")
    mends = part["mends"](how_to_install("uhd", "uhd-host"), sys.prefix if in_conda() else "")
    yield from (Finding(*each) for each in part["findings"](mends))


def check_companion(blocks_dir: str) -> Finding:
    found, answer = ask(COMPANION_PATHS)
    if not found and "[Errno " in answer:
        return Finding("note", f"Companion needs a folder of its own in your home: {answer}",
                       "make that path yours and writable, or set HOME to a folder that is")
    if not found:
        return Finding("problem", f"Companion does not load: {answer}",
                       how_to_install("gnuradio-grc", "gnuradio"))
    for folder in answer.splitlines():
        if os.path.exists(os.path.join(folder, "mdpsm_scheme.block.yml")):
            return Finding("ok", f"Companion finds the blocks in {folder}")
    return Finding("problem", f"Companion does not look in {blocks_dir}",
                   f"{INSTALL}, or: export GRC_BLOCKS_PATH={shlex.quote(blocks_dir)}")


def check_default_python() -> Iterator[Finding]:
    default = shutil.which("python3")
    if default and not ask("from gnuradio import gr", default)[0]:
        yield Finding("note", f"the first python3 on PATH, {default}, has no GNU Radio",
                      f"run your own scripts with {sys.executable}; mdpsm and Companion do")


def main(words: Sequence[str], python_dir: str, blocks_dir: str, built_for: str) -> int:
    if {"-h", "--help"} & set(words):
        print(USAGE)
        return 0
    if set(words) - {"--json"}:
        print(f"mdpsm: doctor takes only --json, not {' '.join(words)!r}", file=sys.stderr)
        return 2
    findings = [check_gnuradio(built_for)]
    if findings[0].status == "ok":
        findings += [*check_module(python_dir), check_companion(blocks_dir), check_sinks(),
                     *check_default_python(), *check_usrps()]
    healthy = all(finding.status != "problem" for finding in findings)
    if words:
        print(json.dumps({"format": 1, "ok": healthy,
                          "checks": [finding._asdict() for finding in findings]}))
    else:
        for finding in findings:
            print(f"{finding.status:8}{finding.text}")
            if finding.mend:
                print(f"{'':8}Mend: {finding.mend}")
    return 0 if healthy else 1

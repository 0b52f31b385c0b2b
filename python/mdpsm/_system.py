# SPDX-License-Identifier: GPL-3.0-or-later
"""What differs between the systems that users have.

`mdpsm doctor` runs a copy of this file, so it imports nothing of the package or of GNU Radio.
"""

from __future__ import annotations

import os
import shutil
import sys


def in_conda() -> bool:
    """Whether this Python belongs to a conda environment, active or not."""
    return os.path.isdir(os.path.join(sys.prefix, "conda-meta"))


def how_to_install(conda: str, debian: str) -> str:
    """The command that installs a package here, given its name in each of the two."""
    if in_conda():
        tools = (os.environ.get("MAMBA_EXE"), os.environ.get("CONDA_EXE"), "mamba", "micromamba")
        tool = next((each for each in tools if each and shutil.which(each)), "conda")
        return f"{os.path.basename(tool)} install -c conda-forge {conda}"
    if shutil.which("apt-get", path="/usr/bin"):
        return f"sudo apt install {debian}"
    return f"install this system's package of {conda}"


def cores() -> int:
    """How many processors this process may use. macOS cannot limit that."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

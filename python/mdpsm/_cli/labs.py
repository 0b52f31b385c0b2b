# SPDX-License-Identifier: GPL-3.0-or-later
"""Copies the six labs, with their handouts, to a folder where they can be edited. A file that is
already there is left as it is."""

from __future__ import annotations

import argparse
import os
from pathlib import Path
from typing import Any

from .. import _files
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=options.path, metavar="DIR",
                        help="where the labs go; made if need be")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    sources = sorted(path for folder in arguments.lab_folders for path in Path(folder).glob("lab*")
                     if path.suffix in (".grc", ".md", ".png"))
    if not sources:
        raise RuntimeError(f"there are no labs in {arguments.lab_folders[0]}; install again")
    _files.make_folder(arguments.folder)
    kept = [path.name for path in sources if os.path.lexists(Path(arguments.folder, path.name))]
    copied = [path for path in sources if path.name not in kept]
    for source in copied:
        target = Path(arguments.folder, source.name)
        _files.require_writable(target)
        with _files.replacing(target) as file:
            file.write(source.read_bytes())
    print(f"Copied {len(copied)} files to {arguments.folder}"
          + (f"; left {len(kept)} that were already there." if kept else "."))
    print("Read lab1.md there, and open lab1.grc in gnuradio-companion.")
    return dict(copied=[path.name for path in copied], kept=kept)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reproduces every figure and table of Mohaisen and Pruks's paper, and writes report.html, which
sets each claimed number beside the measured one."""

from __future__ import annotations

import argparse
import os
from typing import Any

from .._studies import team
from .._studies.paper import claim, paper
from . import options, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=options.path, required=True, metavar="DIR",
                        help="the folder to write to")
    parser.add_argument("--quick", action="store_true",
                        help="a rough run of a minute, which leaves more claims not resolved")
    study.add_workers(parser)
    study.add_resume(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    result = paper(arguments.out, quick=arguments.quick, seed=arguments.seed,
                   workers=arguments.workers, resume=arguments.resume, comm=team.launched_world(),
                   progress=lambda text: print(text, flush=True))
    print(f"{claim.summary(result['claims'])}\nOpen {os.path.join(arguments.out, 'report.html')}")
    return result

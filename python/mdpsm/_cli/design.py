# SPDX-License-Identifier: GPL-3.0-or-later
"""Optimises both alphabets and their labels for zero forcing against the union bound, and measures
the gain over the best rotation of the alphabets in --mod, which also give the sizes. Use the JSON
file as --mod, or as both modulations of the Scheme block."""

from __future__ import annotations

import argparse
import os
from typing import Any

from .. import _files
from .._scheme import scheme
from .._studies import output
from .._studies.design import STARTS, design
from . import options, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=options.path, action="append", default=[], metavar="FILE",
                        help="write .json, .png, .pdf or .svg; may be repeated (default "
                             "alphabets.json, if there is none yet)")
    parser.add_argument("--target", type=options.number, default=1e-4, metavar="BER",
                        help="the error rate to design for (default 1e-4)")
    parser.add_argument("--starts", type=options.count, default=STARTS, metavar="N",
                        help=f"starting points of the search (default {STARTS})")
    study.add_workers(parser)
    options.add_antennas(parser).add_argument("--norm", choices=("mean", "harmonic"),
                                              help="power normalisation (default mean)")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    link = scheme(arguments.tx or [arguments.rx] * 2, arguments.rx, arguments.mod,
                  normalisation=arguments.norm)
    paths = arguments.out
    if not any(path.lower().endswith(".json") for path in paths):
        paths = ["alphabets.json", *paths]
        if os.path.exists(paths[0]):
            raise ValueError("alphabets.json exists; name the file to write with --out")
    for path in paths:
        if path.lower().endswith(".csv"):
            raise ValueError(f"{path!r} cannot hold two alphabets; end the name in .json")
        output.require_savable(path)
    _files.require_apart(options.input_files(arguments), list(dict.fromkeys(paths)))
    result = design(link, target=arguments.target, starts=arguments.starts, seed=arguments.seed,
                    workers=arguments.workers, progress=lambda text: print(text, flush=True))
    print(f"BER {result['target_ber']:g} takes {result['rotation_ebn0_db']:.2f} dB with the best "
          f"rotation and {result['designed_ebn0_db']:.2f} dB with the designed alphabets: a gain "
          f"of {result['gain_db']:.2f} dB.")
    study.save_all(result, paths)
    return result

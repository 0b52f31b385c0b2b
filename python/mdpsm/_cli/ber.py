# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the bit error rate against Eb/N0 by Monte Carlo, with 95 % intervals and the power
that each station radiates ("dB rad": its mean, and the level that 99 % of channels stay under).
Under mpirun it spreads over the ranks."""

from __future__ import annotations

import argparse
from typing import Any

from .._conditions import with_fitting_receiver
from .._studies.ber import MAX_BITS, MIN_ERRORS, ber
from . import options, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ebn0", type=study.values, default="0:2:24", metavar="DB",
                        help="one value, a list such as 5,10, or start:step:stop "
                             "(default 0:2:24)")
    options.add_simulated_scheme(parser)
    study.add_run(parser, MIN_ERRORS, MAX_BITS).add_argument(
        "--bound", action="store_true", help="add the union bound (zero forcing only)")
    options.add_channel(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    link = options.to_simulated_scheme(arguments)
    conditions = options.to_conditions(arguments, link)
    link = with_fitting_receiver(link, conditions["fading"], conditions["rx_error_db"])
    result = ber(link, arguments.ebn0, bound=arguments.bound, **study.run_arguments(arguments),
                 progress=study.Table(repr(link), "ebn0_db", "Eb/N0"), **conditions)
    study.save_all(result, arguments.out)
    return result

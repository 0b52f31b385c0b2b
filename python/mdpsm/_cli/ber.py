# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the bit error rate against Eb/N0 by Monte Carlo, with 95 % intervals and the power
that each station radiates ("dB rad": its mean, and the level that 99 % of channels stay under).
With --code it measures the block error rate too. Under mpirun it spreads over the ranks."""

from __future__ import annotations

import argparse
from typing import Any

from .._conditions import with_fitting_receiver
from .._studies.ber import MAX_BITS, MIN_BLOCK_ERRORS, MIN_ERRORS, ber
from .._studies.code import chosen, with_code
from . import options, study


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--ebn0", type=study.values, metavar="DB",
                        help="one value, a list such as 5,10, or start:step:stop "
                             "(default 0:2:24; with a code, down the curve to BLER 1e-3)")
    options.add_simulated_scheme(parser, f"1; more for joint; {study.CODED_COHERENCE} with a code")
    study.add_code(parser)
    study.add_run(parser, MIN_ERRORS, MAX_BITS, MIN_BLOCK_ERRORS).add_argument(
        "--bound", action="store_true", help="add the union bound (zero forcing only)")
    options.add_channel(parser)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    code = study.code_arguments(arguments)
    levels = arguments.ebn0 or (None if arguments.code else study.values("0:2:24"))
    link = options.to_simulated_scheme(arguments)
    conditions = options.to_conditions(arguments, link)
    link = with_fitting_receiver(link, conditions["fading"], conditions["rx_error_db"])
    table = study.Table(with_code(repr(link), chosen(**code)), "ebn0_db", "Eb/N0")
    result = ber(link, levels, bound=arguments.bound, **code, **study.run_arguments(arguments),
                 progress=table, **conditions)
    study.save_all(result, arguments.out)
    return result

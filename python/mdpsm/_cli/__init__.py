# SPDX-License-Identifier: GPL-3.0-or-later
"""The `mdpsm` command. Each module here is one subcommand, with `add_arguments` and `run`."""

from __future__ import annotations

import argparse
import importlib
import json
import os
import re
import signal
import sys
import warnings
from typing import Any, NoReturn, Sequence

from .. import __version__, _native
from .._studies import team

COMMANDS = {
    "send": "send a file through the simulated link",
    "ber": "measure the bit error rate against Eb/N0",
    "angle": "find the best rotation of the second alphabet",
    "paper": "reproduce every figure and table of the paper",
    "design": "optimise the two alphabets and their labels",
    "air": "send a file over USRPs, real or virtual",
    "labs": "copy the teaching labs to a folder",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see '{self.prog} --help'")


def _attach_negative_values(words: Sequence[str]) -> list[str]:
    """argparse takes "-5:1:5" for a flag, unless it is joined to its own with "="."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[a-z0-9-]+", joined[-1]) and re.match(r"-(\.?\d|inf)", word):
            joined[-1] += "=" + word
        else:
            joined.append(word)
    return joined


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="mdpsm", allow_abbrev=False,
                     description="Macro-diversity precoding-aided spatial modulation.",
                     epilog="'mdpsm COMMAND --help' lists a command's options.")
    parser.add_argument("--version", action="version", version=f"mdpsm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        if name in words[:1]:  # Importing the others would only cost time.
            module = importlib.import_module(f".{name}", __name__)
            command.description = module.__doc__
            module.add_arguments(command)
            command.add_argument("--json", action="store_true",
                                 help="print one JSON object; progress goes to standard error")
            command.set_defaults(run=module.run)
    # The launcher runs this one itself: it must work when the package does not.
    commands.add_parser("doctor", help="find out why the blocks or a USRP are not found")
    return parser.parse_args(_attach_negative_values(words))


def _complain(message: Any) -> None:
    print("mdpsm: " + " ".join(str(message).splitlines()), file=sys.stderr)


def _run(arguments: argparse.Namespace) -> None:
    _native.simd_path()
    if team.launched_rank() > 0:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    if not arguments.json:
        arguments.run(arguments)
        return
    # GNU Radio and UHD log to standard output, past Python.
    sys.stdout.flush()
    with open(os.dup(1), "w") as output:
        os.dup2(2, 1)
        result = arguments.run(arguments)
        if result is not None:
            print(json.dumps({"format": 1, **result}, allow_nan=False), file=output)


def _interrupt(number: int, frame: Any) -> NoReturn:
    raise KeyboardInterrupt


def main(words: Sequence[str], lab_folders: Sequence[str]) -> int:
    """Returns 0, 1 for a failed job, 2 for a wrong call, or 130 when interrupted."""
    warnings.showwarning = lambda message, *where, **rest: _complain(f"warning: {message}")
    signal.signal(signal.SIGTERM, _interrupt)
    status = _report_failures(words, lab_folders)
    team.leave(status)
    return status


def _report_failures(words: Sequence[str], lab_folders: Sequence[str]) -> int:
    try:
        _run(argparse.Namespace(**vars(_parse(words)), lab_folders=lab_folders))
        sys.stdout.flush()
    except ValueError as error:
        if team.launched_rank() == 0:  # Every rank finds the same fault.
            _complain(error)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 1
    except (OSError, RuntimeError, MemoryError) as error:
        _complain(str(error) or "out of memory")
        return 1
    except KeyboardInterrupt as interruption:
        _complain(str(interruption) or "interrupted")
        return 130
    return 0

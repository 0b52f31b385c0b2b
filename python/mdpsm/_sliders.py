# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' YAML calls when a variable changes in a running flowgraph.

An exception that left a callback would abort a Qt program. So each change comes as a function,
and one that fails is logged, while the old value stays.
"""

from __future__ import annotations

from typing import Any, Callable

from gnuradio import gr

from . import _native
from ._scheme import scheme


def _log(name: str, text: str) -> None:
    gr.logger(name).warn(" ".join(text.split()))


def attempt(name: str, change: Callable[[], Any]) -> None:
    try:
        change()
    except Exception as error:  # A field may hold any expression, such as 1 / x.
        _log(name, f"keeps its old setting: {str(error) or type(error).__name__}")


def fixed(name: str, label: str, value: Callable[[], Any]) -> None:
    """`value` names the field's variables, by which Companion knows when to call this."""
    _log(name, f"keeps its old setting: {label} cannot change while the flowgraph runs; restart it")


def next_scheme(running: scheme, wanted: scheme) -> scheme:
    """Refuses here, once, what some blocks would refuse and the displays accept."""
    if running.receiver == "aware":
        wanted = wanted._aware_if_free()  # It does all that the other does.
    _native.require_same_ports(running, wanted)
    return wanted

# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' YAML calls while a flowgraph is being edited."""

from __future__ import annotations

import types
import warnings
from typing import Any, Callable

from ._scheme import scheme

_last_valid: dict[str, Any] = {}


def _from_fields(f: dict[str, Any]) -> scheme:
    n = int(f["stations"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The running flowgraph warns, in Companion's console.
        return scheme((f["n_tx1"], f["n_tx2"])[:n], f["n_rx"],
                      (f["modulation1"], f["modulation2"])[:n], f["theta"], f["coherence"],
                      f["precoder"], f["normalisation"],
                      f["regularisation"] if f["precoder"] == "rzf" else None,
                      f["peak_limit"], f["receiver"])


def _ports_as_typed(f: dict[str, Any]) -> Any:
    def count(value: Any) -> int:
        return min(value, 128) if isinstance(value, int) and value > 0 else 1
    n = int(f["stations"])
    plain = f["precoder"] == "zf" and f["normalisation"] != "own" and not f["peak_limit"]
    beta = f["receiver"] == "beta" or (f["receiver"] == "auto" and plain)
    own = f["normalisation"] == "own" or (f["normalisation"] == "default" and f["precoder"] != "zf")
    return types.SimpleNamespace(
        n_stations=n, n_tx=(count(f["n_tx1"]), count(f["n_tx2"]))[:n], n_rx=count(f["n_rx"]),
        receiver="beta" if beta else "aware", normalisation="own" if own else "mean")


def value(fields: dict[str, Any], variables: dict[str, Any]) -> Any:
    """The Scheme block's value.

    Companion evaluates it twice: to define the variable, and then to validate the block.
    If the first failed, every block would lose its ports, and Companion would delete their
    wires. So a wrong scheme stands in with its old ports there, and raises only the second
    time, when the variable is defined.
    """
    name = fields["id"]
    try:
        _last_valid[name] = _from_fields(fields)
    except ValueError:
        if name in variables:
            raise
        return _last_valid.get(name) or _ports_as_typed(fields)
    return _last_valid[name]


def check(make: Callable[..., Any], link: Any, *arguments: Any) -> bool:
    """Makes a block on trial, and is False.

    A failed assert in YAML hides its cause, but a port's `optional` shows the message of
    whatever it raises. A wrong scheme is left to the Scheme block to report.
    """
    if isinstance(link, scheme):
        make(link, *arguments)
    return False

# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands in for a scheme that is wrong or missing."""

from __future__ import annotations

import functools
from typing import Any, Iterator, NamedTuple

from .._scheme import scheme
from . import editor

COUNTS = range(1, 129)


class Shape(NamedTuple):
    """All of a scheme that ports depend on."""

    n_tx: tuple[int, ...] = (4, 4)
    n_rx: int = 4
    receiver: str = "beta"
    normalisation: str = "mean"

    @property
    def n_stations(self) -> int:
        return len(self.n_tx)


def of(link: scheme | Shape) -> Shape:
    return Shape(link.n_tx, link.n_rx, link.receiver, link.normalisation)


def as_typed(f: dict[str, Any]) -> Shape:
    """From the Scheme block's fields."""
    def count(value: Any) -> int:
        return min(value, 128) if isinstance(value, int) and value > 0 else 1
    plain = f["precoder"] == "zf" and f["normalisation"] != "own" and not f["peak_limit"]
    beta = f["receiver"] == "beta" or (f["receiver"] == "auto" and plain)
    own = f["normalisation"] == "own" or (f["normalisation"] == "default" and f["precoder"] != "zf")
    return Shape((count(f["n_tx1"]), count(f["n_tx2"]))[:int(f["stations"])], count(f["n_rx"]),
                 "beta" if beta else "aware", "own" if own else "mean")


@functools.lru_cache(maxsize=None)
def _compiled(expression: str) -> Any:
    return compile(expression.strip()[2:-1].strip(), "port", "eval")


def _visible(ports: list[dict[str, Any]], fields: dict[str, Any]) -> set[str]:
    """The keys of the stream ports that a block's YAML gives."""
    def value(entry: Any) -> Any:
        return eval(_compiled(entry), fields) if isinstance(entry, str) else entry

    hidden = [value(port.get("hide", False)) for port in ports if port.get("domain") != "message"
              for _ in range(max(1, value(port.get("multiplicity", 1))))]
    return {str(key) for key, hide in enumerate(hidden) if not hide}


def _fields(block: Any) -> dict[str, Any]:
    """As far as they can be told before Companion has evaluated them."""
    found = {}
    for key, field in block.params.items():
        try:
            found[key] = None if key == "scheme" else (
                field.value if field.is_enum() else block.parent_flowgraph.evaluate(field.value))
        except Exception:  # A field may hold any expression.
            found[key] = 1
    return found


def _near(shape: Shape) -> Iterator[Shape]:
    first, last = shape.n_tx[0], shape.n_tx[-1]
    for receiver in ("beta", "aware"):
        for normalisation in ("mean", "own"):
            for n_rx in (1, 2, 4, 8, 16, 32):
                yield from (Shape(n_tx, n_rx, receiver, normalisation)
                            for n_tx in ((first,), (first, last)))
    for n in COUNTS:
        yield from (shape._replace(n_tx=n_tx[:shape.n_stations])
                    for n_tx in ((n, last), (first, n), (n, n)))


def fitting(field: Any, wires: list[list[str]], typed: Any) -> Shape:
    """The shape under which the saved wires meet the ports of all blocks that name this scheme."""
    graph = field.parent_flowgraph
    fitted, shapes = vars(graph).get("mdpsm_fitted", (None, {}))
    users = [block for block in graph.blocks
             if block.key.startswith("mdpsm_") and "scheme" in block.params
             and block.params["scheme"].value == field.value]
    key = field.value, len(users)
    if fitted is wires and key in shapes:
        return Shape(*shapes[key])
    ends = [(ports, {wire[side + 1] for wire in wires
                     if wire[side] == block.name and wire[side + 1].isdigit()}, _fields(block))
            for block in users for ports, side in ((block.outputs_data, 0), (block.inputs_data, 2))]

    def misfit(shape: Shape) -> int:
        total = int(min(shape.n_tx) < shape.n_rx)
        for ports, wired, fields in ends:
            visible = _visible(ports, dict(fields, scheme=shape))
            total += 1000 * len(wired - visible) + 2 * len(visible - wired) * bool(wired)
        return total

    others = [graph.namespace.get(name) for name in editor.scheme_ids(graph)]
    starts = [of(each) for each in (typed, *others, Shape()) if isinstance(each, (scheme, Shape))]
    best = min(starts, key=misfit)
    while misfit(best) and misfit(better := min(_near(best), key=misfit)) < misfit(best):
        best = better
    graph.mdpsm_fitted = wires, {**(shapes if fitted is wires else {}), key: best}
    return best

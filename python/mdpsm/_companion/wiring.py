# SPDX-License-Identifier: GPL-3.0-or-later
"""The mistakes that can be seen on the canvas. The rules are those of the running blocks."""

from __future__ import annotations

import math
from typing import Any, Iterator

from .. import _checks, _native
from .._scheme import scheme
from . import buses

PASSING = ("blocks_throttle", "blocks_throttle2", "blocks_copy", "blocks_head", "virtual_sink")
RANDOM_SOURCES = {"analog_random_source_x": "max", "analog_random_uniform_source_x": "maximum"}


def _field(block: Any, key: str) -> Any:
    return block.params[key].get_evaluated() if key in block.params else None


def _source(port: Any) -> Any:
    """The output that feeds an input, past blocks that only pass its items on."""
    for _ in range(100):  # A flowgraph that is being edited may have a loop.
        output = buses.feeding(port)
        if output is None:
            break
        block = output.parent_block
        if block.key == "virtual_source":
            block = next((each for each in block.parent_flowgraph.blocks
                          if each.key == "virtual_sink" and each.enabled
                          and _field(each, "stream_id") == _field(block, "stream_id")), block)
        inputs = buses.inputs(block)
        if not inputs or not (block.key in PASSING or block.get_bypassed()):
            return output
        port = inputs[0]
    return None


def _is_part(block: Any) -> bool:
    return block.key.startswith("mdpsm_") and isinstance(_field(block, "scheme"), scheme)


def _whole(block: Any, key: str) -> int | None:
    try:
        return _checks.whole(key, _field(block, key), 0, 2**64 - 1)
    except ValueError:
        return None


def _ebn0_db(block: Any) -> float | None:
    level = _field(block, "ebn0_db")
    try:
        return math.inf if level is None else _checks.real("Eb/N0", level)
    except ValueError:
        return None


def _parts(first: Any) -> list[Any]:
    blocks, parts = [first], []
    for block in blocks:
        wires, steady = [], True
        messages = [port for port in block.active_sinks if port.domain == "message"]
        for port in [*buses.inputs(block), *messages]:
            source = _source(port) if port.domain == "stream" else None
            if source and _is_part(source.parent_block):
                blocks += [source.parent_block] * (source.parent_block not in blocks)
                wires.append((blocks.index(source.parent_block), int(source.key), int(port.key)))
            elif port.dtype != "byte":
                steady = False
        draws = block.key == "mdpsm_fading_source" and not _field(block, "channels")
        parts.append(_native.part(
            block.key, _field(block, "scheme"), int(_field(block, "station") or -1),
            _ebn0_db(block), _whole(block, "seed") if draws else None, steady, wires))
    return parts


def _unpacked(block: Any) -> Iterator[tuple[bool, str]]:
    source = block.key in ("mdpsm_mapper", "mdpsm_transmitter", "mdpsm_link") and _source(
        buses.inputs(block)[0])
    if source and _field(source.parent_block, RANDOM_SOURCES.get(source.parent_block.key, "")) == 2:
        yield False, ("its source gives only 0 and 1, but it takes packed bytes, so the BER will "
                      "be skewed; set the source's Maximum to 256")


def _numerology(block: Any) -> Iterator[tuple[bool, str]]:
    def settings(each: Any) -> dict[str, Any]:
        link, carriers = _field(each, "scheme"), _field(each, "carriers")
        return {"number of carriers": carriers, "antennas and modulation": str(link),
                "prefix": _field(each, "prefix") or carriers // 4}

    for other in dict.fromkeys(wire.source_block for port in block.active_sinks
                               for wire in port.connections() if wire.enabled):
        if all(_is_part(each) and _whole(each, "carriers") is not None for each in (block, other)):
            ours, theirs = settings(block), settings(other)
            for name in [name for name in ours if ours[name] != theirs[name]][:1]:
                yield True, (f"its {name} is {ours[name]}, but that of the {other.label} is "
                             f"{theirs[name]}; give every radio block the same")


def mistakes(block: Any) -> Iterator[tuple[bool, str]]:
    """Each with whether the result is certain to be wrong."""
    if block.enabled and _is_part(block):
        yield from _native.find_mistakes(_parts(block), 0)
        yield from _unpacked(block)
        yield from _numerology(block)

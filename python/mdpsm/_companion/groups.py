# SPDX-License-Identifier: GPL-3.0-or-later
"""Which ports of a block share a bus."""

from __future__ import annotations

from typing import NamedTuple, Sequence

# Ports with the same number here share a bus. The Mapper has a pair of streams for each station.
_BUS_OF_LABEL = {"x": 0, "y": 0, "ant1": 0, "sym1": 0, "ant2": 1, "sym2": 1}


class Port(NamedTuple):
    label: str  # as in the block's YAML, so without an antenna's number
    is_stream: bool
    hidden: bool


def buses(ports: Sequence[Port], n_tx: Sequence[int]) -> list[list[int]]:
    """The places in `ports`, which are one side of a block, of each bus's members.

    n_tx: the antennas of each station, if the ports `x` are those of more than one.
    """
    streams = [place for place, port in enumerate(ports) if port.is_stream]
    labels = {ports[place].label for place in streams}
    bus_of = (dict.fromkeys(labels, 0) if len(labels) == 1
              else {"ant": 0, "sym": 0} if "sym" in labels else _BUS_OF_LABEL)
    found = [[place for place in streams
              if bus_of.get(ports[place].label) == bus and not ports[place].hidden]
             for bus in (0, 1)]
    if "x" in labels and len(n_tx) == 2:
        found = [found[0][:n_tx[0]], found[0][n_tx[0]:]]
    return [members for members in found if members]

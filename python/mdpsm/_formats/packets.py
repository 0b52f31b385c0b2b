# SPDX-License-Identifier: GPL-3.0-or-later
"""Traces whose packets differ in size, as when a Wi-Fi card changes its antennas or bandwidth."""

from __future__ import annotations

import collections
import math
from typing import Sequence

from . import channel_layout
from .arrays import Array, Packet
from .channel_layout import Axes, Wanted


def _sizes(trace: Array) -> str:
    counts = collections.Counter(packet.array.shape for packet in trace.packets)
    shown = [f"{count} of {shape}" for shape, count in counts.most_common(4)]
    return f"its packets differ in size ({', '.join(shown + ['...'] * (len(counts) > 4))})"


def _as_if_all_were(packet: Packet, trace: Array) -> tuple[int, ...]:
    """The trace's shape if all packets had this one's. MATLAB drops the last axes of length 1."""
    own = len(trace.shape) - len(packet.place)
    return (packet.array.shape + (1,) * own)[:own] + trace.shape[own:]


def _find_axes(trace: Array, matlab: bool, wanted: Wanted) -> tuple[Axes, str]:
    """Those of the packets that fit. Each size must give the same."""
    found, refusals = {}, []
    shapes = collections.Counter(_as_if_all_were(packet, trace) for packet in trace.packets)
    for shape, _ in shapes.most_common():
        try:
            axes, doubt = channel_layout.find_axes(trace._replace(shape=shape), matlab, wanted)
            found[axes] = doubt
        except ValueError as error:
            refusals.append(error)
    if not found:
        raise ValueError(f"{_sizes(trace)}, and none can be read. With the commonest size, "
                         f"{refusals[0]}")
    if len(found) > 1:
        raise ValueError(f"{_sizes(trace)}, and fit in several ways; give --channel-axes "
                         + " or ".join(",".join(axes) for axes in list(found)[:6]))
    return found.popitem()


def _is_squeezed(packet: Packet, full: list[tuple[int, ...]], axes: Axes) -> bool:
    """A packet that has lost an antenna axis of length 1 seems to have its carriers as antennas."""
    return any(role in ("rx", "tx") and size > max(sizes)
               for role, size, *sizes in zip(axes, packet.array.shape, *full))


def fitting(trace: Array, matlab: bool, wanted: Wanted, sharing: Sequence[Wanted]
            ) -> tuple[list[Packet], Axes, str, str]:
    """The packets to read, the trace's axes, a doubt about those, and what to tell the user.
    A packet must suit all stations `sharing` it, so that they stay in step."""
    axes, doubt = _find_axes(trace, matlab, wanted)
    n_places = max(len(packet.place) for packet in trace.packets)
    first_place = len(trace.shape) - n_places
    if {"rx", "tx", "reim"} & set(axes[first_place:len(trace.shape)]):
        raise ValueError(f"{_sizes(trace)}, so they cannot be the antennas or parts of one "
                         "matrix; cut them to one size")
    packets = list(trace.packets)
    if "station" in axes[first_place:len(trace.shape)]:
        from_end = axes.index("station") - len(trace.shape)
        packets = [packet for packet in packets if len(packet.place) >= -from_end
                   and packet.place[from_end] == wanted.station]
        sharing = [wanted]
    rank = max(len(packet.array.shape) for packet in trace.packets)
    full = list({packet.array.shape for packet in trace.packets if len(packet.array.shape) == rank})
    padding = (1,) * (len(axes) - len(trace.shape))
    kept = [packet for packet in packets if not _is_squeezed(packet, full, axes) and all(
        each.fits(_as_if_all_were(packet, trace) + padding, axes) for each in sharing)]
    if not kept:
        raise ValueError(f"{_sizes(trace)}, and as {','.join(axes)} none has all the antennas "
                         "that are asked for; pick others with --rx-antennas and --tx-antennas")
    told = f"{_sizes(trace)}; as {','.join(axes)}, " + (
        f"all {len(kept)} have the antennas that are asked for" if len(kept) == len(packets) else
        f"{len(packets) - len(kept)} of {len(packets)} do not fit the antennas that are asked for, "
        "and are left out; --rx-antennas and --tx-antennas pick part of larger ones")
    if all(len(packet.place) == n_places for packet in trace.packets) and (
            empty := math.prod(trace.shape[first_place:]) - len(trace.packets)):
        told += f"; {empty} empty element(s) are left out"
    return kept, axes, doubt, told

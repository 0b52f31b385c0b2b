# SPDX-License-Identifier: GPL-3.0-or-later
"""Which variable of a file is the channel, which of its axes are the antennas, and which of
those a station uses."""

from __future__ import annotations

import functools
import numbers
import re
from typing import Any, NamedTuple, Sequence

import numpy as np

from .. import _checks
from . import arrays
from .arrays import Array, Variables

ROLES = ("rx", "tx", "station", "reim")
COUNTS = ("n", "time", "carrier", "frequency", "snapshot", "user", "position")
MAX_ANTENNA = 65535

Axes = tuple[str, ...]


class Wanted(NamedTuple):
    """What one station needs of an array."""

    station: int
    n_rx: int
    n_tx: int
    rx: list[int] | None  # the antennas to pick
    tx: list[int] | None
    axes: Axes | None
    needs_pair: bool  # The array must hold both stations.

    def fits(self, shape: Sequence[int], axes: Axes) -> bool:
        def suits(size: int, n: int, picked: list[int] | None) -> bool:
            return size > max(picked) if picked else size == n

        sizes = dict(zip(axes, shape))
        return (suits(sizes.get("rx", 1), self.n_rx, self.rx)
                and suits(sizes.get("tx", 1), self.n_tx, self.tx)
                and sizes.get("station", 2) > self.station and sizes.get("reim", 2) == 2)


def words(given: Any) -> list[Any]:
    if given is None or isinstance(given, str):
        return [word.strip() for word in re.split(r",(?![^{(]*[})])", given or "") if word.strip()]
    if isinstance(given, (np.ndarray, np.generic)):
        return np.ravel(given).tolist()
    if not hasattr(given, "__iter__"):
        return [given]
    return [word for each in given for word in (
        words(each) if isinstance(each, (list, tuple, np.ndarray, np.generic)) else [each])]


def parse_axes(given: Any) -> Axes | None:
    axes = tuple(str(word).lower() for word in words(given))
    if set(axes) - {*ROLES, *COUNTS} or any(axes.count(role) > 1 for role in ROLES):
        raise ValueError(f"the channel axes are {_checks.shown(given)}; name each axis in order: "
                         "rx, tx, station and reim at most once, and n, time or carrier for others")
    return axes or None


def parse_antennas(name: str, given: Any) -> list[int] | None:
    picked: list[int] = []
    for word in words(given):
        match = (re.fullmatch(r"(\d{1,5})(?:\.0*|-(\d{1,5}))?", word) if isinstance(word, str)
                 else None)
        if isinstance(word, numbers.Real):
            picked.append(_checks.whole(f"one of the {name} antennas", word, 0, MAX_ANTENNA))
        elif match and int(match[1]) <= int(match[2] or match[1]) and len(picked) < MAX_ANTENNA:
            picked += range(int(match[1]), int(match[2] or match[1]) + 1)
        else:
            raise ValueError(f"the {name} antennas are {_checks.shown(given)}; count from 0, as in "
                             "0,2 or 4-7")
    return picked or None


def _at(ndim: int, **places: int) -> Axes:
    roles = {place: role for role, place in places.items()}
    return tuple(roles.get(axis, "n") for axis in range(ndim))


def _documented(shape: tuple[int, ...], matlab: bool) -> list[Axes]:
    """The layouts that win wherever they fit, in this order."""
    usual: dict[int, list[Axes]] = {2: [("rx", "tx")], 3: [("n", "rx", "tx")]}
    if matlab:
        usual[3].insert(0, ("rx", "tx", "n"))
    elif shape[:1] == (2,):
        usual[4] = [("station", "n", "rx", "tx")]
    return usual.get(len(shape), [])


def _neighbours(shape: tuple[int, ...]) -> list[tuple[int, int]]:
    """Pairs of axes that follow each other, also across axes of length 1."""
    long = [axis for axis, size in enumerate(shape) if size > 1]
    return sorted({*zip(long, long[1:]), *zip(range(len(shape)), range(1, len(shape)))})


def _readings(shape: tuple[int, ...], wanted: Wanted) -> tuple[list[Axes], list[Axes]]:
    """Those that fit with the antennas first or last, and all that fit."""
    outer, every = {}, {}
    for first, second in _neighbours(shape):
        for rx, tx in ((first, second), (second, first)):
            axes = _at(len(shape), rx=rx, tx=tx)
            if wanted.fits(shape, axes):
                key = tuple(role for role, size in zip(axes, shape) if size > 1)
                if rx < tx and (set(shape[:rx]) <= {1} or set(shape[tx + 1:]) <= {1}):
                    outer[key] = axes
                if rx < tx or shape[rx] != shape[tx]:
                    every[key] = axes
    return list(outer.values()), list(every.values())


def _with_station(shape: tuple[int, ...], axes: Axes) -> Axes:
    """Two stations need a pair, so one axis of length 2 beside the snapshots can only be it."""
    others = [axis for axis, role in enumerate(axes) if role == "n" and shape[axis] > 1]
    pairs = [axis for axis in others if shape[axis] == 2]
    if len(pairs) != 1 or len(others) < 2:
        return axes
    return (*axes[:pairs[0]], "station", *axes[pairs[0] + 1:])


def _flags(array: Array, readings: Sequence[Axes], wanted: Wanted) -> str:
    """As the user must give them, with an axis of length 2 for the parts or the stations."""
    usable = []
    for axes in readings:
        parts = [axis for axis, role in enumerate(axes) if role == "n" and array.shape[axis] == 2]
        split = [(*axes[:axis], "reim", *axes[axis + 1:])
                 for axis in parts[-1:] if not array.is_complex]
        for each in (*split, axes):
            usable.append(_with_station(array.shape, each) if wanted.needs_pair else each)
    usable = [axes for axes in usable if "station" in axes] or usable
    return "--channel-axes " + " or ".join(",".join(axes) for axes in usable[:6])


def find_axes(array: Array, matlab: bool, wanted: Wanted) -> tuple[Axes, str]:
    """The axes' roles, and a doubt that the user should hear of."""
    shape = array.shape
    needs = (f"its shape is {shape}; station {wanted.station + 1} needs "
             + (f"({wanted.n_rx}, {wanted.n_tx}, n)" if matlab
                else f"(n, {wanted.n_rx}, {wanted.n_tx})")
             + f": n matrices of {wanted.n_rx} receive by {wanted.n_tx} transmit antennas")
    if wanted.axes:
        axes = wanted.axes
        padded = shape + (1,) * (len(axes) - len(shape)) * matlab  # MATLAB drops those.
        if len(axes) != len(padded) or ("reim" in axes and array.is_complex):
            raise ValueError(f"its shape is {shape}, {'complex' if array.is_complex else 'real'}, "
                             f"but the axes are {','.join(axes)}; name each axis once")
        if not wanted.fits(padded, axes):
            raise ValueError(f"{needs}. As {','.join(axes)} it has other antennas; pick those "
                             "that it has with --rx-antennas and --tx-antennas, counting from 0")
        return axes, ""

    outer, every = _readings(shape, wanted)
    flag = functools.partial(_flags, array, wanted=wanted)
    picking = wanted.rx or wanted.tx
    for axes in _documented(shape, matlab) if not picking else ():
        if wanted.fits(shape, axes):
            others = [each for each in every if each[-2:] != axes[-2:] or (
                len(each) == len(axes) == 3 and each != axes)] if min(shape) > 1 else []
            return axes, (f"is taken as {','.join(axes)}, but {flag(others)} would fit too"
                          if others else "")
    if not outer:
        raise ValueError(f"{needs}. " + (
            f"If that is what it holds, give {flag(every)}" if every else
            "To use part of a larger array, give --channel-axes, --rx-antennas and --tx-antennas. "
            "If an axis runs through several matrices or antennas at once, reshape it"))
    if len(outer) > 1:
        raise ValueError(f"its shape {shape} fits in several ways; give {flag(every)}")
    axes = outer[0]
    if ("n", 2) in zip(axes, shape) and not array.is_complex:
        raise ValueError(f"it is real with the shape {shape}, so an axis may hold real and "
                         f"imaginary parts; give {flag([axes])}")
    others = [each for each in every if each != axes]
    axes = _with_station(shape, axes) if wanted.needs_pair else axes
    return axes, (f"is taken as {','.join(axes)}, but {flag(others)} would fit too"
                  if others else "")


def _may_hold(array: Array, wanted: Wanted) -> bool:
    if wanted.axes:
        shape = array.shape + (1,) * (len(wanted.axes) - len(array.shape))
        return len(shape) == len(wanted.axes) and wanted.fits(shape, wanted.axes)
    return bool(_readings(array.shape, wanted)[1])


def _pair_among(names: Sequence[str]) -> list[str] | None:
    """Two names that differ only in a 1 and a 2, such as H_bs1 and H_bs2."""
    ordered = sorted(names)
    if len(ordered) == 2 and len(ordered[0]) == len(ordered[1]) and [
            pair for pair in zip(*ordered) if pair[0] != pair[1]] == [("1", "2")]:
        return ordered
    return None


def find_variables(variables: Variables, stations: Sequence[Wanted]) -> list[str]:
    """One name for all, or one for each of two stations."""
    if "H1" in variables and "H2" in variables:
        return ["H1", "H2"]
    whole = arrays.wholes(variables)
    if "H" in whole or len(whole) == 1:
        return ["H" if "H" in whole else next(iter(whole))]
    fitting = {name: array for name, array in whole.items()
               if any(_may_hold(array, wanted) for wanted in stations)}
    for candidates in ({name: array for name, array in fitting.items() if array.is_complex},
                       {name: array for name, array in whole.items() if array.is_complex}, fitting):
        if len(candidates) == 1:
            return list(candidates)
        if stations[0].needs_pair and (pair := _pair_among(list(candidates))):
            return pair
        if candidates:
            whole = candidates
            break
    families = set(map(arrays.family, whole))
    traces = {name: array for name, array in arrays.wholes(variables, unequal=True).items()
              if arrays.family(name) in families}
    if len(traces) == 1:
        return list(traces)
    if stations[0].needs_pair and (pair := _pair_among(list(traces))):
        return pair
    raise ValueError(f"it holds {arrays.listing(traces)}; name the channel with --channel-variable"
                     if whole else "it holds no numeric array; check the path")

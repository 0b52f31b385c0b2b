# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured channel matrices, from a file or an array to memory that the kernels share."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import math
import os
import re
import warnings
from typing import Any, Iterator, NamedTuple, Sequence

import numpy as np

from .. import _checks, _native
from . import arrays, cache, channel_layout, containers, packets, understood
from .arrays import Array
from .channel_layout import Axes, Wanted

SCALES = ("stored", "unit")
MAX_ENTRIES = 2**31 - 1  # of one station: 16 GB


class Choices(NamedTuple):
    """As users give them to `fading`."""

    scale: Any = "stored"
    variable: Any = None
    axes: Any = None
    rx_antennas: Any = None
    tx_antennas: Any = None


class Measured:
    """One station's matrices."""

    def __init__(self, n: int, n_rx: int, n_tx: int) -> None:
        self.memory = _native.matrices(n * n_rx * n_tx)
        self.matrices = np.asarray(self.memory).reshape(n, n_rx, n_tx)
        self.unusable, self.energy, self.digest = 0, 0.0, ""

    def _runs(self) -> Iterator[np.ndarray]:
        step = max(1, arrays.SLAB // self.matrices[0].size)
        return (self.matrices[at:at + step] for at in range(0, len(self.matrices), step))

    def survey(self) -> None:
        for run in self._runs():
            parts = run.view(np.float32).reshape(len(run), -1)
            with np.errstate(all="ignore"):
                energies = np.einsum("ij,ij->i", parts, parts, dtype=float)
            usable = np.isfinite(energies) & (energies > 0)
            self.unusable += int(np.count_nonzero(~usable))
            self.energy += float(energies[usable].sum())

    @property
    def usable_entries(self) -> int:
        return (len(self.matrices) - self.unusable) * int(self.matrices[0].size)

    def finish(self, factor: float) -> None:
        digest = hashlib.sha256()
        for run in self._runs():
            if factor != 1:
                with np.errstate(all="ignore"):
                    run[...] = run.astype(complex) * factor
            digest.update(run.data)
        self.digest = digest.hexdigest()


class _Plan(NamedTuple):
    label: str
    array: Array
    axes: Axes
    doubt: str
    matlab: bool
    wanted: Wanted
    pieces: tuple[Any, ...] = ()  # A plan for each packet, where those differ in size.
    remark: str = ""  # on such packets

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape + (1,) * (len(self.axes) - len(self.array.shape))

    @property
    def counting(self) -> list[int]:
        """The axes that count matrices, slowest first."""
        found = [axis for axis, role in enumerate(self.axes) if role not in channel_layout.ROLES]
        return found[::-1] if self.matlab else found

    @property
    def n(self) -> int:
        return (sum(piece.n for piece in self.pieces)
                or math.prod(self.shape[axis] for axis in self.counting))


class _Loaded(NamedTuple):
    stations: dict[int, Measured]
    readings: list[str]  # for the log
    doubts: list[str]  # for warnings

    def size(self) -> int:
        return sum(each.matrices.nbytes for each in self.stations.values())


def _is_file(source: Any) -> bool:
    return isinstance(source, (str, os.PathLike))


def _name(source: Any) -> str:
    return f"channel file {os.fspath(source)!r}" if _is_file(source) else "the channel array"


@contextlib.contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _open(source: Any, stack: contextlib.ExitStack) -> containers.Container:
    if _is_file(source):
        return stack.enter_context(containers.opened(os.fspath(source)))
    numeric = isinstance(source, np.ndarray) and source.dtype.kind in "iufc"
    values = source if numeric else _checks.complex_array("its content", source)
    return containers.Container({"": arrays.in_memory(np.asarray(values))}, False)


def _wants(choices: Choices, n_rx: int, n_tx: Sequence[int], one_source: bool) -> list[Wanted]:
    rx = channel_layout.parse_antennas("receive", choices.rx_antennas)
    tx = channel_layout.parse_antennas("transmit", choices.tx_antennas)
    if rx and len(rx) != n_rx:
        raise ValueError(f"{len(rx)} receive antennas are picked, but the mobile has {n_rx}")
    shared_out = bool(tx) and len(n_tx) == 2 and len(tx or ()) == sum(n_tx)
    if tx and not shared_out and set(n_tx) != {len(tx)}:
        raise ValueError(f"{len(tx)} transmit antennas are picked; give {sum(n_tx)}, the first "
                         "station's and then the second's")
    own = [tx[s * n_tx[0]:][:n] if tx and shared_out else tx for s, n in enumerate(n_tx)]
    for picked in (rx, *own):
        if picked and len(set(picked)) < len(picked):
            raise ValueError(f"the antennas {_checks.shown(picked)} repeat; pick each once")
    apart = shared_out and len(set(tx or ())) == sum(n_tx)
    return [Wanted(s, n_rx, n, rx, own[s], channel_layout.parse_axes(choices.axes),
                   one_source and len(n_tx) == 2 and not apart) for s, n in enumerate(n_tx)]


def _plan_packets(label: str, trace: Array, matlab: bool, wanted: Wanted,
                  sharing: Sequence[Wanted]) -> _Plan:
    kept, axes, doubt, remark = packets.fitting(trace, matlab, wanted, sharing)
    rank = len(trace.shape)
    pieces = [_Plan(label, array, axes[:rank - len(place)] + axes[rank:], "", matlab, wanted)
              for place, array in kept]
    return _Plan(label, trace, axes, doubt, matlab, wanted, tuple(pieces), remark)


def _passed_over(variables: arrays.Variables, names: list[str], name: str) -> str:
    """Of a trace's packets, so few may fit that they are taken for the stations' own arrays."""
    for stack, array in variables.items():
        if array.packets and not variables[name].packets and (
                arrays.family(stack) == arrays.family(name)):
            left_out = sum(packet.array.is_complex for packet in array.packets) - len(names)
            if left_out > 0:
                return (f"the elements of {stack[:40]!r} differ in size, and {left_out} that do "
                        "not fit the antennas are left out")
    return ""


def _plan(source: Any, container: containers.Container, names: list[str], wanted: Wanted,
          everyone: Sequence[Wanted]) -> _Plan:
    variables = container.variables
    is_named = bool(names)
    names = names or channel_layout.find_variables(variables, everyone)
    name = names[min(wanted.station, len(names) - 1)]
    array = variables.get(name) or variables.get(name + "{:}")
    if not array:
        raise ValueError(f"it has no variable {_checks.shown(name)}, but "
                         f"{arrays.listing(arrays.wholes(variables, unequal=True))}; give one of "
                         "those")
    needs_pair = wanted.needs_pair and len(set(names)) < 2
    with _blaming(f"variable {name[:40]!r}") if name else contextlib.nullcontext():
        label = _name(source) + f", variable {name[:40]!r}" * bool(name)
        own = wanted._replace(needs_pair=needs_pair)
        if array.packets:
            plan = _plan_packets(label, array, container.matlab, own,
                                 everyone if len(set(names)) < 2 else [own])._replace(wanted=wanted)
        else:
            plan = _Plan(label, array, *channel_layout.find_axes(array, container.matlab, own),
                         container.matlab, wanted,
                         remark="" if is_named else _passed_over(variables, names, name))
        if not 0 < plan.n * wanted.n_rx * wanted.n_tx <= MAX_ENTRIES or len(plan.axes) > 30:
            raise ValueError(f"its shape is {array.shape}; a station takes from one matrix to "
                             "16 GB of them, in up to 30 axes")
    if needs_pair and "station" not in plan.axes:
        raise ValueError("one set of measured channels would give both stations the same one; give "
                         "two files, an array (2, n, n_rx, n_tx), the variables H1 and H2, a "
                         "station axis in --channel-axes, or each station's own antennas with "
                         "--tx-antennas")
    return plan


def _require_memory(plans: Sequence[_Plan]) -> list[Measured]:
    needed = sum(8 * plan.n * plan.wanted.n_rx * plan.wanted.n_tx for plan in plans)
    free = math.inf
    with contextlib.suppress(OSError), open("/proc/meminfo") as file:
        free = sum(1024 * int(size) for size in re.findall(r"(?:MemAvailable|SwapFree):\s*(\d+)",
                                                           file.read())) or free
    with contextlib.suppress(MemoryError):
        if needed < free:
            return [Measured(plan.n, plan.wanted.n_rx, plan.wanted.n_tx) for plan in plans]
    raise ValueError(f"{plans[0].label}: its matrices need {needed / 1e9:.1f} GB, more memory than "
                     "there is; save fewer of them")


def _allocate(plans: Sequence[_Plan]) -> list[Measured]:
    """What is remembered of other files gives way."""
    with contextlib.suppress(ValueError):
        return _require_memory(plans)
    cache.clear()
    try:
        return _require_memory(plans)
    except ValueError as error:
        raise cache.Shortage(str(error)) from None


def _fill(plan: _Plan, matrices: np.ndarray) -> None:
    """Writes through a view that has the source's axes, so slabs may come in any order."""
    axes, shape, wanted = list(plan.axes), plan.shape, plan.wanted
    roles = axes + [role for role in channel_layout.ROLES if role not in axes]
    order = plan.counting + [roles.index(role) for role in channel_layout.ROLES]
    view = matrices.reshape([shape[axis] for axis in plan.counting]
                            + [wanted.n_rx, wanted.n_tx, 1, 1]).transpose(np.argsort(order))
    view = view.squeeze(tuple(range(len(axes), len(roles))))
    picks = {"rx": wanted.rx, "tx": wanted.tx, "station": [wanted.station]}
    for slab in plan.array.slabs():
        missing = len(axes) - len(slab.where)
        values = slab.values.reshape(slab.values.shape + (1,) * missing)
        places: list[Any] = [*slab.where, *[slice(0, 1)] * missing]
        for axis, role in enumerate(axes):
            if picks.get(role):
                offsets = np.array(picks[role]) - places[axis].start
                here = np.flatnonzero((offsets >= 0) & (offsets < values.shape[axis]))
                values, places[axis] = values.take(offsets[here], axis), here
        if "reim" not in axes:
            _put(view, places, values, slab.imaginary)
            continue
        axis = axes.index("reim")
        first, places[axis] = places[axis].start, slice(0, 1)
        for part in range(values.shape[axis]):
            _put(view, places, values.take([part], axis), first + part == 1)


def _fill_all(plans: Sequence[_Plan], matrices: np.ndarray) -> None:
    start = 0
    for plan in plans:
        _fill(plan, matrices[start:start + plan.n])
        start += plan.n


def _put(view: np.ndarray, places: list[Any], values: np.ndarray, imaginary: bool) -> None:
    """A place is a slice, or the numbers of some picked antennas."""
    if not values.size:
        return
    spans = [place if isinstance(place, slice) else slice(place[0], place[-1] + 1)
             for place in places]
    if view[tuple(spans)].shape == values.shape:
        arrays.put(view, tuple(spans), values, imaginary)
    else:
        arrays.put(view, np.ix_(*(np.r_[place] for place in places)), values, imaginary)


def _scale(group: Sequence[tuple[_Plan, Measured]], name: str, to_unit: bool,
           loaded: _Loaded) -> None:
    """Stations from one source share a factor, which keeps their measured imbalance."""
    entries = sum(each.usable_entries for _, each in group)
    power = sum(each.energy for _, each in group) / entries if entries else 1.0
    tell, warn = loaded.readings.append, loaded.doubts.append
    for plan, each in group:
        each.finish(power**-0.5 if to_unit else 1)
        origin = f"{len(plan.pieces)} packets" if plan.pieces else f"the shape {plan.array.shape}"
        tell(f"Station {plan.wanted.station + 1}: {plan.label}: {plan.n} matrices, from {origin} "
             f"as {','.join(plan.axes)}"
             + f"; scaled by {-10 * math.log10(power):+.1f} dB" * to_unit)
        if plan.remark:
            warn(f"{plan.label}: {plan.remark}")
        if plan.doubt:
            warn(f"{plan.label}: its shape {plan.array.shape} {plan.doubt}")
        if not plan.array.is_complex and "reim" not in plan.axes:
            warn(f"{plan.label} has no imaginary parts; if an axis holds them, call it reim in "
                 "--channel-axes")
    if not to_unit and abs(10 * math.log10(power)) > 10:
        warn(f"{name} has a mean power of {10 * math.log10(power):+.1f} dB, but Eb/N0 assumes "
             "0 dB; --channel-scale unit scales it to that")
    if unusable := sum(each.unusable for _, each in group):
        warn(f"{name}: {unusable} of {sum(plan.n for plan, _ in group)} matrices are zero or not "
             "finite; they stay in, and their blocks are lost")


def _read(sources: Sequence[Any], names: list[str], wants: list[Wanted], to_unit: bool) -> _Loaded:
    groups = [wants] if len(sources) == 1 else [[each] for each in wants]
    with contextlib.ExitStack() as stack:
        plans = []
        for source, group in zip(sources, groups):
            with _blaming(_name(source)):
                container = _open(source, stack)
                plans += [_plan(source, container, names, wanted, group) for wanted in group]
        stations = _allocate(plans)
        for plan, measured in zip(plans, stations):
            with _blaming(plan.label):
                _fill_all(plan.pieces or [plan], measured.matrices)
            measured.survey()
    loaded = _Loaded({plan.wanted.station: each for plan, each in zip(plans, stations)}, [], [])
    for source, group in zip(sources, groups):
        _scale([each for each in zip(plans, stations) if each[0].wanted in group], _name(source),
               to_unit, loaded)
    return loaded


def load(sources: Sequence[Any], choices: Choices, n_rx: int, n_tx: Sequence[int],
         alone: int | None = None) -> dict[int, Measured]:
    """By station. `sources` has one for all, or one for each. For a station `alone`, it does
    not matter what they hold for the other."""
    to_unit = _checks.choice("the channel scale", choices.scale, SCALES) == 1
    wants = _wants(choices, n_rx, n_tx, len(sources) == 1 and alone is None)
    names = [str(name) for name in channel_layout.words(choices.variable)]
    if len(names) > len(n_tx):
        raise ValueError(f"{len(names)} channel variables are named; give one for each station")
    if alone is not None:
        sources, wants = [sources[min(alone, len(sources) - 1)]], [wants[alone]]
    read = functools.partial(_read, sources, names, wants, to_unit)
    loaded = (cache.once(sources, repr((names, wants, to_unit)), read, _Loaded.size)
              if all(map(_is_file, sources)) else read())
    for reading in loaded.readings:
        understood(reading)
    for doubt in dict.fromkeys(loaded.doubts):
        warnings.warn(doubt)
    return dict(loaded.stations)


def fingerprint(source: Any) -> Any:
    """It changes when the source does."""
    if not _is_file(source):
        with contextlib.suppress(ValueError):
            values = np.ascontiguousarray(source)
            if values.dtype.kind in "iufc":
                return values.shape, values.dtype.str, hashlib.sha256(values.data).digest()
        return object()
    return cache.stamp(source) or object()

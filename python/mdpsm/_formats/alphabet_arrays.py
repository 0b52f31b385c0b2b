# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an alphabet from a NumPy, MATLAB, Octave or HDF5 file: its points from one variable, and
their labels from the others. A variable that may hold labels is used, refused or warned of."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

import numpy as np

from . import alphabet_table, arrays, containers, labels
from .alphabet_table import Alphabet
from .arrays import Array, Variables

MAX_WIDTH = 64  # entries for each point, in a variable that is looked at for labels
_ORDERING = ("bits", "label", "index")
# Of several variables with labels, the one that comes first here counts.
_RANKS = ("named bits", "named label", "bits", "named index", "numbers")


class _Order(NamedTuple):
    """What one variable, or one for each bit, says of the points' order."""

    names: list[str]
    rank: str
    labels: list[int]  # by row
    other: list[int] | None = None  # as they would be in the other possible reading
    doubt: str = ""

    def only_counts_rows(self) -> bool:
        return self.rank in ("named index", "numbers") and labels.is_count(self.labels)


def _role(name: str) -> str | None:
    return alphabet_table.role_of(re.sub(r"([{(][\d:]+[})])+$", "", name).rpartition(".")[2])


def _shown(names: list[str]) -> str:
    return (f"the variable{'s' * (len(names) > 1)} "
            + ", ".join(repr(name[:40]) for name in names[:12]) + ", ..." * (len(names) > 12))


def _mend(n: int) -> str:
    return f"a vector named labels, with each of 0 to {n - 1} once"


def _may_be_alphabet(array: Array) -> bool:
    long = [size for size in array.shape if size != 1]
    return 1 < math.prod(long) <= 128 and (
        len(long) == 1 or (len(long) == 2 and 2 in long and not array.is_complex))


def _holds_labels(array: Array) -> bool:
    values = array.whole().ravel()
    found = None if array.is_complex else labels.labels_in(_texts(values.real))
    return set(values) == {0, 1} or bool(found and not labels.is_count(found))


def _find_points(whole: Variables) -> str:
    fitting = {name: array for name, array in whole.items() if _may_be_alphabet(array)}
    fitting = ({name: array for name, array in fitting.items() if array.is_complex}
               or {name: array for name, array in fitting.items() if _role(name) not in _ORDERING}
               or fitting)
    if 1 < len(fitting) < 100:
        fitting = {name: array for name, array in fitting.items()
                   if not _holds_labels(array)} or fitting
    if len(fitting) != 1:
        raise ValueError(f"it holds {arrays.listing(fitting or whole)}; save one vector of up "
                         "to 64 complex points")
    return next(iter(fitting))


def _texts(values: np.ndarray) -> list[str]:
    return [f"{each + 0.0:.9g}" for each in values.tolist()]


def _points(name: str, array: Array) -> Alphabet:
    values = array.whole().squeeze()
    reading = _shown([name]) if name else "an array"
    if values.shape == (2, 2) and values[0, 1] != values[1, 0]:
        raise ValueError("its 2 by 2 real numbers may hold the points in rows or in columns; save "
                         "them as complex numbers")
    if values.ndim == 1:
        points, parts = values.tolist(), [] if array.is_complex else [values.real]
        kind = "complex numbers" if array.is_complex else "real numbers"
    else:
        pairs = values.real if values.shape[1] == 2 else values.real.T
        points, parts = [complex(*pair) for pair in pairs.tolist()], list(pairs.T)
        kind = "real and imaginary parts"
        alphabet_table.require_cartesian(points)
    numbered = len(points) > 2 and any(labels.labels_in(_texts(part)) for part in parts)
    return Alphabet(points, [], f"{reading} of {kind}", [
        f"{reading} is taken as {kind}; if it holds labels, save them apart, as "
        + _mend(len(points))] * numbered)


def _rows(name: str, array: Array, n: int) -> np.ndarray | None:
    """Its values with a row for each point, if one of its axes runs through the points."""
    if array.packets or array.kind == "unread" or n not in array.shape or (
            math.prod(array.shape) > MAX_WIDTH * n):
        return None
    axes = [axis for axis, size in enumerate(array.shape) if size == n]
    values = np.moveaxis(array.whole(), axes[-1 if ":" in name else 0], 0).reshape(n, -1)
    return values if array.is_complex else values.real


def _string(codes: np.ndarray) -> str:
    return "".join(chr(int(code)) if 0 < code < 128 else " " for code in codes.real.flat).strip()


def _column(name: str, array: Array, n: int) -> list[str] | None:
    """As it would stand in a table, if it has one number or string for each point."""
    if array.kind == "text" and len(array.packets) == n and all(
            math.prod(packet.array.shape) <= MAX_WIDTH for packet in array.packets):
        return [_string(packet.array.whole()) for packet in array.packets]
    rows = _rows(name, array, n)
    if rows is None or array.is_complex:
        return None
    if array.kind == "text":
        return list(map(_string, rows))
    return _texts(rows[:, 0]) if rows.shape[1] == 1 else None


def _from_column(name: str, column: list[str]) -> _Order | None:
    found, role = labels.labels_in(column), _role(name)
    if not found:
        return None
    if labels.are_bits(column):
        return _Order([name], "named bits" if role == "bits" else "bits", found)
    if role not in _ORDERING:
        return _Order([name], "numbers", found, np.argsort(found).tolist())
    inverse = np.argsort(found).tolist()
    is_plain = found == inverse or re.search(r"(?i)label|bits|(^|\.)index$", name)
    return _Order([name], f"named {role}", found, inverse, "" if is_plain else (
        f"{_shown([name])} is taken as each point's label, not as each label's point; if that is "
        "right, name it labels"))


def _from_bits(tables: dict[str, np.ndarray], n: int) -> _Order | None:
    rows = np.hstack(list(tables.values())).astype(int)
    reading = labels.from_bits(["".join(map(str, row)) for row in rows])
    if not reading:
        return None
    found, other, end = reading
    names = list(tables)
    if other and not labels.is_count(found) and re.search("(?i)lsb", names[0]):
        found, other, end = other, found, "last"
    is_plain = other in (None, found) or (labels.is_count(found) and end == "first")
    return _Order(names, "bits", found, other, "" if is_plain else (
        f"the labels are the bits in {_shown(names)}, with the {end} as the highest; to settle "
        f"their order, add {_mend(n)}"))


def _orders(others: Variables, n: int) -> list[_Order]:
    """In the order in which they count."""
    found, partial = [], {}
    for name, array in others.items():
        column = _column(name, array, n)
        order = _from_column(name, column) if column else None
        rows = None if order or array.kind != "numbers" else _rows(name, array, n)
        if rows is not None and not array.is_complex and set(rows.flat) == {0, 1}:
            order = _from_bits({name: rows}, n)
            if not order and (2 * rows.sum(axis=0) == n).all():
                partial[name] = rows
        found += [order] if order else []
    if len(partial) > 1 and (order := _from_bits(dict(sorted(partial.items())), n)):
        found.append(order)
    return sorted(found, key=lambda each: (each.only_counts_rows(), _RANKS.index(each.rank),
                                           bool(each.doubt)))


def _is_suspect(name: str, array: Array, n: int) -> bool:
    """Whether it may hold labels in a form that we do not read, or with a mistake among them."""
    size = math.prod(array.shape)
    if array.kind == "unread":
        return not array.shape or size % n == 0
    if _role(name) in ("bits", "label") and size > 1:
        return True
    if array.packets or size > MAX_WIDTH * n:
        return len(array.packets) == n
    if array.kind == "text":
        column, text = _column(name, array, n) or [], _string(array.whole())
        is_list = len(set(column)) == n and max(map(len, column)) > 1
        return is_list or (len(text) >= n and bool(re.fullmatch(r"[\dA-Fa-fx\s,;()\[\]]+", text)))
    if size % n:
        return False
    rows = _rows(name, array, n)
    rows = array.whole().reshape(-1, 1) if rows is None else rows
    return any(labels.may_be_labels(_texts(part)) and np.isfinite(part).all()
               for column in rows.T for part in (column.real, column.imag))


def _one_for_each_point(others: Variables, n: int) -> set[str]:
    """The first of `n` short variables whose names differ only in a number."""
    groups: dict[str, list[str]] = {}
    for name, array in others.items():
        if math.prod(array.shape) <= 8 and not array.is_complex:
            groups.setdefault(re.sub(r"\d+", "0", name), []).append(name)
    return {names[0] for names in groups.values() if len(names) == n > 2}


def _refuse_open_orders(others: Variables, orders: list[_Order], n: int) -> None:
    """Where nothing gives the labels beyond doubt, but a variable seems meant to."""
    read = {name for order in orders for name in order.names}
    meant = [order.names[0] for order in orders if not labels.is_count(order.labels)]
    meant += [name for name, array in others.items()
              if name not in read and _role(name) in _ORDERING and array.kind == "numbers"
              and not array.is_complex and n in array.shape and math.prod(array.shape) <= 6 * n]
    if meant:
        raise ValueError(f"{_shown(meant[:1])} may hold the points' order; save each point's label "
                         f"in {_mend(n)}")


def _choose(orders: list[_Order]) -> _Order | None:
    """A second variable that agrees with one of two readings settles it."""
    chosen = next((order for order in orders if order.rank != "numbers"), None)
    for order in orders:
        if chosen and chosen.doubt and not order.doubt and not labels.is_count(order.labels) and (
                order.labels == chosen.labels
                or (chosen.rank == "bits" and order.labels == chosen.other)):
            return chosen._replace(labels=order.labels, doubt="")
    return chosen


def _in_label_order(alphabet: Alphabet, others: Variables) -> Alphabet:
    n = len(alphabet.points)
    orders = _orders(others, n)
    chosen = _choose(orders)
    if not chosen:
        _refuse_open_orders(others, orders, n)
    used = chosen.labels if chosen else list(range(n))
    agreeing = [order for order in orders
                if used in (order.labels, order.other) or order.only_counts_rows()]
    settled = {name for order in agreeing for name in order.names}
    read = {name for order in orders for name in order.names}
    stacks = {arrays.family(name) for name in settled if others[name].packets}
    scattered = _one_for_each_point(others, n)
    unused = [name for name, array in others.items()
              if name not in settled and arrays.family(name) not in stacks
              and (name in read or name in scattered or _is_suspect(name, array, n))]
    doubts = list(alphabet.doubts)
    if chosen and chosen.doubt:
        doubts.append(chosen.doubt)
    if unused:
        doubts.append(f"{_shown(unused)} may hold labels, but the order is that of "
                      f"{_shown(chosen.names) if chosen else 'the rows'}; keep only the points, "
                      f"and {_mend(n)}")
    by = f", in the order of {_shown(chosen.names)}" if chosen else ""
    return Alphabet([alphabet.points[used.index(label)] for label in range(n)], [],
                    alphabet.reading + by, doubts)


def _beside(name: str, variables: Variables) -> Variables:
    """All but the points. Elements of unequal size come both singly and as their stack."""
    stacks = {other: array for other, array in arrays.wholes(variables, unequal=True).items()
              if array.packets and arrays.family(other) != arrays.family(name)}
    return {other: array for other, array in {**stacks, **arrays.wholes(variables)}.items()
            if other != name}


def read(path: str) -> Alphabet:
    with containers.opened(path) as numeric:
        name = _find_points(arrays.wholes(numeric.variables))
        alphabet = _points(name, numeric.variables[name])
        if len(alphabet.points) > 64:
            return alphabet  # The caller refuses it.
        with containers.opened(path, extras=True) as extras:
            return _in_label_order(alphabet, {**_beside("", extras.variables),
                                              **_beside(name, numeric.variables)})

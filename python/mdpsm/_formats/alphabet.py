# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads alphabets: typed tables, arrays from NumPy or MATLAB, and what `mdpsm design` wrote."""

from __future__ import annotations

import math
import os
import re
import warnings
from typing import Any

from .. import _checks, _native
from . import alphabet_table, arrays, containers, text, understood
from .alphabet_table import Alphabet

FORMAT = 1
KIND = "mdpsm-alphabets"
MAX_MEGABYTES = 1


def from_pairs(pairs: Any) -> list[complex]:
    """As our JSON holds points."""
    if not isinstance(pairs, list) or not all(isinstance(pair, list) and len(pair) == 2
                                              for pair in pairs):
        raise ValueError(f"an alphabet is {_checks.shown(pairs)}; give a list of [re, im]")
    return [complex(*(_checks.real("a point's part", part) for part in pair)) for pair in pairs]


def _from_json(content: Any) -> list[Alphabet]:
    if content.get("format", FORMAT) != FORMAT:
        raise ValueError(f"it has format {_checks.shown(content['format'])}, and this release "
                         f"reads the number {FORMAT}; update gr-mdpsm")
    for key, holds in (("format", lambda value: value == FORMAT), ("kind", KIND.__eq__),
                       ("alphabets", lambda value: isinstance(value, list) and len(value) > 0)):
        if holds(content.get(key)) is not True:
            raise ValueError(f"its {key!r} is {_checks.shown(content.get(key))}, so it is no file "
                             "of alphabets; write it again with mdpsm design")
    return [Alphabet(from_pairs(pairs), [], "designed points") for pairs in content["alphabets"]]


def _may_be_alphabet(array: arrays.Array) -> bool:
    long = [size for size in array.shape if size != 1]
    return 1 < math.prod(long) <= 128 and (
        len(long) == 1 or (len(long) == 2 and 2 in long and not array.is_complex))


def _role(name: str) -> str | None:
    return alphabet_table.role_of(name.rpartition(".")[2])


def _in_label_order(alphabet: Alphabet, others: arrays.Variables) -> Alphabet:
    """Another variable may give each point's label."""
    n = len(alphabet.points)
    for name, array in others.items():
        if array.is_complex or n not in array.shape or math.prod(array.shape) > 6 * n:
            continue
        values = array.whole().real.squeeze()
        is_named = _role(name) in ("bits", "label", "index")
        labels = alphabet_table.labels_in([f"{each:g}" for each in values.ravel()])
        if is_named and labels and values.ndim == 1:
            return Alphabet([alphabet.points[labels.index(label)] for label in range(n)], [],
                            f"{alphabet.reading}, in the order of {name[:40]!r}")
        if is_named or (labels and labels != sorted(labels)):
            raise ValueError(f"the variable {name[:40]!r} may hold the points' order; save that as "
                             f"a vector named labels, with each of 0 to {n - 1} once")
    return alphabet


def _from_array(name: str, array: arrays.Array) -> Alphabet:
    values = array.whole().squeeze()
    reading = f"the variable {name[:40]!r}" if name else "an array"
    if values.ndim == 1:
        kind = "complex" if array.is_complex else "real"
        return Alphabet(values.tolist(), [], f"{reading} of {kind} numbers")
    if values.shape == (2, 2) and values[0, 1] != values[1, 0]:
        raise ValueError("its 2 by 2 real numbers may hold the points in rows or in columns; save "
                         "them as complex numbers")
    pairs = values.real if values.shape[1] == 2 else values.real.T
    points = from_pairs(pairs.tolist())
    alphabet_table.require_cartesian(points)
    return Alphabet(points, [], f"{reading} of real and imaginary parts")


def _from_arrays(path: str) -> Alphabet:
    with containers.opened(path) as container:
        whole = arrays.wholes(container.variables)
        fitting = {name: array for name, array in whole.items() if _may_be_alphabet(array)}
        fitting = ({name: array for name, array in fitting.items() if array.is_complex}
                   or {name: array for name, array in fitting.items()
                       if _role(name) not in ("bits", "label", "index")} or fitting)
        if len(fitting) != 1:
            raise ValueError(f"it holds {arrays.listing(fitting or whole)}; save one vector of up "
                             "to 64 complex points")
        ((name, array),) = fitting.items()
        del whole[name]
        return _in_label_order(_from_array(name, array), whole)


def _parse(path: str) -> list[Alphabet]:
    if containers.holds_arrays(path):
        return [_from_arrays(path)]
    with text.open_file(path) as file:
        data = text.limited(file, MAX_MEGABYTES, "an alphabet")
    try:
        content = text.decode(data)
    except ValueError as error:
        raise ValueError(f"{error}; save it as CSV, with a real and an imaginary part a "
                         "line") from None
    if re.match(r"(\s*(//|#)[^\n]*\n)*\s*\{", content):
        return _from_json(text.parse_json(content))
    return [alphabet_table.parse(content)]


def _require_valid(alphabet: Alphabet) -> None:
    try:
        _native.scheme([1], 1, [alphabet.points], None, 1, 0, 0, None, 0.0, 0)
    except ValueError as error:
        cause, lines = str(error), alphabet.lines
        if len(set(lines)) > 1:
            cause = re.sub(r"point (\d+)( of the alphabet)?",
                           lambda match: f"the point on line {lines[int(match[1])]}", cause)
            cause = cause.replace(" points; give",
                                  f" points (lines {min(lines)} to {max(lines)}); give")
        raise ValueError(cause) from None


def read(path: Any, station: int) -> tuple[list[complex], bool]:
    """The station's points by label, and whether the file holds both stations'."""
    name = os.fspath(path)
    try:
        alphabets = _parse(name)
        alphabet = alphabets[min(station, len(alphabets) - 1)]
        _require_valid(alphabet)
    except ValueError as error:
        raise ValueError(f"alphabet file {name!r}: {error}") from None
    understood(f"Alphabet file {name!r}: {len(alphabet.points)} points, as {alphabet.reading}")
    for doubt in alphabet.doubts:
        warnings.warn(f"alphabet file {name!r}: {doubt}")
    return alphabet.points, len(alphabets) == 2

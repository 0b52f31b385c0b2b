# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads alphabets: typed tables, arrays from NumPy or MATLAB, and what `mdpsm design` wrote."""

from __future__ import annotations

import contextlib
import os
import re
import warnings
from typing import Any, Iterator

from .. import _checks, _native
from . import alphabet_arrays, alphabet_table, cache, containers, labels, text, understood
from .alphabet_table import Alphabet
from .arrays import Refusal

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
    return [Alphabet(points, [], "designed points", _unused_keys(content, len(points)))
            for points in map(from_pairs, content["alphabets"])]


def _lists(node: Any, depth: int = 0) -> Iterator[Any]:
    """Each list or object in this part of a JSON file."""
    if isinstance(node, (list, dict)) and depth < 4:
        yield node
        for each in node.values() if isinstance(node, dict) else node:
            yield from _lists(each, depth + 1)


def _unused_keys(content: Any, n: int) -> list[str]:
    """A file of ours lists its points by label, but a user may have added other labels."""
    keys = [key for key, value in content.items() if key not in ("alphabets", "scheme") and (
        alphabet_table.role_of(key) in ("bits", "label") or any(
            len(node) == n and labels.may_be_labels(list(map(str, node)))
            for node in _lists(value)))]
    return [f"the key {key[:40]!r} may hold labels, which are not used; list the points in the "
            "order of their labels" for key in keys[:8]]


def _from_text(content: str) -> list[Alphabet]:
    if re.match(r"(\s*(//|#)[^\n]*\n)*\s*\{", content):
        return _from_json(text.parse_json(content))
    return [alphabet_table.parse(content)]


def _text_of(path: str) -> str:
    with text.open_file(path) as file:
        data = text.limited(file, MAX_MEGABYTES, "an alphabet")
    try:
        return text.decode(data)
    except ValueError as error:
        raise ValueError(f"{error}; save it as CSV, with a real and an imaginary part a "
                         "line") from None


def _parse(path: str) -> list[Alphabet]:
    if not containers.holds_arrays(path):
        return _from_text(_text_of(path))
    try:
        return [alphabet_arrays.read(path)]
    except Refusal:
        raise
    except ValueError:
        # One real matrix in Octave's text is also a table, which may have a column of labels.
        with contextlib.suppress(ValueError):
            content = _text_of(path)
            if re.findall(r"(?m)^# type: (?:global |float )*(.*?)\s*$", content) == ["matrix"] and (
                    table := alphabet_table.parse(content)).points:
                return [table]
        raise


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
        alphabets = cache.once([name], "alphabet", lambda: _parse(name))
        alphabet = alphabets[min(station, len(alphabets) - 1)]
        _require_valid(alphabet)
    except ValueError as error:
        raise ValueError(f"alphabet file {name!r}: {error}") from None
    understood(f"Alphabet file {name!r}: {len(alphabet.points)} points, as {alphabet.reading}")
    for doubt in alphabet.doubts:
        warnings.warn(f"alphabet file {name!r}: {doubt}")
    return list(alphabet.points), len(alphabets) == 2

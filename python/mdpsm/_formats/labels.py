# SPDX-License-Identifier: GPL-3.0-or-later
"""Tells labels from other numbers, in an alphabet's columns, variables and comments."""

from __future__ import annotations

import re
from typing import Iterator, Sequence

from . import alphabet_cells as cells
from .alphabet_cells import Lines, Row

_WORD = re.compile(r"(?<![\w.+-])(?:0x[0-9a-f]+|0b[01]+|[a-z]*_?\d+)(?!\w|\.\d)", re.IGNORECASE)


def _bare(column: Row) -> Row:
    return [re.sub(r"(?i)^0b|^[a-hk-z]+_?(?=\d+$)|[\s\[\]]", "", cell) for cell in column]


def labels_in(column: Row, role: str | None = None) -> list[int] | None:
    """If the column numbers its rows, in bits or from 0 or 1."""
    texts = _bare(column)
    readings = []
    if all(re.fullmatch("[01]{1,8}", each) for each in texts):
        readings.append([int(each, 2) for each in texts])
    if all(re.fullmatch(r"0x[0-9a-f]{1,2}", each, re.IGNORECASE) for each in texts):
        readings.append([int(each, 16) for each in texts])
    if all(map(cells.is_real, texts)):
        values = [cells.real(0, each) for each in texts]
        if all(value.is_integer() for value in values):
            readings += [[int(value) - first for value in values]
                         for first in (0, 1)[:1 + (role != "bits")]]
    return next((each for each in readings if sorted(each) == list(range(len(column)))), None)


def is_count(labels: Sequence[int] | None) -> bool:
    """Such labels leave the rows in their order."""
    return labels is not None and list(labels) == list(range(len(labels)))


def are_bits(column: Row) -> bool:
    """Labels in bits belong to their rows. Plain numbers might also be the rows of the labels."""
    return len(column) > 2 and all(re.fullmatch("[01]+", each) for each in _bare(column))


def from_bits(rows: Row) -> tuple[list[int], list[int] | None, str] | None:
    """For bits that stand apart: the labels, those of the other bit order, and the end that is
    taken as the highest. That is the first, unless the rows count upwards from the other end."""
    first, last = labels_in(rows, "bits"), labels_in([row[::-1] for row in rows], "bits")
    if last and (not first or (is_count(last) and not is_count(first))):
        return last, first, "last"
    return (first, last, "first") if first else None


def may_be_labels(column: Row) -> bool:
    """Also in a notation that we do not read, or with a mistake among them."""
    return len(set(column)) > 1 and (set(column) == {"-1", "1"} or all(
        re.fullmatch(r"[0-9a-fA-F]", cell) or (
            re.search(r"\d", cell) and not re.search(r"^-|\.\d*[1-9]", cell))
        for cell in column if cell))


def _sequences(asides: Lines, n: int) -> Iterator[tuple[int, Row]]:
    """Each run of `n` words, along a line or down the lines, and the line where it starts."""
    words = {line: found for line, text in sorted(asides.items())
             if (found := _WORD.findall(text)[:1000])}
    runs = [[(line, word) for word in found] for line, found in words.items()]
    runs += [[(line, found[at]) for line, found in words.items()] for at in (0, -1)]
    runs.append([(line, "".join(found)) for line, found in words.items()])
    runs.append([(line, word) for line, found in words.items() for word in found][:2000])
    for run in runs:
        for at in range(len(run) - n + 1):
            if len(set(column := [word for _, word in run[at:at + n]])) == n:
                yield run[at][0], column


def in_asides(asides: Lines, labels: list[int]) -> list[str]:
    """A doubt, if titles or comments number the points otherwise than they were read."""
    for line, column in _sequences(dict(sorted(asides.items())[:300]), len(labels)):
        found = labels_in(column)
        if found and found != labels and not is_count(found):
            return [f"line {line} may hold labels, which are not used; put them in a column "
                    "headed bits or label"]
    return []

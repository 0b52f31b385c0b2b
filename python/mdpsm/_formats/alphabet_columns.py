# SPDX-License-Identifier: GPL-3.0-or-later
"""The columns of an alphabet's table that hold no points: single bits, and those left unused."""

from __future__ import annotations

import re
from typing import Callable, Sequence

from .. import _checks
from . import labels
from .alphabet_cells import Row, Table, column_of, is_real, real


def _name(heading: Row, index: int) -> str:
    has_heading = index < len(heading) and heading[index]
    return f"the column {_checks.shown(heading[index])}" if has_heading else f"column {index + 1}"


def _bit(cell: str) -> str:
    """A program may write a bit as 1.0 or 1.000e+00."""
    return {0.0: "0", 1.0: "1"}.get(real(0, cell), "") if is_real(cell) and not re.fullmatch(
        r"0\d+", cell) else ""


def with_bits_joined(heading: Row, data: Table, role_of: Callable[[str], str | None]
                     ) -> tuple[Row, Table, list[str]]:
    """Makes one column of neighbours that hold a bit each, with a doubt about their order."""
    n_bits, width = len(data).bit_length() - 1, len(next(iter(data.values())))
    roles = list(map(role_of, heading))
    single = [index for index in range(width)
              if set(map(_bit, column_of(data, index))) == {"0", "1"}
              and roles[index:index + 1] in ([], [None], ["bits"], ["label"], ["index"])]
    if n_bits < 2 or len(single) != n_bits or n_bits == width or (
            single[-1] - single[0] != n_bits - 1 or (heading and len(heading) != width)):
        return heading, data, []
    start, stop = single[0], single[-1] + 1
    reading = labels.from_bits(["".join(map(_bit, row[start:stop])) for row in data.values()])
    if not reading or {"bits", "label"} & {*roles[:start], *roles[stop:]}:
        return heading, data, []
    found, other, end = reading
    names = heading[start:stop] or [""]
    says = ("first" if re.search("(?i)msb", names[0]) or re.search("(?i)lsb", names[-1]) else
            "last" if re.search("(?i)lsb", names[0]) or re.search("(?i)msb", names[-1]) else "")
    if other and says not in ("", end):
        found, end = other, says
    shown = ", ".join(map(_checks.shown, names)) if all(names) else f"{start + 1} to {stop}"
    is_plain = (says and all(names)) or (labels.is_count(found) and end == "first")
    joined = {line: [*row[:start], f"{label:0{n_bits}b}", *row[stop:]]
              for (line, row), label in zip(data.items(), found)}
    return heading and [*heading[:start], "bits", *heading[stop:]], joined, [] if is_plain else [
        f"the labels are the bits in the columns {shown}, with the {end} as the highest; to settle "
        "their order, head the highest msb"]


def unused(heading: Row, data: Table, columns: dict[str, int], used_roles: Sequence[str | None],
           used_labels: list[int]) -> list[str]:
    """A doubt for each column that is left out, if it has an unknown heading or may hold labels."""
    roles = {index: role for role, index in columns.items()}
    doubts = []
    for index in range(min(max(map(len, data.values())), 100)):
        column, role = column_of(data, index), roles.get(index)
        if (role and role in used_roles) or not any(column):
            continue
        found = labels.labels_in(column)
        if found:
            is_suspect = found != used_labels and not labels.is_count(found)
        else:
            is_suspect = role in (None, "label", "index") and labels.may_be_labels(column)
        if is_suspect:
            doubts.append(f"{_name(heading, index)} is not used, but may hold labels; if it does, "
                          "head it bits or label, and keep no other such column")
        elif not role and index < len(heading) and heading[index]:
            doubts.append(f"{_name(heading, index)} is not used")
    return doubts

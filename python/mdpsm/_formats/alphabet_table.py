# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads an alphabet from a table that a person typed, or a spreadsheet or program wrote.

Each separator is tried. The file is taken if all that succeed agree.
"""

from __future__ import annotations

import cmath
import csv
import math
import re
from typing import NamedTuple

from .. import _checks
from . import alphabet_cells as cells
from . import alphabet_columns
from .alphabet_cells import Lines, Row, Table, column_of
from .labels import in_asides, labels_in

_HEADINGS = {
    "real": r"re|real|real.?part|realteil|(partie )?r[ée]el(le)?|(parte )?reale?|i|x|in.?phase",
    "imaginary": r"im|imag|imag.?part|(partie |parte )?im+agin\w+|q|y|quad|quadrature",
    "magnitude": r"mag|magnitude|amp|ampl|amplitude|abs|radius|r|rho|modulus|betrag",
    "phase": r"phase|angle|ang|arg|argument|theta|phi|θ|φ|winkel|deg|degrees|rad|radians",
    "bits": r"bits?|binary|gray|code|codeword|pattern",
    "label": r"labels?|word",
    "index": r"index|idx|k|n|m|no\.?|nr\.?|number|id|#|decimal",
    "point": r"points?|symbols?|complex|values?|z|s|iq|i ?\+ ?[ij] ?q|constellation|alphabet",
}
_UNITS = {"degrees": r"°|deg|degs|degrees?|grad", "radians": r"rads?|radians?",
          "dB": r"db(?:m|v|w|fs)?"}
_CHANGED = {"magnitude": r"squar|power|log|[²^]|\*\*", "real|imaginary": r"negat|conj|\bdb\b",
            "bits|label|index": r"lsb|revers|invert"}
_TITLE = re.compile(r"alphabet|constellation|modulation|points|psk|qam", re.IGNORECASE)
_KNOWN = "I and Q, re and im, magnitude and phase (deg) or (rad), point, bits or index"


class Alphabet(NamedTuple):
    points: list[complex]  # by label
    lines: list[int]
    reading: str
    doubts: list[str] = []  # for the user to hear of


def role_of(heading: str) -> str | None:
    """By the whole heading, or its first word, or its last, as in "Symbol index"."""
    heading = re.sub(r"(?i)^[a-z][\s_](?=(re|im|real|imag)$)", "", heading)
    for pattern in (r"({})", r"({})([\s_(\[/].*)?", r".*[\s_]({})"):
        for role, names in _HEADINGS.items():
            if re.fullmatch(pattern.format(names), heading, re.IGNORECASE) and (
                    role != "point" or pattern == "({})"):
                return role
    return None


def _unit(heading: str) -> str:
    return next((unit for unit, names in _UNITS.items()
                 if re.search(rf"(?<![a-z])({names})(?![a-z])", heading, re.IGNORECASE)), "")


def _numbers_in(row: Row) -> int:
    return sum(cells.is_real(cell.removesuffix("°")) or cells.is_complex(cell) for cell in row)


def _is_heading(row: Row) -> bool:
    roles = set(map(role_of, row))
    return not any(map(cells.is_real, row)) and (
        {"real", "imaginary"} <= roles or {"magnitude", "phase"} <= roles)


def _is_data(row: Row) -> bool:
    """A title may have a number among its words."""
    numbers = _numbers_in(row)
    is_title = numbers == 1 and sum(map(bool, row)) > 2 and not any(
        map(cells.is_complex, row)) and not _numbers_in(row[:1])
    return numbers > 0 and not is_title and not _is_heading(row)


def _named_rows(rows: Table) -> Table:
    return {line: row for line, row in rows.items() if role_of(row[0]) and _numbers_in(row[1:])}


def _transposed(rows: Table) -> Table | None:
    """A table whose headings stand to the left of its rows."""
    named = _named_rows(rows)
    if (not _is_heading([row[0] for row in named.values()]) or len({*map(len, named.values())}) > 1
            or any(_numbers_in(row) for line, row in rows.items() if line > min(named)
                   and line not in named)):
        return None
    return {min(named) + index: list(row) for index, row in enumerate(zip(*named.values()))}


def _divide(rows: Table, comments: Table) -> tuple[Row, Table]:
    """The heading, and the rows of numbers. What stands above those is a title."""
    headings = [line for line, row in rows.items() if _is_heading(row)]
    start = next((line for line, row in rows.items() if (
        _numbers_in(row) and line > headings[0] and line not in headings if headings
        else _is_data(row))), None)
    if start is None:
        return [], {}
    above = {line: row for line, row in rows.items() if line < start}
    data = {line: row for line, row in rows.items() if line >= start}
    if headings and any(_numbers_in(row) >= 2 for row in above.values()):
        raise ValueError(f"line {headings[0]} has headings, but numbers stand above it; keep one "
                         "table")
    if headings:
        heading = rows[max(line for line in headings if line < start)]
        units = above[max(above)]
        if units is not heading and any(map(_unit, units)):
            heading = [f"{name} {unit}".strip() for name, unit in zip(heading, units + [""] * 99)]
        return heading, data
    last = above[max(above)] if above else []
    roles = set(map(role_of, last)) - {None}
    if roles - {"point"} or (len(last) == len(data[start]) > 1
                             and not _TITLE.search(" ".join(last))):
        return last, data
    # numpy.savetxt writes its header as a comment.
    hint = comments.get(max((line for line in comments if line < start), default=0), [])
    roles = set(map(role_of, hint))
    tells = None not in roles or {"magnitude", "phase"} & roles or _is_heading(hint)
    return hint if tells and len(hint) == len(data[start]) > 1 else [], data


def _require_plain(heading: Row, columns: dict[str, int]) -> None:
    """Words beside a heading's name must not change what the numbers mean."""
    for role, index in columns.items():
        if any(re.fullmatch(roles, role) and re.search(words, heading[index], re.IGNORECASE)
               for roles, words in _CHANGED.items()):
            raise ValueError(f"the heading {_checks.shown(heading[index])} is unknown; give plain "
                             "parts or magnitudes, and bits with the highest first")
    parts = [heading[columns[role]] for role in ("real", "imaginary") if role in columns]
    if len({*re.findall(r"[\s_(\[/]([mµuk]?[VA])\b", ",".join(parts))}) > 1:
        raise ValueError(f"the headings {_checks.shown(parts)} have different units; use one")


def _named_columns(heading: Row, data: Table) -> dict[str, int]:
    """The column of each role."""
    columns: dict[str, int] = {}
    others = []
    for index, name in enumerate(heading):
        role, column = role_of(name), column_of(data, index)
        if any(map(cells.is_complex, column)) and role not in ("real", "imaginary"):
            role = "point"
        elif role == "point" and len(heading) > 1:
            role = "index" if labels_in(column) else None
        elif role == "index" and not labels_in(column) and not _numbers_in(column):
            role = None  # Names.
        if role in columns:
            raise ValueError(f"the headings {_checks.shown(heading[columns[role or '']])} and "
                             f"{_checks.shown(name)} mean the same; keep one")
        if role:
            columns[role] = index
        elif any(column):
            others.append(index)
    complete = any(pair <= set(columns) for pair in (
        {"real", "imaginary"}, {"magnitude", "phase"}, {"point"}))
    for index in others:
        column = column_of(data, index)
        orders = len(column) > 2 and not {"bits", "label"} & set(columns) and (
            set(column) == {"0", "1"} or labels_in(column) not in (None, list(range(len(column)))))
        if orders and not heading[index]:
            raise ValueError(f"column {index + 1} may hold labels, but has no heading; head it "
                             "index, or delete it")
        if orders or (not complete and heading[index]):
            raise ValueError(f"the heading {_checks.shown(heading[index])} is unknown; use {_KNOWN}"
                             ", or start a title with #")
    if not complete:
        raise ValueError(f"the headings {_checks.shown(heading)} name no whole point; use {_KNOWN}")
    _require_plain(heading, columns)
    return columns


def _too_few_or_many(line: int, n: int) -> ValueError:
    return ValueError(f"line {line} has {n} column(s); give a real and an imaginary part or a "
                      "point such as 1+0j, and separate by semicolons if numbers have decimal "
                      "commas")


def _unnamed_columns(data: Table, separator: str) -> dict[str, int]:
    margin = min(next(i for i, cell in enumerate(row) if cell) for row in data.values())
    (line, first), *_ = data.items()
    width = max(i for i, cell in enumerate(first) if _numbers_in([cell])) + 1 - margin
    span = range(margin, margin + max(width, 1))
    points = [i for i in span if any(map(cells.is_complex, column_of(data, i)))]
    labels = [i for i in span if i not in points and labels_in(column_of(data, i))]
    if len(points) == 1 and width == 1 + len(labels) <= 2:
        return {"point": points[0], **{"label": i for i in labels}}
    if points:
        raise ValueError(f"line {line} has {width} columns with complex numbers among them, so the "
                         "order of the points is open; give one row or one column")
    if width == 3 and len(labels) == 1 and labels[0] != margin + 1 and (
            len(data) > 2 or separator != ","):
        real, imaginary = (i for i in span if i not in labels)
        return {"real": real, "imaginary": imaginary, "label": labels[0]}
    if width > 2:
        raise _too_few_or_many(line, width)
    if width == 2 and any(re.fullmatch("0[01]+", cell)
                          for i in labels for cell in column_of(data, i)):
        raise ValueError("one of its two columns holds bits, so the other is no whole point; add "
                         "headings such as bits,point or bits,I,Q")
    return {"real": margin, "imaginary": margin + 1}


def require_cartesian(points: list[complex]) -> None:
    """Refuses two bare columns that make a balanced alphabet only as magnitude and phase."""
    def off_centre(values: list[complex]) -> float:
        return abs(sum(values)) / sum(abs(z) for z in values)

    has_rings = len({round(z.real, 3) for z in points}) <= len(points) / 2
    if all(1e-30 < z.real < 1e30 and abs(z.imag) < 1e30 for z in points) and any(
            off_centre([cmath.rect(z.real, z.imag * unit) for z in points]) < 0.2
            for unit in [math.pi / 180] + [1] * has_rings):
        raise ValueError("its two columns may be I and Q, or magnitude and phase; add a heading "
                         "such as I,Q or magnitude,phase (deg)")


def _polar(heading: Row, columns: dict[str, int], data: Table) -> tuple[list[complex], str]:
    name = heading[columns["phase"]]
    angles = [cells.angle(line, row[columns["phase"]]) for line, row in data.items()]
    units = {_unit(name), *(unit for _, unit in angles)} - {""}
    if len(units) != 1 or "dB" in units or re.search("pi|π", name):
        raise ValueError(f"the column {_checks.shown(name)} may be in degrees or radians; head it "
                         "phase (deg) or phase (rad)")
    in_db = _unit(heading[columns["magnitude"]]) == "dB"
    points = []
    for (line, row), (angle, _) in zip(data.items(), angles):
        size = cells.real(line, row[columns["magnitude"]])
        if not (abs(size) < 300 if in_db else size >= 0) or not math.isfinite(angle + size):
            raise ValueError(f"line {line}: the magnitude {size:g} at the phase {angle:g} is no "
                             "point; give finite numbers, and no negative magnitude")
        points.append(cmath.rect(10**(size / 20) if in_db else size,
                                 math.radians(angle) if "degrees" in units else angle))
    return points, f"magnitude{' in dB' * in_db} and phase in {units.pop()}"


def _point_roles(columns: dict[str, int]) -> tuple[str, ...]:
    return next(roles for roles in (("real", "imaginary"), ("point",), ("magnitude", "phase"))
                if set(roles) <= set(columns))


def _points(heading: Row, columns: dict[str, int], data: Table) -> tuple[list[complex], str]:
    used = _point_roles(columns)
    width = max(max(columns.values()) + 1, len(heading))
    for line, row in data.items():
        if heading and len(row) <= (last := max(columns[role] for role in used)):
            raise ValueError(f"line {line} has nothing under {_checks.shown(heading[last])}; fill "
                             "it in, or delete the line")
        if len(row) <= max(columns[role] for role in used) or _numbers_in(row[width:]) and (
                not heading or len({*map(len, data.values())}) > 1 or len(row) >= 2 * width):
            raise _too_few_or_many(line, sum(map(bool, row)))
    if used == ("point",):
        for line, row in data.items():  # A mistyped imaginary part is not joined to the real one.
            whole = row[columns["point"]:][:3]
            if len(whole) == 3 and whole[1] in ("+", "-") and len(row) > width:
                cells.point(line, " ".join(whole))
        found = [cells.point(line, row[columns["point"]]) for line, row in data.items()]
        reading = "complex numbers"
    elif "phase" in used:
        found, reading = _polar(heading, columns, data)
    else:
        found = [complex(*(cells.real(line, row[columns[role]]) for role in used))
                 for line, row in data.items()]
        reading = "real and imaginary parts"
        if not heading:
            require_cartesian(found)
    cells.check_decimal_marks([(line, row[columns[role]]) for line, row in data.items()
                               for role in used])
    return found, reading


def _read_rows(rows: Table, comments: Table, asides: Lines, separator: str) -> Alphabet:
    transposed = _transposed(rows)
    heading, data = _divide(transposed or rows, comments)
    if not data:
        return Alphabet([], [], "")
    used = _named_rows(rows) if transposed else data
    asides = {**asides, **{line: " ".join(row) for line, row in rows.items() if line not in used}}
    (line, first), *rest = data.items()
    if not rest and any(map(cells.is_complex, first)):
        row = [cell for cell in first if cell]
        cells.check_decimal_marks([(line, cell) for cell in row])
        return Alphabet([cells.point(line, cell) for cell in row], [line] * len(row),
                        "a row of complex numbers",
                        in_asides(asides, list(range(len(row)))))
    if len(heading) != len(first) and (_TITLE.search(" ".join(heading)) or len(first) == 1
                                       ) and not _is_heading(heading):
        heading = []  # A title of several words.
    if heading and len(first) == len(heading) + 1 and _numbers_in(first[-1:]) and labels_in(
            column_of(data, 0)):
        if labels_in(column_of(data, len(heading))):
            raise ValueError(f"line {line} has a column more than the headings; name each")
        heading = ["", *heading]  # pandas and R give the rows' numbers no heading.
    heading, data, doubts = alphabet_columns.with_bits_joined(heading, data, role_of)
    columns = _named_columns(heading, data) if heading else _unnamed_columns(data, separator)
    if not heading and columns.keys() == {"real", "imaginary"} and len(data) > 2:
        doubts += [f"the {place} column is taken as {role} parts; if it holds labels, add headings"
                   for place, role in (("first", "real"), ("second", "imaginary"))
                   if labels_in(column_of(data, columns[role]))]
    points, reading = _points(heading, columns, data)
    role = next((role for role in ("bits", "label", "index") if role in columns), None)
    labels = labels_in(column_of(data, columns[role]), role) if role else list(range(len(data)))
    name = _checks.shown(heading[columns[role]]) if heading and role else "of labels"
    if not labels:
        raise ValueError(f"the column {name} must hold each of 0 to {len(data) - 1} once, as "
                         "numbers or bits")
    used_roles = [*_point_roles(columns), role]
    doubts += alphabet_columns.unused(heading, data, columns, used_roles, labels)
    doubts += in_asides(asides, labels)
    order = [labels.index(label) for label in range(len(labels))]
    return Alphabet([points[i] for i in order], [list(data)[i] for i in order],
                    f"{reading}, in the order of the {f'column {name}' if role else 'rows'}",
                    doubts)


def parse(text: str) -> Alphabet:
    lines, comments, asides = cells.lines_of(text)
    readings: list[Alphabet] = []
    failures, is_settled = [], False
    for separator in cells.SEPARATORS:
        if separator == " " and is_settled:
            break  # Spaces beside another separator are only padding.
        rows: Table = {}
        try:
            rows, notes = ({line: row for line, each in given.items()
                            if (row := cells.split(each, separator))}
                           for given in (lines, comments))
            readings.append(_read_rows(rows, notes, asides, separator))
            mark = ", " if separator == "," else separator
            is_settled |= len(readings[-1].points) > 1 and mark in lines[max(lines)].strip()
        except (ValueError, csv.Error) as error:
            failures.append((sum(min(2, _numbers_in(row)) + _is_heading(row)
                                 for row in rows.values()), str(error)))
    # A wrong separator may hide rows, by taking them for titles.
    most = max((min(each.lines) for each in readings if each.points), default=0, key=lambda n: -n)
    found = [each for each in readings if each.points and min(each.lines) == most]
    skipped = [line for line, each in lines.items() if line < most and re.fullmatch(
        r"[\s\d.,;|()+-]*\d[\s\d.,;|()+ij-]*", each) and len(re.findall(r"[\d.]+", each)) > 1]
    if failures and (not found or skipped):
        raise ValueError(max(failures, key=lambda each: each[0])[1])
    several = [each for each in found if len(each.points) > 1] or found
    if len({str(each.points) for each in several}) > 1:
        raise ValueError("its commas may be decimal marks or separators; write decimal points, or "
                         "separate by semicolons")
    for line, each in lines.items() if not several else ():
        if re.search(r"[(\[=*/^∠√]", each) and re.search(r"\d", each):
            raise ValueError(f"line {line}: {_checks.shown(each.strip())} is no point; write "
                             "numbers out, as in 0.707,-0.707 or 0.707-0.707j, with no formula")
    return several[0] if several else Alphabet([], [], "")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads alphabets that users typed (CSV) or that `mdpsm design` wrote (JSON)."""

from __future__ import annotations

import codecs
import csv
import json
import os
import re
from typing import Any

from . import _checks, _native

FORMAT = 1
KIND = "mdpsm-alphabets"
MAX_BYTES = 1 << 20

_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
# A spreadsheet's failed cell, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|[A-Z/0]+[!?]))")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_HEADINGS = {"real": r"re|real|i|x|in.?phase", "imaginary": r"im|imag|imaginary|q|y|quadrature",
             "label": r"label"}
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ",
                             "\u200b": None, "\ufeff": None, "\x1a": None})

Row = list[str]


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:16]:
        encoding = "utf-16-be" if data.index(b"\0") % 2 == 0 else "utf-16-le"
    else:
        encoding = "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")  # Digits are the same in every code page.
    if "\0" in text or data.startswith(b"PK\3\4"):
        raise ValueError("it is not text; save it as CSV, with a real and an imaginary part a line")
    return text.translate(_TYPOGRAPHY)


def _text(path: Any) -> str:
    if not os.path.isfile(path):
        raise ValueError("there is no such file; check the path")
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise ValueError(f"it cannot be read ({error.strerror})") from None
    if len(data) > MAX_BYTES:
        raise ValueError("it is over 1 MB; an alphabet has at most 64 points")
    return _decode(data)


def _split(line: str, delimiter: str) -> Row:
    cells = line.split() if delimiter == " " else next(
        csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip().lstrip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _numbers_in(row: Row) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in row)


def _rows(text: str) -> dict[int, Row]:
    """The cells of each line that has any, by line number."""
    lines = {number: line for number, line in enumerate(text.splitlines(), 1)
             if not _COMMENT.match(line)}
    delimiter = max(";\t|, ", key=lambda candidate: sum(
        _numbers_in(_split(line, candidate)) >= 2 for line in lines.values()))
    if delimiter == "," and not any(re.search(r",\s|\s,", line) for line in lines.values()):
        # "0,5 1,5" has a space between its columns and decimal commas.
        if any(_numbers_in(line.split()) >= 2 for line in lines.values()):
            delimiter = " "
    rows = {number: _split(line, delimiter) for number, line in lines.items()}
    return {number: row for number, row in rows.items() if row}


def _named_columns(heading: Row) -> dict[str, int]:
    columns = {}
    for name, pattern in _HEADINGS.items():
        found = [i for i, cell in enumerate(heading)
                 if re.fullmatch(rf"({pattern})([\s_(\[].*)?", cell, re.IGNORECASE)]
        if len(found) == 1:
            columns[name] = found[0]
    return columns if "real" in columns and "imaginary" in columns else {}


def _number(line: int, cell: str) -> float:
    if not _NUMBER.fullmatch(cell):
        raise ValueError(f"line {line}: {_checks.shown(cell)} is not a number; write each part "
                         "as in -0.707")
    return float(cell.replace(",", "."))


def _check_decimal_marks(cells: list[tuple[int, str]]) -> None:
    with_comma = [(line, cell) for line, cell in cells if "," in cell]
    if not with_comma:
        return
    line, cell = with_comma[0]
    if any("." in other for _, other in cells):
        raise ValueError(f"line {line}: {cell!r} has a comma, but other numbers have a point; "
                         "use one decimal mark and no thousands separator")
    if all(_MAYBE_THOUSANDS.fullmatch(other) for _, other in with_comma) and any(
            "," not in other and _number(at, other) != 0 for at, other in cells):
        raise ValueError(f"line {line}: the comma in {cell!r} may mark decimals or thousands; "
                         "write it with a decimal point")


def _parse_csv(text: str) -> list[tuple[int, complex]]:
    """The line and the point of each label."""
    columns: dict[str, int] = {}
    data: dict[int, Row] = {}
    for line, row in _rows(text).items():
        if data or _numbers_in(row):
            data[line] = row
        else:
            columns = _named_columns(row) or columns
    margin = min((next(i for i, cell in enumerate(row) if cell) for row in data.values()),
                 default=0)
    named = bool(columns)
    columns = columns or {"real": margin, "imaginary": margin + 1}
    width = max(columns.values()) + 1
    parts = []
    for line, row in data.items():
        too_wide = _numbers_in(row[width:]) and (not named or len(row) != min(
            len(other) for other in data.values()) or width == 2 and len(row) == 4)
        if len(row) < width or too_wide:
            raise ValueError(f"line {line} has {len(row) - margin} column(s); give a real and an "
                             "imaginary part, and separate them by a semicolon if numbers have "
                             "decimal commas")
        parts += [(line, row[columns["real"]]), (line, row[columns["imaginary"]])]
    values = [_number(line, cell) for line, cell in parts]
    _check_decimal_marks(parts)
    points = [(line, complex(re_, im)) for line, re_, im in zip(data, values[::2], values[1::2])]
    if "label" not in columns:
        return points
    labels = [_number(line, row[columns["label"]]) for line, row in data.items()]
    if sorted(labels) != list(range(len(labels))):
        raise ValueError(f"the label column must hold each of 0 to {len(labels) - 1} once")
    return [points[labels.index(label)] for label in range(len(labels))]


def _parse_json(text: str) -> list[list[complex]]:
    try:
        content = json.loads(text)
        version = content["format"]
        if version == FORMAT and content["kind"] == KIND and content["alphabets"]:
            return [[complex(*point) for point in points] for points in content["alphabets"]]
    except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
        version = FORMAT
    if version != FORMAT:
        raise ValueError(f"it has format {_checks.shown(version)}, and this release reads "
                         f"{FORMAT}; update gr-mdpsm")
    raise ValueError("it is cut off, or no file of alphabets; write it again with mdpsm design")


def _is_json(text: str) -> bool:
    return text.lstrip().startswith("{")


def is_pair(path: Any) -> bool:
    """Whether the file, which `read` has accepted, holds both stations' alphabets."""
    text = _text(path)
    return _is_json(text) and len(_parse_json(text)) == 2


def read(path: Any, station: int) -> list[complex]:
    """The station's points, by label."""
    lines: list[int] = []
    try:
        text = _text(path)
        if _is_json(text):
            alphabets = _parse_json(text)
            points = alphabets[min(station, len(alphabets) - 1)]
        else:
            found = _parse_csv(text)
            lines, points = [line for line, _ in found], [point for _, point in found]
        _native.scheme([1], 1, [points], None, 1, 0, 0, None, 0.0, 0)
        return points
    except (ValueError, csv.Error) as error:
        cause = str(error)
    if lines:
        cause = re.sub(r"point (\d+)( of the alphabet)?",
                       lambda match: f"the point on line {lines[int(match[1])]}", cause)
        cause = cause.replace(" points; give",
                              f" points (lines {min(lines)} to {max(lines)}); give")
    raise ValueError(f"alphabet file {os.fspath(path)!r}: {cause}")

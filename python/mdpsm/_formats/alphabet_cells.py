# SPDX-License-Identifier: GPL-3.0-or-later
"""From typed text to rows of cells, and from a cell to a number."""

from __future__ import annotations

import csv
import math
import re

from .. import _checks

Row = list[str]
Lines = dict[int, str]  # by line number
Table = dict[int, Row]  # likewise

SEPARATORS = ";\t|, "

_UNSIGNED = r"(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_IMAGINARY = rf"(?:(?:{_UNSIGNED}\*?)?[ij]|[ij]\*?{_UNSIGNED})"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}", re.IGNORECASE)
_COMPLEX = re.compile(rf"(?:(?P<real>[+-]?{_UNSIGNED})(?=[+-]))?(?P<sign>\+?-?)"
                      rf"(?P<imaginary>{_IMAGINARY})", re.IGNORECASE)
_ANGLE = re.compile(rf"(?P<sign>[+-]?)(?P<times>{_UNSIGNED})?\*?(?:pi|π)(?:/(?P<over>[1-9]\d*))?",
                    re.IGNORECASE)
# A spreadsheet's failed cell, such as #N/A or #DIV/0!, is no comment.
_COMMENT = re.compile(r"\s*(%|//|#(?!N/A|[A-Z/0]+[!?]))")
_REMARK = re.compile(r"(?<=[\dij)\];]) +[#%] .*")
# Around a list, only what leaves the points as they are, but for a positive factor.
_MAKER = re.compile(r"\s*(\w+\s*=\s*)?(([\w.]+\.)?(array|asarray|tensor|complex\d*)\()?")
_AFTER = re.compile(r"(,\s*dtype=[\w.'\"]+)?\)?(\.?[*/](\d[\d.]*|(\w+\.)?sqrt\([\d.]+\)))?[;,]?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ",
                             "\u200b": None, "\x1a": None, "\u00ba": "°",
                             **{chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)}})
MAX_LINE = 20000
MAX_LINES = 1000


def column_of(data: Table, index: int) -> Row:
    return [row[index] if index < len(row) else "" for row in data.values()]


def is_real(cell: str) -> bool:
    return bool(_REAL.fullmatch(cell))


def is_complex(cell: str) -> bool:
    """A capital I or J alone is a heading."""
    return bool(_COMPLEX.fullmatch(cell)) and cell not in ("I", "J")


def real(line: int, cell: str) -> float:
    if not is_real(cell):
        raise ValueError(f"line {line}: {_checks.shown(cell)} is not a number; write each part "
                         "as in -0.707")
    return float(cell.replace(",", "."))


def point(line: int, cell: str) -> complex:
    match = _COMPLEX.fullmatch(cell)
    if not match and not is_real(cell):
        raise ValueError(f"line {line}: {_checks.shown(cell)} is not a number; write each point "
                         "as in -0.707+0.707j")
    if not match:
        return complex(real(line, cell))
    size = re.sub(r"^[ij](?!nf)\*?|\*?[ij]$", "", match["imaginary"], flags=re.IGNORECASE)
    return complex(real(line, match["real"] or "0"),
                   real(line, size or "1") * (-1 if "-" in match["sign"] else 1))


def angle(line: int, cell: str) -> tuple[float, str]:
    """Its value, and the unit that it shows by itself, if any."""
    if match := _ANGLE.fullmatch(cell):
        return (real(line, match["sign"] + (match["times"] or "1")) * math.pi
                / float(match["over"] or 1)), "radians"
    return real(line, cell.removesuffix("°")), "degrees" * cell.endswith("°")


def check_decimal_marks(cells: list[tuple[int, str]]) -> None:
    with_comma = [(line, cell) for line, cell in cells if "," in cell]
    if not with_comma:
        return
    line, cell = with_comma[0]
    if any("." in other for _, other in cells):
        raise ValueError(f"line {line}: {cell!r} has a comma, but other numbers have a point; "
                         "use one decimal mark and no thousands separator")
    if all(_MAYBE_THOUSANDS.fullmatch(other) for _, other in with_comma) and any(
            is_real(other) and "," not in other and real(at, other) != 0 for at, other in cells):
        raise ValueError(f"line {line}: the comma in {cell!r} may mark decimals or thousands; "
                         "write it with a decimal point")


def _unbracket(lines: Lines, asides: Lines) -> Lines:
    """Turns a list as MATLAB, NumPy or Python writes it into plain rows. What stands between its
    innermost lists goes to `asides`."""
    first = next((number for number, line in lines.items()
                  if re.match(r"\s*(\w+\s*=\s*)?([\w.]+\()?\[", line)), None)
    text = "\n".join(line for number, line in lines.items() if first and number >= first)
    match = re.fullmatch(r"([^\[]*)\[(.*)\]([^\]\n]*)", text, re.DOTALL)
    if (not first or not match or text.count("[") != text.count("]")
            or "]" in match[2].split("[")[0]):
        return lines
    after = match[3].replace(" ", "")
    if not _MAKER.fullmatch(match[1]) or not _AFTER.fullmatch(
            after.removeprefix(".'") if re.search(r"[\d.][ij]\b", match[2]) else after):
        around = _checks.shown(f"{match[1]}[...]{match[3]}".strip())
        raise ValueError(f"line {first}: {around} is a formula; save the points that it gives")
    inner = re.sub(r"\b(np|numpy)\.complex\d+|\.\.\.(?=\s*\n)", "", match[2])
    rows = re.findall(r"[\[(]([^\[\]()]*[\d.][,\s][^\[\]()]*)[\])]", inner)
    if "[" in inner or (rows and not any(re.search(r"[ij]\s*$", row) for row in rows)):
        pieces = re.split(r"[\[(]([^\[\]()]*)[\])]", inner)
        rows = pieces[1::2]
        asides[first] = " ".join([*pieces[::2], asides.get(first, "")])
    elif ";" in inner or not re.search(r"[\d.][ij]\b", inner):
        rows = re.split(r"[;\n]", inner)
    else:
        rows = [inner]
    return {**{number: line for number, line in lines.items() if number < first},
            **{first + index: " ".join(row.split()).replace(",", ", ")
               for index, row in enumerate(filter(str.strip, rows))}}


def _unwrap(lines: Lines, asides: Lines) -> Lines:
    """MATLAB shows a long row in pieces, each under "Columns 1 through 4". What stands above
    goes to `asides`."""
    marks = [number for number, line in lines.items()
             if re.fullmatch(r"\s*Columns? \d+( (through|and) \d+)?:?\s*", line)]
    rest = {number: line for number, line in lines.items()
            if marks and number > marks[0] and number not in marks}
    if not marks or len(rest) != len(marks):
        return lines
    asides.update({number: line for number, line in lines.items() if number < marks[0]})
    return {min(rest): "  ".join(rest.values())}


def _join_parts(lines: Lines) -> Lines:
    """In "1 - 2i" and "1 +2i" the spaces separate nothing. In "1 -2i" they may."""
    def joined(pattern: str, given: Lines) -> Lines:
        return {number: re.sub(rf"(?<=[\d.]) *{pattern}(?=-?{_IMAGINARY}(?![\w.]))", r"\1", line,
                               flags=re.IGNORECASE) for number, line in given.items()}

    spaced = joined(r"([+-]) +", lines)
    lines = joined(r"(\+)", spaced)
    every = joined("(-)", lines)
    tokens = [token for number, line in every.items() if line != lines[number]
              for token in re.split(r"[\s;]+|, ", re.sub(r"[()]", "", line)) if token]
    whole = all(match and match["real"] for match in map(_COMPLEX.fullmatch, tokens))
    lines = every if whole else lines
    for number, line in lines.items():
        row = line.split()
        # NumPy pads before the sign, but shows a point and a j in every number.
        is_clear = ", " in line or all("." in cell and cell.endswith("j") for cell in row)
        if line != spaced[number] and sum(map(is_complex, row)) > 1 and not is_clear:
            raise ValueError(f"line {number}: a space before a sign may or may not start another "
                             "point; separate the points by commas")
    return lines


def lines_of(text: str) -> tuple[Lines, Lines, Lines]:
    """The lines with content, the short comments without their mark, and all that is set aside."""
    every = {number: line for number, line in enumerate(text.translate(_TYPOGRAPHY).splitlines(), 1)
             if line.strip(SEPARATORS) and not re.fullmatch(r"[\s|:=+-]{3,}", line)}
    comments = {number: line.lstrip(" \t#%/") for number, line in every.items()
                if _COMMENT.match(line) and len(line) < 200}
    # MATLAB prints a common factor, as in "1.0e-03 *", which scaling to unit energy undoes.
    lines = {number: line for number, line in every.items()
             if not _COMMENT.match(line) and not re.fullmatch(r"\s*1\.0e[+-]\d+ \*\s*", line)}
    if len(lines) > MAX_LINES or sum(map(len, lines.values())) > MAX_LINES * 100 or any(
            len(line) > MAX_LINE or re.search(r"\d{400}", line) for line in lines.values()):
        raise ValueError("it is far too long; an alphabet has at most 64 points")
    lines = {number: re.sub(r"(?<=\S) {8,}", "        ", line) for number, line in lines.items()}
    asides = {number: line[:MAX_LINE] for number, line in every.items() if _COMMENT.match(line)}
    asides.update({number: match[0] for number, line in lines.items()
                   if (match := _REMARK.search(line))})
    lines = {number: _REMARK.sub("", line) for number, line in lines.items()}
    return _join_parts(_unbracket(_unwrap(lines, asides), asides)), comments, asides


def split(line: str, separator: str) -> Row:
    if re.fullmatch(r"\s*\([^(),]*,[^(),]*\)\s*,?\s*", line):
        line = line.strip(" \t,")[1:-1]
    if separator == " ":  # "Real part" and "phase (deg)" are one heading each.
        cells = re.findall(r'"[^"]*"|\S+(?: [Pp]art\b)?(?: [(\[](?:[^\W\d]+|°)[)\]])?', line)
        cells = [cell.strip('"') for cell in cells]
    else:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip().strip("'") for cell in cells]
    # Around a real number, brackets may be an accountant's minus.
    cells = [cell[1:-1].strip() if re.fullmatch(r"\(.*\)", cell) and is_complex(cell[1:-1].strip())
             else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells

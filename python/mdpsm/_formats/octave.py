# SPDX-License-Identifier: GPL-3.0-or-later
"""Octave's text format, which its `save` writes by default, and compresses with -z.

A variable is the lines "# name: x" and "# type: matrix", more such lines for its size, and then
its values or the variables inside it. Text has no index, so the file is read whole.
"""

from __future__ import annotations

import codecs
import contextlib
import gzip
import io
import math
import re
import zlib
from typing import IO, Any, Iterator

import numpy as np

from .. import _checks
from . import arrays, text
from .arrays import Array, Refusal, Slab, Variables

MAX_NUMBERS = 1 << 27  # in one file: 1 GB
MAX_LINE = 1 << 24
CHUNK = 1 << 20

_GZIP = b"\x1f\x8b"
_START = re.compile(r"(?m)^[ \t]*[#%] *name: *\S+\s+[#%] *type:")
_KEYWORD = re.compile(r"\s*[#%] *(\w+):(.*)")
_NUMERIC = re.compile(r"(float )?(complex )?(scalar|matrix|diagonal matrix)|bool( matrix)?"
                      r"|u?int\d+ (scalar|matrix)|null_matrix")
_PUNCTUATION = str.maketrans("(),", "   ")


def _stream(file: IO[bytes]) -> Any:
    file.seek(0)
    is_compressed = file.read(2) == _GZIP
    file.seek(0)
    return gzip.GzipFile(fileobj=file) if is_compressed else file


def is_text(file: IO[bytes]) -> bool:
    """The line "# Created by Octave" does not tell, because users can change it or leave it out."""
    file.seek(0)
    head = file.read(4096)
    with contextlib.suppress(zlib.error):
        if head.startswith(_GZIP):
            head = zlib.decompressobj(16 + zlib.MAX_WBITS).decompress(head, 4096)
    content = head.decode(text.encoding_of(head), "replace")
    return bool(_START.search(content.lstrip("\ufeff").replace("\r", "\n")))


class _Source:
    """Text that is taken a line at a time, or in large pieces where it holds numbers."""

    def __init__(self, file: IO[str]) -> None:
        self._file, self._buffer, self._at = file, "", 0

    def _fetch(self) -> bool:
        more = self._file.read(CHUNK)
        self._buffer, self._at = self._buffer[self._at:] + more, 0
        if len(self._buffer) > MAX_LINE:
            raise EOFError
        return bool(more)

    def peek(self) -> str:
        """The next line with its end, or nothing at the end of the file."""
        while (end := self._buffer.find("\n", self._at)) < 0:
            if not self._fetch():
                return self._buffer
        return self._buffer[self._at:end + 1]

    def line(self) -> str:
        found = self.peek()
        self._at += len(found)
        return found

    def _before(self, pattern: re.Pattern[str]) -> Iterator[str]:
        """All up to the pattern or the end of the file, in pieces that cut no number."""
        while not (match := pattern.search(self._buffer, self._at)):
            end = max(self._at, *(self._buffer.rfind(space, self._at) + 1 for space in " \n"))
            piece, self._at = self._buffer[self._at:end], end
            yield piece
            if not self._fetch():
                break
        end = match.start() if match else len(self._buffer)
        piece, self._at = self._buffer[self._at:end], end
        yield piece

    def values(self) -> Iterator[str]:
        return self._before(re.compile("[#%]"))

    def keyword(self) -> tuple[str, str]:
        """The next line's key and value, if it has them. It passes only empty lines."""
        for _ in self._before(re.compile(r"\S")):
            pass
        match = _KEYWORD.match(self.peek())
        return (match[1], match[2].strip()) if match else ("", "")


def _range(base: float, limit: float, step: float) -> Array | None:
    """Like Octave, it lets the last value pass the limit by a rounding error."""
    steps = (limit - base) / step if step else limit - 1  # With no step, the limit is a count.
    if not 0 <= steps < 2**53:
        return None
    nearest = round(steps)
    reaches = abs(base + nearest * step - limit) <= 7e-16 * max(abs(base), abs(limit))
    shape = (1, (nearest if reaches else math.floor(steps)) + 1)
    return Array(shape, False, lambda: (
        Slab(where, base + step * np.arange(where[1].start, where[1].stop)[None])
        for where in arrays.cut(shape)))


def _diagonal(values: np.ndarray, shape: tuple[int, ...]) -> Array:
    return Array(shape, values.dtype.kind == "c", lambda: (
        Slab((slice(i, i + 1),) * 2, values[None, i:i + 1]) for i in range(len(values))))


class _Parser:
    def __init__(self, source: _Source, extras: bool) -> None:
        self._source, self._extras = source, extras
        self._name, self._n_numbers, self._n_variables = "", 0, 0

    def _damaged(self, cause: str) -> Refusal:
        return Refusal(f"it is cut off or damaged: the variable {self._name[:40]!r} {cause}; copy "
                       "or save it again")

    def _has(self, key: str) -> bool:
        return self._source.keyword()[0] == key

    def _take(self, key: str) -> str:
        found, value = self._source.keyword()
        if found != key or not value:
            raise self._damaged(f"lacks a line '# {key}:'")
        self._source.line()
        return value

    def _size(self, word: str) -> int:
        if not re.fullmatch("[0-9]{1,18}", word):
            raise self._damaged(f"has the size {_checks.shown(word)}")
        return int(word)

    def _shape(self) -> tuple[tuple[int, ...], bool]:
        """The sizes, and whether the values follow column by column."""
        if not self._has("ndims"):
            return (self._size(self._take("rows")), self._size(self._take("columns"))), False
        ndims = self._size(self._take("ndims"))
        self._source.keyword()
        words = self._source.line().split()
        if not 2 <= len(words) == ndims <= 32:
            raise self._damaged(f"has {len(words)} sizes for {ndims} axes")
        return tuple(map(self._size, words)), True

    def _numbers(self, count: int, is_complex: bool = False) -> np.ndarray:
        wanted = count * (1 + is_complex)
        self._n_numbers += wanted
        if self._n_numbers > MAX_NUMBERS:
            raise Refusal(f"the variable {self._name[:40]!r} has {count} values, too many for "
                          "text; unless the file is damaged, save it with -v7")
        found, at, last = np.empty(wanted), 0, ""
        for piece in self._source.values():
            words = (piece.translate(_PUNCTUATION) if is_complex else piece
                     ).replace("NA", "NaN").split()
            if at + len(words) > wanted:
                raise self._damaged(f"has more than its {count} values")
            try:
                found[at:at + len(words)] = list(map(float, words))
            except ValueError as error:
                word = str(error).rpartition(": ")[2][:40]
                raise self._damaged(f"holds {word}, which is no number") from None
            at, last = at + len(words), piece[-1:] or last
        if at < wanted:
            raise self._damaged(f"has {at // (1 + is_complex)} of its {count} values")
        if wanted and not last.isspace() and last != ")":
            raise self._damaged("has no line end behind its last number")
        return found.view(complex) if is_complex else found

    def _numeric(self, kind: str) -> Array | None:
        shape, columns_first = self._shape() if kind.endswith("matrix") else ((1, 1), False)
        is_diagonal = "diagonal" in kind and len(shape) == 2
        values = self._numbers(min(shape) if is_diagonal else math.prod(shape), "complex" in kind)
        if not values.size:
            return None
        return (_diagonal(values, shape) if is_diagonal
                else arrays.in_memory(values.reshape(shape, order="F" if columns_first else "C")))

    def _characters(self, length: int) -> str:
        """They may be anything, even lines that look like another variable."""
        lines, taken = [], 0
        while taken <= length and (line := self._source.line()):
            lines.append(line)
            taken += len(line)
        if taken < length:
            raise self._damaged(f"has {taken} of its {length} characters")
        return "".join(lines)[:length]

    def _string(self) -> Array | None:
        if self._has("ndims"):
            shape, _ = self._shape()
            self._characters(math.prod(shape))
            return arrays.unread(shape)
        rows = [self._characters(self._size(self._take("length")))
                for _ in range(self._size(self._take("elements")))]
        return arrays.extra(np.array(rows, str)) if self._extras else None

    def _elements(self, depth: int) -> tuple[list[Variables], tuple[int, ...]]:
        shape, _ = self._shape()
        if math.prod(shape) > arrays.MAX_ARRAYS:
            raise arrays.too_many()
        return [self._variable(depth + 1)[1] for _ in range(math.prod(shape))], shape

    def _struct_array(self, depth: int) -> Variables:
        """Each field is a cell array, with that field of every element."""
        shape = self._shape()[0] if self._has("ndims") else None
        records: list[Variables] = []
        for _ in range(self._size(self._take("length"))):
            field = self._take("name")
            if self._take("type") != "cell":
                raise self._damaged(f"has no cells in its field {field[:40]!r}")
            elements, own_shape = self._elements(depth)
            shape = shape or own_shape
            if own_shape != shape and (elements or records):
                raise self._damaged(f"has a field {field[:40]!r} of another size")
            records = records or [{} for _ in elements]
            for record, element in zip(records, elements):
                record.update(arrays.prefixed("." + field, element))
        return records[0] if len(records) == 1 else arrays.in_cells(records, shape or (), "()")

    def _fields(self, depth: int) -> Variables:
        if self._has("ndims"):
            self._shape()
        found: Variables = {}
        for _ in range(self._size(self._take("length"))):
            field, content = self._variable(depth + 1)
            found.update(arrays.prefixed("." + field, content))
        return found

    def _skip(self, depth: int) -> None:
        """An object or a function has variables of its own, which are not the file's."""
        while not self._has("name") and self._source.peek():
            if self._has("length"):
                self._fields(depth)
                return
            self._source.line()
            for _ in self._source.values():
                pass

    def _content(self, kind: str, depth: int) -> Variables:
        if kind == "cell":
            return arrays.in_cells(*self._elements(depth), "{}")
        if kind == "struct":
            return self._struct_array(depth)
        if kind == "scalar struct":
            return self._fields(depth)
        if kind == "lazy_index":  # What `find` gives wraps a matrix.
            return self._variable(depth + 1)[1]
        if _NUMERIC.fullmatch(kind):
            array, is_extra = self._numeric(kind), False
        elif kind in ("range", "double_range"):
            self._source.keyword()
            self._source.line()  # It reads "# base, limit, increment".
            array, is_extra = _range(*self._numbers(3).tolist()), False
        elif re.fullmatch("(null_)?(sq_)?string", kind):
            array, is_extra = self._string(), True
        else:
            self._skip(depth)
            array, is_extra = None if "function" in kind else arrays.unread(), True
        return {"": array} if array and is_extra == self._extras else {}

    def _variable(self, depth: int) -> tuple[str, Variables]:
        """Its name, and the arrays in it by what follows that name."""
        self._n_variables += 1
        if depth > arrays.MAX_DEPTH or self._n_variables > 10 * arrays.MAX_ARRAYS:
            raise arrays.too_many()
        name = self._take("name")
        self._name = self._name if depth else name
        return name, self._content(self._take("type").removeprefix("global "), depth)

    def variables(self) -> Variables:
        found: dict[str, Variables] = {}
        while self._has("name") or self._source.peek():
            if self._has("name"):
                name, content = self._variable(0)
                found[name] = content  # After `save -append`, Octave too takes the last.
                continue
            key, line = self._source.keyword()[0], self._source.line()
            if found and (key in ("type", "rows", "ndims", "length") or line[0] not in "#%`\x1a"
                          or "# name:".startswith(line)):
                raise self._damaged(f"is followed by {_checks.shown(line.strip())}")
        if sum(map(len, found.values())) > 2 * arrays.MAX_ARRAYS:
            raise arrays.too_many()
        return {name + rest: array for name, content in found.items()
                for rest, array in content.items()}


def variables(file: IO[bytes], extras: bool) -> Variables:
    head, stream = _stream(file).read(16), _stream(file)
    if head.startswith(codecs.BOM_UTF8):
        stream.read(len(codecs.BOM_UTF8))
    # A string's length counts bytes, and in Latin-1 each byte is one character.
    encoding = text.encoding_of(head).replace("utf-8", "latin-1")
    decoded = io.TextIOWrapper(stream, encoding)
    try:
        return _Parser(_Source(decoded), extras).variables()
    finally:
        decoded.detach()

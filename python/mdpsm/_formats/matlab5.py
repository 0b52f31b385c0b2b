# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's formats -v6 and -v7, after MathWorks' "MAT-File Format".

SciPy reads them too, but only whole, in twice their size or more, and a damaged one can crash it.
"""

from __future__ import annotations

import math
import struct
import zlib
from typing import IO, Iterator

import numpy as np

from . import arrays
from .arrays import Array, Slab, Variables

MATRIX, COMPRESSED = 14, 15
CELL, STRUCT, OBJECT, CHAR, SPARSE, NUMERIC, OPAQUE = 1, 2, 3, 4, 5, range(6, 16), 17
COMPLEX = 0x800
TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
ENCODINGS = {1: "latin-1", 2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16", 18: "utf-32"}
MAX_TEXT = 1 << 16


class _Element:
    """The content of one element at the top of the file, inflated as it is read."""

    def __init__(self, file: IO[bytes], order: str, start: int, size: int,
                 compressed: bool) -> None:
        self._file, self.order, self._compressed = file, order, compressed
        self._start, self._end = start, start + size
        self._is_checked = not compressed
        self._rewind()

    def _rewind(self) -> None:
        self.position, self._at, self._ready = 0, self._start, bytearray()
        self._inflater = zlib.decompressobj()

    def _stored(self, size: int) -> bytes:
        self._file.seek(self._at)
        data = self._file.read(max(0, min(size, self._end - self._at)))
        self._at += len(data)
        return data

    def read(self, size: int) -> bytes:
        while self._compressed and len(self._ready) < size and not self._inflater.eof:
            data = self._inflater.unconsumed_tail or self._stored(1 << 16)
            inflated = self._inflater.decompress(data, 1 << 20)
            if not data and not inflated:
                break
            self._ready += inflated
        data = bytes(self._ready[:size]) if self._compressed else self._stored(size)
        del self._ready[:size]
        self.position += len(data)
        return data

    def seek(self, position: int) -> None:
        if not self._compressed:
            self.position, self._at = position, self._start + position
        elif position < self.position:
            self._rewind()
        while self.position < position:
            arrays.read_exactly(self, min(position - self.position, 1 << 22))

    def check(self) -> None:
        """Call it behind the content. Only there does zlib come to its checksum."""
        if not self._is_checked and len(self.read(16)) == 16:
            raise EOFError
        self._is_checked = True

    def tag(self) -> tuple[int, int, int]:
        """The type and size of what follows, and where the next tag is."""
        (kind,) = struct.unpack(self.order + "I", arrays.read_exactly(self, 4))
        if kind >> 16:  # Up to four bytes share their tag's room.
            return kind & 0xFFFF, kind >> 16, self.position + 4
        (size,) = struct.unpack(self.order + "I", arrays.read_exactly(self, 4))
        return kind, size, self.position + (size + 7) // 8 * 8

    def short(self) -> bytes:
        _, size, following = self.tag()
        if size > 1 << 20:
            raise EOFError
        data = arrays.read_exactly(self, size)
        self.seek(following)
        return data

    def numbers(self) -> tuple[int, ...]:
        return tuple(np.frombuffer(self.short(), self.order + "u4").tolist())


def _numeric(element: _Element, shape: tuple[int, ...], is_complex: bool) -> Array:
    start = element.position

    def slabs() -> Iterator[Slab]:
        following = start
        for imaginary in (False, True)[:1 + is_complex]:
            element.seek(following)
            kind, size, following = element.tag()
            dtype = np.dtype(element.order + TYPES[kind])
            if size != math.prod(shape) * dtype.itemsize:
                raise EOFError
            yield from arrays.streamed(element, shape, dtype, True, imaginary)
        element.check()

    return Array(shape, is_complex, slabs)


def _characters(element: _Element, shape: tuple[int, ...]) -> Array:
    kind, size, _ = element.tag()
    if kind not in ENCODINGS or size > MAX_TEXT:
        return arrays.unread(shape)
    order = ("-le" if element.order == "<" else "-be") * (kind in (4, 17, 18))
    text = element.read(size).decode(ENCODINGS[kind] + order, "replace")
    if len(text) != math.prod(shape):
        return arrays.unread(shape)
    codes = np.array(list(map(ord, text))).reshape(shape, order="F")
    return arrays.in_memory(codes)._replace(kind="text")


def _child(element: _Element, depth: int, extras: bool) -> Variables:
    _, size, following = element.tag()
    found = _matrix(element, depth + 1, extras)[1] if size else {}
    element.seek(following)
    return found


def _matrix(element: _Element, depth: int, extras: bool) -> tuple[str, Variables]:
    """Its name, and the arrays in it by what follows that name."""
    flags = element.numbers()[0]
    kind = flags & 0xFF
    if kind == OPAQUE and extras:  # A string, a table or another of MATLAB's classes.
        return element.short().decode("latin-1"), {"": arrays.unread()}
    if kind not in (CELL, STRUCT, OBJECT, *((CHAR, SPARSE) if extras else NUMERIC)):
        return "", {}
    shape, name = element.numbers(), element.short().decode("latin-1")
    count = math.prod(shape[:33])
    if not 2 <= len(shape) <= 32:
        raise EOFError
    if kind in NUMERIC:
        return name, {"": _numeric(element, shape, bool(flags & COMPLEX))} if count else {}
    if kind in (CHAR, SPARSE):
        return name, {"": _characters(element, shape) if kind == CHAR
                      else arrays.unread(shape)} if count else {}
    if count > arrays.MAX_ARRAYS or depth > arrays.MAX_DEPTH:
        raise arrays.too_many()
    if kind == CELL:
        cells = [_child(element, depth, extras) for _ in range(count)]
        return name, arrays.in_cells(cells, shape, "{}")
    if kind == OBJECT:
        element.short()  # Its class.
    (width,), names = element.numbers(), element.short().decode("latin-1")
    fields = [names[at:at + width].partition("\0")[0] for at in range(0, len(names), width or 1)]
    records = [{f".{field}{rest}": array for field in fields
                for rest, array in _child(element, depth, extras).items()} for _ in range(count)]
    return name, records[0] if count == 1 else arrays.in_cells(records, shape, "()")


def variables(file: IO[bytes], extras: bool) -> Variables:
    length = file.seek(0, 2)
    file.seek(126)
    order = "<" if file.read(2) == b"IM" else ">"
    found: Variables = {}
    at = 128
    while at < length:
        file.seek(at)
        kind, size = struct.unpack(order + "II", arrays.read_exactly(file, 8))
        if kind not in (MATRIX, COMPRESSED) or at + 8 + size > length:
            raise EOFError
        element = _Element(file, order, at + 8, size, kind == COMPRESSED)
        if size and (kind == MATRIX or element.tag()[1]):
            name, content = _matrix(element, 0, extras)
            if content and "" not in content:  # Listing a cell or struct has passed through it.
                element.check()
            found.update(arrays.prefixed(name, content) if name else {})
        if len(found) > 2 * arrays.MAX_ARRAYS:
            raise arrays.too_many()
        at += 8 + size
    return found

# SPDX-License-Identifier: GPL-3.0-or-later
"""Numeric arrays in a file, whose shapes are known at once and whose values come in slabs.
So a file of any size can be checked before it is read, and read without a second copy."""

from __future__ import annotations

import itertools
import math
import re
from typing import IO, Any, Callable, Iterator, NamedTuple, Sequence

import numpy as np

SLAB = 1 << 19  # entries
MAX_ARRAYS = 100000
MAX_DEPTH = 16

Index = tuple[slice, ...]


class Refusal(ValueError):
    """As against the many errors of a library that meets a damaged file."""


class Slab(NamedTuple):
    where: Index
    values: np.ndarray
    imaginary: bool = False  # The values are the imaginary parts alone.


class Array(NamedTuple):
    """Its axes are in the order that its maker saw. Entries that no slab covers are zero.

    A stack of elements that differ in size has `packets` and no slabs, and the shape that would
    hold the largest. Only a file's extras have another `kind` than numbers.
    """

    shape: tuple[int, ...]
    is_complex: bool
    slabs: Callable[[], Iterator[Slab]]
    kind: str = "numbers"  # or "text", as the characters' codes, or "unread"
    packets: tuple[Any, ...] = ()  # Each is a Packet.

    def whole(self) -> np.ndarray:
        result = np.zeros(self.shape, complex)
        for slab in self.slabs():
            put(result, slab.where, slab.values, slab.imaginary)
        return result


class Packet(NamedTuple):
    place: tuple[int, ...]  # along its stack's last axes
    array: Array


Variables = dict[str, Array]


def put(target: np.ndarray, where: Any, values: np.ndarray, imaginary: bool) -> None:
    with np.errstate(all="ignore"):
        (target.imag if imaginary else target if values.dtype.kind == "c"
         else target.real)[where] = values


def cut(shape: Sequence[int]) -> Iterator[Index]:
    """Slabs that cover an array in C order."""
    if not shape or not math.prod(shape):
        yield from [()] * (not shape)
        return
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1:]) <= SLAB)
    step = SLAB // math.prod(shape[axis + 1:])
    for outer in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            yield (*(slice(i, i + 1) for i in outer), slice(start, min(start + step, shape[axis])),
                   *(slice(0, size) for size in shape[axis + 1:]))


def read_exactly(file: Any, size: int) -> bytes:
    data = file.read(size)
    if len(data) < size:
        raise EOFError
    return bytes(data)


def streamed(file: IO[bytes] | Any, shape: Sequence[int], dtype: np.dtype, columns_first: bool,
             imaginary: bool = False) -> Iterator[Slab]:
    """An array that is stored from the file's position on."""
    order = -1 if columns_first else 1
    for where in cut(shape[::order]):
        sizes = [each.stop - each.start for each in where]
        values = np.frombuffer(read_exactly(file, math.prod(sizes) * dtype.itemsize),
                               dtype).reshape(sizes)
        yield Slab(where[::order], values.T if columns_first else values, imaginary)


def in_memory(values: np.ndarray) -> Array:
    return Array(values.shape, values.dtype.kind == "c",
                 lambda: (Slab(where, values[where]) for where in cut(values.shape)))


def unread(shape: tuple[int, ...] = ()) -> Array:
    """A variable of a type that we cannot read. Its shape is empty if that is unknown too."""
    return Array(shape, False, lambda: iter(()), "unread")


def extra(values: np.ndarray) -> Array | None:
    """NumPy's truth values and strings. The characters of a string are its last axis."""
    if not values.size:
        return None
    if values.dtype.kind in "biufc":
        return in_memory(np.atleast_1d(values) * 1)
    if not all(isinstance(each, (str, bytes)) for each in values.flat):
        return unread(values.shape)
    strings = np.array([each.decode("latin-1") if isinstance(each, bytes) else each
                        for each in values.flat], str)
    return in_memory(strings.view(np.uint32).reshape(*values.shape, -1))._replace(kind="text")


def _stacked(parts: list[Array | None], shape: tuple[int, ...]) -> Array:
    first = next(part for part in parts if part)

    def slabs() -> Iterator[Slab]:
        for index, part in zip(np.ndindex(*shape[::-1]), parts):
            for where, values, imaginary in part.slabs() if part else ():
                yield Slab((*where, *(slice(i, i + 1) for i in index[::-1])),
                           values.reshape(values.shape + (1,) * len(shape)), imaginary)

    present = [part for part in parts if part]
    is_complex = any(part.is_complex for part in present)
    kind = first.kind if all(part.kind == first.kind for part in present) else "unread"
    if all(part.shape == first.shape and not part.packets for part in present):
        return Array(first.shape + shape, is_complex, slabs, kind)
    shapes = {part.shape for part in present}
    largest = [max(sizes) for sizes in itertools.zip_longest(*shapes, fillvalue=1)]
    return Array((*largest, *shape), is_complex, lambda: iter(()), kind, tuple(
        Packet(inner + index[::-1], array) for index, part in zip(np.ndindex(*shape[::-1]), parts)
        if part for inner, array in part.packets or [((), part)]))


def in_cells(cells: list[Variables], shape: Sequence[int], brackets: str) -> Variables:
    """The variables of a cell or struct array, given in MATLAB's order. Each is also stacked
    over the elements, with the cells' axes last; an empty cell gives zeros."""
    def named(index: Any, name: str) -> str:
        return f"{brackets[0]}{index}{brackets[1]}{name}"

    found = {named(number, name): array for number, cell in enumerate(cells, 1)
             for name, array in cell.items()}
    if len(found) > MAX_ARRAYS:
        raise too_many()
    for name in max(cells, key=bool) if len(cells) > 1 else []:
        found[named(":", name)] = _stacked([cell.get(name) for cell in cells],
                                           tuple(size for size in shape if size != 1))
    return found


def too_many() -> Refusal:
    return Refusal(f"it holds over {MAX_ARRAYS} arrays, or nests them over {MAX_DEPTH} deep; "
                   "join the matrices in one array")


def prefixed(prefix: str, variables: Variables) -> Variables:
    return {prefix + name: array for name, array in variables.items()}


def _joined(real: Array, imaginary: Array) -> Array:
    return Array(real.shape, True, lambda: itertools.chain(
        real.slabs(), (slab._replace(imaginary=True) for slab in imaginary.slabs())),
        packets=tuple(Packet(one.place, _joined(one.array, other.array))
                      for one, other in zip(real.packets, imaginary.packets)))


def _layout(array: Array) -> tuple[Any, ...]:
    return array.shape, [(packet.place, packet.array.shape) for packet in array.packets]


def with_parts_joined(variables: Variables) -> Variables:
    """H_re and H_im, H.real and H.imag, H.I and H.Q, or a real H and H_imag, become H."""
    found = dict(variables)
    for name, imaginary in variables.items():
        match = re.fullmatch(r"(.*?)([._]?)(imag|im|Imag|Im|IMAG|IM|(?<![^._])Q)", name)
        if not match or imaginary.is_complex:
            continue
        other = match[1] + match[2] + {"imag": "real", "im": "re", "Imag": "Real", "Im": "Re",
                                       "IMAG": "REAL", "IM": "RE", "Q": "I"}[match[3]]
        if other not in found and match[2] == "_" and match[3] != "Q":
            other = match[1]
        whole = match[1] or f"{other}+{name}"
        if (name in found and other in found and _layout(found[other]) == _layout(imaginary)
                and not found[other].is_complex and (whole == other or whole not in found)):
            found[whole] = _joined(found.pop(other), found.pop(name))
    return found


def family(name: str) -> str:
    """What a stack's name and its elements' have in common."""
    return re.sub(r"([{(])[\d:]+", r"\1", name)


def wholes(variables: Variables, unequal: bool = False) -> Variables:
    """Leaves out the single elements of what is also there as a stack. Elements that differ in
    size stay single, unless `unequal`."""
    variables = {name: array for name, array in variables.items() if unequal or not array.packets}
    stacks = {family(name) for name in variables if ":" in name}
    kept: dict[str, list[str]] = {}
    for name in variables:
        key = family(name)
        kept.setdefault(key if key in stacks else name, []).append(name)
    return {name: variables[name] for names in kept.values()
            for most in [max(each.count(":") for each in names)]
            for name in names if name.count(":") == most}


def listing(variables: Variables) -> str:
    shown = [f"{name[:40]!r} {'(elements of unequal size)' if array.packets else array.shape}"
             for name, array in itertools.islice(variables.items(), 8)]
    return ", ".join(shown + ["..."] * (len(variables) > 8)) or "no numeric array"

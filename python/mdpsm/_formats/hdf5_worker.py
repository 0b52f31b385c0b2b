# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads MATLAB's format -v7.3, and other HDF5 files, in a process of its own; see hdf5.py."""

from __future__ import annotations

import itertools
import math
import pickle
import signal
import sys
from typing import Any, Iterator

import h5py
import numpy as np

from . import arrays
from .arrays import Array, Slab, Variables

MAX_EXTRA = 1 << 16  # entries
PATIENCE = 20  # seconds for one step, after which the library counts as stuck


def _pieces(dataset: Any) -> Iterator[arrays.Index]:
    """Whole chunks, so that none is inflated twice."""
    chunks = dataset.chunks
    if not chunks or math.prod(chunks) > 16 * arrays.SLAB:
        return arrays.cut(dataset.shape)
    steps = list(chunks)
    for axis in reversed(range(len(steps))):
        steps[axis] *= max(1, min(arrays.SLAB // math.prod(steps),
                                  -(-dataset.shape[axis] // steps[axis])))
    return itertools.product(*([slice(at, min(at + step, size)) for at in range(0, size, step)]
                               for size, step in zip(dataset.shape, steps)))


def _numeric(dataset: Any, matlab: bool) -> Array:
    parts = dataset.dtype.names
    order = -1 if matlab else 1

    def slabs() -> Iterator[Slab]:
        # HDF5 makes up what is not stored, for as long as a damaged shape says.
        if dataset.size * dataset.dtype.itemsize > 1e6 + 2000 * dataset.id.get_storage_size():
            raise EOFError
        for where in _pieces(dataset):
            values = dataset[where].T if matlab else dataset[where]
            for part in parts or [None]:
                yield Slab(where[::order], values[part] if part else values, part in ("imag", "im"))

    return Array(dataset.shape[::order], bool(parts) or dataset.dtype.kind == "c", slabs)


def _extra(dataset: Any, matlab: bool) -> Array | None:
    if dataset.size > MAX_EXTRA or dataset.dtype.itemsize > MAX_EXTRA:
        return arrays.unread(dataset.shape)
    values = np.asarray(dataset[()])
    return arrays.extra(values.T if matlab else values)


def _attributes(node: Any) -> Variables:
    found = {}
    for name in node.attrs:
        try:
            found[f".{name}"] = arrays.extra(np.asarray(node.attrs[name]))
        except (OSError, TypeError):  # h5py has no NumPy type for it.
            found[f".{name}"] = arrays.unread()
    return {name: array for name, array in found.items() if array}


class _Walk:
    def __init__(self, file: Any, matlab: bool, extras: bool) -> None:
        self._file, self._matlab, self._extras, self._count = file, matlab, extras, 0

    def node(self, node: Any, depth: int) -> Variables:
        """The arrays in it, by what follows its name."""
        found = self._content(node, depth)
        return {**_attributes(node), **found} if self._extras and not self._matlab else found

    def _content(self, node: Any, depth: int) -> Variables:
        self._count += 1
        signal.alarm(PATIENCE)
        if self._count > 2 * arrays.MAX_ARRAYS or depth > arrays.MAX_DEPTH:
            raise arrays.too_many()
        kind = node.attrs.get("MATLAB_class", b"")
        if "MATLAB_empty" in node.attrs:
            return {}
        if "MATLAB_sparse" in node.attrs or "MATLAB_object_decode" in node.attrs:
            is_function = kind in (b"function_handle", "function_handle")
            return {"": arrays.unread()} if self._extras and not is_function else {}
        if isinstance(node, h5py.Group):
            # Links and external storage could name any other file.
            return {(rest.replace("}", "}." + name, 1).replace("{", "(", 1).replace("}", ")", 1)
                     if self._is_field_of_array(node[name]) else f".{name}{rest}"): array
                    for name in node if not name.startswith("#")
                    and isinstance(node.get(name, getlink=True), h5py.HardLink)
                    for rest, array in self.node(node[name], depth + 1).items()}
        if not isinstance(node, h5py.Dataset) or not node.size:
            return {}
        if node.external or node.is_virtual:
            return {"": arrays.unread(node.shape)} if self._extras else {}
        if node.shape and h5py.check_dtype(ref=node.dtype):
            if node.size > arrays.MAX_ARRAYS:
                raise arrays.too_many()
            return arrays.in_cells([self.node(self._file[each], depth + 1) if each else {}
                                    for each in node[()].ravel()], node.shape[::-1], "{}")
        is_numeric = node.dtype.kind in "iufc" or (
            node.dtype.names in (("real", "imag"), ("re", "im"))
            and all(node.dtype[part].kind in "iuf" for part in (0, 1)))
        is_text = kind in (b"char", "char")
        if is_numeric and not is_text:
            return {"": _numeric(node, self._matlab)} if node.shape and not self._extras else {}
        array = _extra(node, self._matlab) if self._extras else None
        if array and is_text and array.kind == "numbers":
            array = array._replace(kind="text")
        return {"": array} if array else {}

    def _is_field_of_array(self, node: Any) -> bool:
        """A struct array keeps each field as references with no class of their own."""
        return (self._matlab and isinstance(node, h5py.Dataset)
                and "MATLAB_class" not in node.attrs and bool(h5py.check_dtype(ref=node.dtype)))


def _answer(message: Any) -> None:
    signal.alarm(0)
    pickle.dump(message, sys.stdout.buffer, 5)
    sys.stdout.buffer.flush()


def serve(path: str, matlab: bool, extras: bool) -> None:
    """Answers with each variable's shape, or a refusal. Then gives the slabs of each one that is
    named to it, and None after them."""
    signal.alarm(PATIENCE)
    with open(path, "rb") as file, h5py.File(file, "r") as opened:
        try:
            found = _Walk(opened, matlab, extras).node(opened, 0)
        except arrays.Refusal as refusal:
            return _answer(str(refusal))
        names = {id(array): name[1:] for name, array in found.items()}
        _answer({name[1:]: (array.shape, array.is_complex, array.kind,
                            [(place, names[id(element)]) for place, element in array.packets])
                 for name, array in found.items()})
        while True:
            slabs = found["." + pickle.load(sys.stdin.buffer)].slabs()
            signal.alarm(PATIENCE)
            for slab in slabs:
                _answer(tuple(slab))
                signal.alarm(PATIENCE)
            _answer(None)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens NumPy, MATLAB, Octave and HDF5 files, which it tells apart by their content."""

from __future__ import annotations

import contextlib
import math
import warnings
import zipfile
from typing import IO, Callable, ContextManager, Iterator, NamedTuple

import numpy as np

from . import arrays, hdf5, matlab5, octave, text
from .arrays import Array, Refusal, Slab, Variables

MAX_EXTRA = 1 << 16  # bytes
_NO_NPZ = "it is a zip file with no NumPy arrays; if it is a spreadsheet, save it as CSV"


class Container(NamedTuple):
    variables: Variables
    matlab: bool  # Its first axis varies fastest.


def _npy(reopen: Callable[[], ContextManager[IO[bytes]]], length: int,
         extras: bool) -> Array | None:
    with reopen() as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        major, _ = np.lib.format.read_magic(file)
        shape, columns_first, dtype = (np.lib.format.read_array_header_1_0 if major == 1
                                       else np.lib.format.read_array_header_2_0)(file)
        start = file.tell()
        if extras and dtype.kind not in "iufc":
            size = math.prod(shape) * dtype.itemsize
            if dtype.kind not in "bSU" or not 0 < size <= MAX_EXTRA:
                return arrays.unread(shape) if size else None
            return arrays.extra(np.frombuffer(arrays.read_exactly(file, size), dtype).reshape(
                shape, order="F" if columns_first else "C"))
    if extras or dtype.kind not in "iufc":
        return None
    if min(shape, default=0) < 0 or start + math.prod(shape) * dtype.itemsize > length:
        raise EOFError

    def slabs() -> Iterator[Slab]:
        with reopen() as file:
            arrays.read_exactly(file, start)
            yield from arrays.streamed(file, shape, dtype, columns_first)

    return Array(shape, dtype.kind == "c", slabs)


def _open_npy(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    def reopen() -> ContextManager[IO[bytes]]:
        file.seek(0)
        return contextlib.nullcontext(file)

    if extras:
        return Container({}, False)
    array = _npy(reopen, file.seek(0, 2), False)
    if not array:
        raise Refusal("it holds Python objects, records or text; save a plain complex array with "
                      "numpy.save")
    return Container({"": array}, False)


def _open_npz(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    if not zipfile.is_zipfile(file):
        raise Refusal(f"it is cut off, or {_NO_NPZ}")
    archive = stack.enter_context(zipfile.ZipFile(file))
    found = {member.filename[:-4]: _npy(lambda m=member: archive.open(m),  # type: ignore[misc]
                                        member.file_size, extras)
             for member in archive.infolist() if member.filename.endswith(".npy")}
    if not found:
        raise Refusal(_NO_NPZ)
    return Container({name: array for name, array in found.items() if array}, False)


def _open_matlab4(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    from scipy.io import loadmat
    file.seek(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        content = loadmat(file)
    if extras:
        found = {name: arrays.extra(value) if isinstance(value, np.ndarray)
                 else arrays.unread(value.shape) for name, value in content.items()
                 if hasattr(value, "shape")}
        return Container({name: array for name, array in found.items()
                          if array and array.kind != "numbers"}, True)
    return Container({name: arrays.in_memory(value) for name, value in content.items()
                      if isinstance(value, np.ndarray) and value.dtype.kind in "iufc"}, True)


def _open_matlab5(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    return Container(matlab5.variables(file, extras), True)


def _open_octave(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    return Container(octave.variables(file, extras), True)


def _open_hdf5(file: IO[bytes], extras: bool, stack: contextlib.ExitStack) -> Container:
    file.seek(0)
    matlab = file.read(6) == b"MATLAB"
    return Container(hdf5.variables(file.name, matlab, extras, stack), matlab)


def _opener(file: IO[bytes], name: str
            ) -> Callable[[IO[bytes], bool, contextlib.ExitStack], Container] | None:
    head = file.read(520)
    if head.startswith(b"\x93NUMPY"):
        return _open_npy
    if head.startswith(b"PK\3\4"):
        return _open_npz
    if b"\x89HDF\r\n\x1a\n" in (head[:8], head[512:]):
        return _open_hdf5
    if head[124:128] in (b"\0\1IM", b"\1\0MI"):
        return _open_matlab5
    if octave.is_text(file):
        return _open_octave
    return _open_matlab4 if name.lower().endswith(".mat") and b"\0" in head[:4] else None


def holds_arrays(path: str) -> bool:
    with text.open_file(path) as file:
        return _opener(file, path) is not None


@contextlib.contextmanager
def _blaming_damage() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise ValueError("it is damaged, or too large for this computer's memory") from None
    except Refusal:
        raise
    except Exception:
        raise ValueError("it is cut off or damaged; copy or save it again") from None


def _guarded(array: Array) -> Array:
    def slabs() -> Iterator[Slab]:
        with _blaming_damage():
            yield from array.slabs()

    return array._replace(slabs=slabs, packets=tuple(
        packet._replace(array=_guarded(packet.array)) for packet in array.packets))


@contextlib.contextmanager
def opened(path: str, extras: bool = False) -> Iterator[Container]:
    """Gives the numeric arrays. With `extras` it gives all else in their place: text, NumPy's
    truth values, HDF5's attributes, and the names of what cannot be read."""
    with text.open_file(path) as file, contextlib.ExitStack() as stack:
        opener = _opener(file, path)
        if not opener:
            raise ValueError("it is neither a NumPy, a MATLAB nor an HDF5 file, nor Octave's text; "
                             "save it as .npy, .npz or .mat (in Octave, with -text or -v7)")
        with _blaming_damage():
            found, matlab = opener(file, extras, stack)
        found = found if extras else arrays.with_parts_joined(found)
        yield Container({name: _guarded(array) for name, array in found.items()}, matlab)

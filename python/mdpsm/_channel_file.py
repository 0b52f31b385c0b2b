# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads measured channel matrices from .npy and .mat files."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from . import _checks


def _load_mat(path: str, station: int) -> tuple[np.ndarray, bool]:
    from scipy.io import loadmat
    try:
        content = loadmat(path, appendmat=False)
    except NotImplementedError:
        raise ValueError("it is in MATLAB's HDF5 format; save it with -v7") from None
    arrays = {name: value for name, value in content.items()
              if isinstance(value, np.ndarray) and value.dtype.kind in "iufc"}
    if "H1" in arrays and "H2" in arrays:
        return arrays[f"H{station + 1}"], True
    if "H" in arrays or len(arrays) == 1:
        return arrays.get("H", next(iter(arrays.values()))), False
    raise ValueError(f"it holds the numeric variables {sorted(arrays)}; name the channel H, "
                     "or the two stations' H1 and H2")


def _load(path: str, station: int) -> tuple[np.ndarray, bool, bool]:
    """The array, whether it is this station's own, and whether MATLAB's order applies."""
    if not os.path.isfile(path):
        raise ValueError("there is no such file; check the path")
    try:
        with open(path, "rb") as file:
            is_npy = file.read(6) == b"\x93NUMPY"
        if is_npy:
            return np.load(path, mmap_mode="r", allow_pickle=False), False, False
    except OSError as error:
        raise ValueError(f"it cannot be read ({error.strerror})") from None
    except Exception:  # NumPy's header parser raises many kinds.
        raise ValueError("it is cut off, or holds Python objects; save a plain complex array "
                         "with numpy.save") from None
    if not path.lower().endswith(".mat"):
        raise ValueError("it is neither a .npy nor a .mat file; save it as one of those")
    try:
        return (*_load_mat(path, station), True)
    except Exception as error:  # So does SciPy's.
        if type(error) is ValueError and str(error).startswith("it "):
            raise
        raise ValueError("it is cut off, or no MATLAB file; save it again with -v7") from None


def read(source: Any, station: int, n_rx: int, n_tx: int) -> tuple[np.ndarray, bool]:
    """The station's matrices as (n, n_rx, n_tx), from a file or an array, and whether the
    source tells the stations apart."""
    is_file = isinstance(source, (str, os.PathLike))
    try:
        array, own, matlab = (_load(os.fspath(source), station) if is_file
                              else (source, False, False))
        array = _checks.complex_array("its content", array)
        shape = array.shape
        if array.ndim == 4 and shape[0] == 2 and not matlab:
            array, own = array[station], True
        if array.ndim == 2:
            array = array[None]
        elif array.ndim == 3 and array.shape[:2] == (n_rx, n_tx) and matlab:
            array = np.moveaxis(array, 2, 0)
        if array.shape[1:] != (n_rx, n_tx) or not 0 < len(array) < 2**31:
            wanted = f"({n_rx}, {n_tx}, n)" if matlab else f"(n, {n_rx}, {n_tx})"
            raise ValueError(f"its shape is {shape}; station {station + 1} needs {wanted}: "
                             f"n matrices of {n_rx} receive by {n_tx} transmit antennas")
        return np.ascontiguousarray(array), own
    except ValueError as error:
        name = f"channel file {os.fspath(source)!r}" if is_file else "the channel array"
        raise ValueError(f"{name}: {error}") from None

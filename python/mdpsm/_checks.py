# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what users pass into plain values, or into one clear message."""

from __future__ import annotations

import numbers
from typing import Any, Sequence

import numpy as np


def shown(value: Any) -> str:
    """A value as it can stand in a one-line message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def whole(name: str, value: Any, low: int = -2**31, high: int = 2**31 - 1) -> int:
    """Accepts 4.0 too, which is what Companion's sliders and 1e6 give."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name} is {shown(value)}; use a whole number")
    result = int(value // 1)
    if not low <= result <= high:
        raise ValueError(f"{name} is {shown(value)}; use {low} to {high}")
    return result


def real(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise ValueError(f"{name} is {shown(value)}; use a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is {shown(value)}; use a smaller number") from None


def seed(value: Any) -> int:
    return whole("the seed", value, 0, 2**64 - 1)


def choice(name: str, value: Any, options: Sequence[str]) -> int:
    """The index of `value`, in any letter case."""
    if not isinstance(value, str) or value.lower() not in options:
        raise ValueError(f"{name} is {shown(value)}; use one of {', '.join(options)}")
    return options.index(value.lower())


def complex_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "iufc":
            with np.errstate(over="ignore"):
                return np.asarray(array, dtype=np.complex64, order="C")
    except ValueError:
        pass
    raise ValueError(f"{name} is {shown(value)}; give an array of complex numbers")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Remembers what was read from files, for as long as they do not change.

Companion makes every block anew at each edit, and a running flowgraph makes its settings anew at
each step of a slider.
"""

from __future__ import annotations

import importlib.util
import os
import threading
import time
from typing import Any, Callable, Hashable, NamedTuple, Sequence, TypeVar

MAX_BYTES = 1 << 30
MAX_READINGS = 64
ALWAYS_KEPT = 2  # readings of any size, since each station may have a file of its own

Result = TypeVar("Result")
Stamp = tuple[int, int, int, int, int]


class Shortage(ValueError):
    """A refusal that is due to the computer and not to the file, so it is not remembered."""


class _Reading(NamedTuple):
    stamps: dict[str, Stamp | None]  # by path
    result: Any
    refusal: str | None
    size: int


_readings: dict[Hashable, _Reading] = {}  # The one that was used last stands last.
_lock = threading.Lock()


def stamp(path: Any) -> Stamp | None:
    """It changes when the file does."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _is_settled(found: Stamp | None) -> bool:
    """A file that is written twice within one tick of its file system's clock keeps its stamp.
    Most tick at least every 10 ms, but some only every second or two."""
    if not found:
        return False
    tick = 2.0 if found[3] % 10**9 == 0 and found[4] % 10**7 == 0 else 0.02
    return all(abs(time.time() - nanoseconds / 1e9) > tick for nanoseconds in found[3:])


def clear() -> None:
    with _lock:
        _readings.clear()


def _recall(key: Hashable, stamps: dict[str, Stamp | None]) -> _Reading | None:
    """It also drops all that was read from earlier forms of these files."""
    with _lock:
        for other in [other for other, each in _readings.items()
                      if any(stamps.get(path, old) != old for path, old in each.stamps.items())]:
            del _readings[other]
        if key in _readings:
            _readings[key] = _readings.pop(key)
        return _readings.get(key)


def _keep(key: Hashable, reading: _Reading) -> None:
    with _lock:
        _readings[key] = reading
        for old in list(_readings)[:-MAX_READINGS]:
            del _readings[old]
        for old in [old for old, each in _readings.items() if each.size][:-ALWAYS_KEPT]:
            if sum(each.size for each in _readings.values()) > MAX_BYTES:
                del _readings[old]


def once(paths: Sequence[Any], choices: Hashable, read: Callable[[], Result],
         size_of: Callable[[Result], int] = lambda result: 0) -> Result:
    """What `read` gives or refuses. Callers share the result, so none may change it."""
    stamps = {os.fspath(path): stamp(path) for path in paths}
    # A file that was refused for want of h5py is tried again once that is installed.
    key = tuple(map(os.fspath, paths)), choices, bool(importlib.util.find_spec("h5py"))
    reading = _recall(key, stamps)
    if not reading:
        is_settled = all(map(_is_settled, stamps.values()))
        try:
            result = read()
            reading = _Reading(stamps, result, None, size_of(result))
        except Shortage as error:
            raise ValueError(str(error)) from None
        except ValueError as error:
            reading = _Reading(stamps, None, str(error), 0)
        if is_settled:
            _keep(key, reading)
    if reading.refusal is not None:
        raise ValueError(reading.refusal)
    return reading.result

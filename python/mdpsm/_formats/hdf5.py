# SPDX-License-Identifier: GPL-3.0-or-later
"""HDF5 files, through another process: a damaged one can crash or hang the HDF5 library, which
would take a study or Companion with it."""

from __future__ import annotations

import contextlib
import functools
import importlib.util
import os
import pickle
import subprocess
import sys
from typing import Any, Iterator

from .. import _system
from .arrays import Array, Packet, Refusal, Slab, Variables

# It imports this folder alone, without GNU Radio.
_START = ("import sys; sys.path[0] = sys.argv[1]; from _formats import hdf5_worker; "
          "hdf5_worker.serve(sys.argv[2], *(word == 'True' for word in sys.argv[3:]))")


def _slabs(worker: Any, name: str) -> Iterator[Slab]:
    worker.stdin.raw.write(pickle.dumps(name))
    while slab := pickle.load(worker.stdout):
        yield Slab(*slab)


def variables(path: str, matlab: bool, extras: bool, stack: contextlib.ExitStack) -> Variables:
    if not importlib.util.find_spec("h5py"):
        raise Refusal("HDF5, which MATLAB's -v7.3 is, needs h5py; save the file with -v7, or: "
                      + _system.how_to_install("h5py", "python3-h5py"))
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    worker: Any = stack.enter_context(subprocess.Popen(
        [sys.executable, "-c", _START, package, path, str(matlab), str(extras)],
        stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL))
    stack.callback(worker.kill)
    found = pickle.load(worker.stdout)
    if isinstance(found, str):
        raise Refusal(found)
    single = {name: Array(shape, is_complex, functools.partial(_slabs, worker, name), kind)
              for name, (shape, is_complex, kind, _) in found.items()}
    return {name: single[name]._replace(packets=tuple(Packet(place, single[element])
                                                      for place, element in packets))
            for name, (*_, packets) in found.items()}

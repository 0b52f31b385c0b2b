# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC code of 5G NR on NumPy arrays."""

from __future__ import annotations

import threading
from typing import Any, Iterator

import numpy as np

from . import _checks, _native


def _numbers(name: str, value: Any, length: int, kinds: str) -> np.ndarray:
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} is {_checks.shown(value)}; give an array of real numbers")
    if array.shape[-1:] != (length,):
        raise ValueError(f"{name} has shape {array.shape}; give (blocks, {length})")
    return array


def _version(value: Any) -> int:
    return _checks.whole("the redundancy version", value, 0, 3)


class ldpc:
    """The LDPC code of 3GPP TS 38.212 that sends `k` bits as `n`, with no interleaver.

    One code block holds 12 to 8448 bits, or to 3840 at rates up to 1/4, and has no CRC. With
    `segment`, longer data is shared among several code blocks with a CRC each. The rate may be
    from 30/1024 to 0.95. `base_graph`, `lifting` and `code_blocks` tell what the standard chose.
    """

    def __init__(self, k: int, n: int, segment: bool = False) -> None:
        self._sizes = (_checks.whole("k", k, 0), _checks.whole("n", n, 0),
                       _checks.flag("segment", segment))
        self._local = threading.local()
        self.k, self.n = self._sizes[:2]
        self.code_blocks, self.base_graph, self.lifting = self._kernel().describe()

    def __repr__(self) -> str:
        return f"ldpc({self.k}, {self.n}{', segment=True' * self._sizes[2]})"

    def __reduce__(self) -> tuple[Any, ...]:
        return ldpc, self._sizes

    def _kernel(self) -> _native.ldpc_kernel:
        """Each thread has its own, so threads can share the code and run side by side."""
        if not hasattr(self._local, "kernel"):
            self._local.kernel = _native.ldpc_kernel(*self._sizes)
        return self._local.kernel

    def _slices(self, n_blocks: int) -> Iterator[slice]:
        """Ctrl-C acts between these."""
        step = 1 + 2**20 // self.n
        return (slice(start, start + step) for start in range(0, n_blocks, step))

    def encode(self, bits: Any, version: int = 0) -> np.ndarray:
        """From bits (blocks, k) to the bits (blocks, n) of a redundancy version, 0 to 3."""
        given, version = _numbers("bits", bits, self._sizes[0], "biuf"), _version(version)
        flat = given.reshape(-1, given.shape[-1])
        sent = np.empty((len(flat), self._sizes[1]), np.uint8)
        for part in self._slices(len(flat)):
            wrong = flat[part][(flat[part] != 0) & (flat[part] != 1)]
            if wrong.size:
                raise ValueError(f"bits holds {wrong[0]}; give only 0 and 1, as "
                                 "numpy.unpackbits does")
            sent[part] = self._kernel().encode(flat[part], version)
        return sent.reshape(*given.shape[:-1], sent.shape[1])

    def decode(self, llrs: Any, iterations: int = 25, *, versions: Any = 0,
               return_valid: bool = False) -> Any:
        """From LLRs (blocks, n) to bits (blocks, k). A positive LLR means 1, and NaN is none.

        iterations: the most; a block ends as soon as its checks hold.
        versions: the redundancy version, or a list of them to combine. `llrs` then has their n
            values one after the other, (blocks, n * len(versions)).
        return_valid: also return, for each block, whether its checks and CRCs hold.
        """
        listed = [_version(each)
                  for each in (versions if _checks.is_list(versions) else [versions])]
        if not listed:
            raise ValueError("versions is empty; give one at least, such as [0]")
        iterations = _checks.whole("the number of iterations", iterations, 1, 1000)
        given = _numbers("llrs", llrs, self._sizes[1] * len(listed), "iuf")
        flat = given.reshape(-1, given.shape[-1])
        bits, valid = np.empty((len(flat), self._sizes[0]), np.uint8), np.empty(len(flat), bool)
        for part in self._slices(len(flat)):
            with np.errstate(over="ignore"):
                single = flat[part].astype(np.float32, copy=False)
            bits[part], valid[part] = self._kernel().decode(single, listed, iterations)
        bits = bits.reshape(*given.shape[:-1], bits.shape[1])
        if _checks.flag("return_valid", return_valid):
            return bits, valid.reshape(given.shape[:-1])
        return bits

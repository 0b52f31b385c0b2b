# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel code of a study."""

from __future__ import annotations

import dataclasses
import fractions
from typing import Any

from .. import _checks, _native
from .._scheme import scheme

CODES = ("ldpc", "k7")  # In the order of block_code_kind.
RATE = 0.5
BLOCK_BITS = 4096


@dataclasses.dataclass(frozen=True)
class Code:
    name: str
    rate: float
    block_bits: int

    def __str__(self) -> str:
        rate = fractions.Fraction(self.rate).limit_denominator(1024)
        return (f"{'LDPC' if self.name == 'ldpc' else 'K = 7'} code, rate {rate}, "
                f"{self.block_bits} bits a block")

    def native(self) -> tuple[int, int, float]:
        return CODES.index(self.name), self.block_bits, self.rate

    def sent_bits(self, link: scheme) -> int:
        """A block fills whole channel uses."""
        return _native.coded_length(*self.native(), link.bits_per_use)


def chosen(code: Any, code_rate: Any, block_bits: Any) -> Code | None:
    if code is None:
        for name, value in (("code rate", code_rate), ("block size", block_bits)):
            if value is not None:
                raise ValueError(f"a {name} needs a code; choose ldpc or k7 (--code)")
        return None
    return Code(CODES[_checks.choice("the code", code, CODES)],
                RATE if code_rate is None else _checks.ratio("the code rate", code_rate),
                BLOCK_BITS if block_bits is None
                else _checks.whole("the block's size", block_bits, 0))


def with_code(title: str, code: Code | None) -> str:
    return f"{title}, {code}" if code else title

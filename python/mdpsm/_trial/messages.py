# SPDX-License-Identifier: GPL-3.0-or-later
"""What the ends of a trial tell each other. docs/formats.md specifies it."""

from __future__ import annotations

import json
import struct
import zlib
from typing import Any, Collection

from .plan import MAX_GAINS, TERMS

VERSION = 1
KIND = b"T"
PIECE = 200  # Bytes. Short packets get through at a lower SNR.
MOST_BYTES = 1 << 20
_NOTE = struct.Struct(f"<cB{len(TERMS)}I{MAX_GAINS // 8}s")


def packets(message: dict[str, Any]) -> list[bytes]:
    data = zlib.compress(json.dumps(message, allow_nan=False).encode())
    return [KIND + bytes([VERSION, (start > 0) + 2 * (start + PIECE < len(data))])
            + data[start:start + PIECE] for start in range(0, len(data), PIECE)]


def _no_number(text: str) -> None:
    raise ValueError(text)


class Reader:
    """Joins packets into messages."""

    def __init__(self) -> None:
        self._data: bytes | None = None

    def take(self, packet: bytes) -> dict[str, Any] | None:
        if packet[:1] != KIND or len(packet) < 4:
            raise RuntimeError("the stations send data, not a trial; run 'mdpsm trial' there too")
        if packet[1] != VERSION:
            raise RuntimeError(f"the stations' trial has version {packet[1]}; use the same "
                               "release of gr-mdpsm at both ends")
        if not packet[2] & 1:
            self._data = b""
        if self._data is None:  # Its start was before we listened.
            return None
        self._data += packet[3:]
        if packet[2] & 2 and len(self._data) < MOST_BYTES:
            return None
        data, self._data = self._data, None
        try:
            return dict(json.loads(zlib.decompressobj().decompress(data, MOST_BYTES),
                                   parse_constant=_no_number))
        except (zlib.error, ValueError, TypeError, RecursionError):
            raise RuntimeError("a message of the stations is damaged; start them again") from None


def _digests(record: dict[str, Any]) -> list[int]:
    return [zlib.crc32(json.dumps(record[term], sort_keys=True).encode()) for term in TERMS]


def note(record: dict[str, Any], finished: Collection[int]) -> bytes:
    """The mobile's plan in brief, and the points that it already has."""
    return _NOTE.pack(KIND, VERSION, *_digests(record),
                      sum(1 << point for point in finished).to_bytes(MAX_GAINS // 8, "little"))


def disagreement(term: str, values: str = "") -> RuntimeError:
    return RuntimeError(f"the stations and the mobile differ in their {term}{values}; give both "
                        f"ends the same {TERMS[term]}")


def finished_points(mobile_note: bytes, record: dict[str, Any]) -> set[int]:
    """Raises if the note is not of a mobile with this plan."""
    if mobile_note[:1] != KIND:
        raise RuntimeError("the mobile answers, but runs no trial; run 'mdpsm trial --role mobile'")
    _, version, *digests, bits = _NOTE.unpack_from(mobile_note)
    if version != VERSION:
        raise RuntimeError(f"the mobile's trial has version {version}; use the same release of "
                           "gr-mdpsm at both ends")
    for term, theirs, ours in zip(TERMS, digests, _digests(record)):
        if theirs != ours:
            raise disagreement(term)
    return {point for point in range(MAX_GAINS) if bits[point // 8] >> point % 8 & 1}

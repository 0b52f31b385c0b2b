# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets: a manifest, then the content in order. docs/formats.md specifies them."""

from __future__ import annotations

import hashlib
import struct
import threading
from typing import IO, Any, Callable, Iterator

import numpy as np
import pmt
from gnuradio import gr

VERSION = 1
MANIFEST, CONTENT = b"M", b"D"
_MANIFEST = struct.Struct("<cBQ32s")  # kind, version, size, SHA-256
MIN_PACKET = 2


def packets(file: IO[bytes], packet_bytes: int) -> Iterator[bytes]:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    left = file.tell()
    yield _MANIFEST.pack(MANIFEST, VERSION, left, digest.digest())
    file.seek(0)
    while left:
        chunk = file.read(min(left, packet_bytes - 1))
        if not chunk:
            raise RuntimeError("the file shrank while it was being sent; send it again")
        left -= len(chunk)
        yield CONTENT + chunk


class Assembler:
    """Writes packets to `file`. A manifest starts it afresh, as after the stations' restart."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._expected = b""
        self._digest = hashlib.sha256()
        self.size: int | None = None
        self.received = 0
        self.complete = False

    def take(self, packet: bytes) -> None:
        if self.complete:
            return
        if packet[:1] == MANIFEST:
            if len(packet) != _MANIFEST.size or packet[1] != VERSION:
                raise RuntimeError("the stations send a file in another format; use the same "
                                   "release of gr-mdpsm at both ends")
            _, _, self.size, self._expected = _MANIFEST.unpack(packet)
            self._digest, self.received = hashlib.sha256(), 0
            self._file.seek(0)
            self._file.truncate()
        elif packet[:1] == CONTENT and self.size is not None:
            self._file.write(packet[1:])
            self._digest.update(packet[1:])
            self.received += len(packet) - 1
        if self.size is not None and self.received >= self.size:
            if self._digest.digest() != self._expected:
                raise RuntimeError("the received file does not match its checksum; did it change "
                                   "while it was being sent?")
            self.complete = True


class MessageSink(gr.basic_block):
    """Hands each PDU's vector to a function. Its first exception is kept in `failure`."""

    def __init__(self, take: Callable[[np.ndarray], None]) -> None:
        super().__init__("mdpsm_message_sink", None, None)
        self._take = take
        self.lock = threading.Lock()
        self.failure: Exception | None = None
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.handle)

    def handle(self, pdu: Any) -> None:
        with self.lock:
            try:
                if self.failure is None:
                    self._take(pmt.to_python(pmt.cdr(pdu)))
            except (OSError, RuntimeError) as error:
                self.failure = error

# SPDX-License-Identifier: GPL-3.0-or-later
"""A file as packets: a manifest, then the content in order. docs/formats.md specifies them."""

from __future__ import annotations

import hashlib
import io
import os
import shutil
import struct
import tempfile
import threading
from typing import IO, Any, Iterator

import numpy as np
import pmt
from gnuradio import gr

from .. import _checks, _files, _native

VERSION = 1
MANIFEST, CONTENT = b"M", b"D"
_MANIFEST = struct.Struct("<cBQ32s")  # kind, version, size, SHA-256
MIN_PACKET = 2
OUTSTANDING = 384  # packets; the stations queue 512


def _packets(file: IO[bytes], packet_bytes: int) -> Iterator[bytes]:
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


def _test_card() -> bytes:
    """A picture of 240 by 160 in the PPM format: colour bars under rings."""
    y, x = np.mgrid[:160, :240]
    bars = (7 - x // 30)[..., None] >> np.array([1, 2, 0]) & 1
    rings = np.cos(np.hypot(x - 120, y - 80)**2 / 160)[..., None]
    inside = (np.hypot(x - 120, y - 80) < 64)[..., None]
    pixels = np.where(inside, 127 + 127 * rings, 40 + 190 * bars)
    return b"P6 240 160 255\n" + pixels.astype(np.uint8).tobytes()


def _seekable(path: Any) -> IO[bytes]:
    """The file is read twice, for its checksum and its content."""
    file = _files.open_input(path)
    if file.seekable():
        return file
    copy = tempfile.TemporaryFile()
    with file:
        shutil.copyfileobj(file, copy)
    return copy


class Assembler:
    """Writes packets to `file`. A manifest starts it afresh, as after the stations' restart."""

    def __init__(self, file: IO[bytes]) -> None:
        self.file = file
        self.size = self.received = 0
        self._expected: bytes | None = None
        self._digest = hashlib.sha256()

    def take(self, pdu: Any) -> bool:
        """Whether this packet completed a file."""
        is_pdu = pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))
        packet = bytes(pmt.u8vector_elements(pmt.cdr(pdu))) if is_pdu else b""
        if packet[:1] == MANIFEST:
            if len(packet) != _MANIFEST.size or packet[1] != VERSION:
                raise RuntimeError("the stations send a file in another format; use the same "
                                   "release of gr-mdpsm at both ends")
            _, _, self.size, self._expected = _MANIFEST.unpack(packet)
            self._digest, self.received = hashlib.sha256(), 0
            self.file.seek(0)
            self.file.truncate()
        elif packet[:1] == CONTENT and self._expected:
            self.file.write(packet[1:])
            self._digest.update(packet[1:])
            self.received += len(packet) - 1
        if not self._expected or self.received < self.size:
            return False
        expected, self._expected = self._expected, None
        if self._digest.digest() != expected:
            raise RuntimeError("the received file does not match its checksum; did it change "
                               "while it was being sent?")
        return True


class MessageBlock(gr.basic_block):
    """Hands each message of one port to `take`. An exception there would only be printed by
    the scheduler, so it is kept for `files` to raise.

    A flowgraph holds only the C++ half of a Python block, and would call into freed memory
    once the other is collected. So the class holds each block from its connection on, and lets
    go of those that no flowgraph has any more whenever a new one is made.
    """

    _connected: set[MessageBlock] = set()

    def __init__(self, name: str, port: str, quiet: bool = False) -> None:
        super().__init__(name, None, None)
        self._own_references = _native.owners(self.gateway)
        self._connected.difference_update([
            block for block in list(self._connected)
            if _native.owners(block.gateway) <= block._own_references])
        self.handled = 0
        self._files = 0
        self._quiet = _checks.flag("quiet", quiet)
        self._lock = threading.Lock()
        self._failure: Exception | None = None
        self._port = pmt.intern(port)
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._handle)

    def stop(self) -> bool:
        """GNU Radio 3.10.1 may end a block without handing it the messages that came just before
        the news of the end. A block that sends nothing on can still take them here."""
        while not pmt.length(self.message_ports_out()) and self.nmsgs(self._port):
            self._handle(self.delete_head_nowait(self._port))
        return True

    def to_basic_block(self) -> Any:
        self._connected.add(self)
        return super().to_basic_block()

    def take(self, message: Any) -> None:
        raise NotImplementedError

    def _handle(self, message: Any) -> None:
        with self._lock:
            try:
                self.take(message)
            except (OSError, RuntimeError) as error:
                self._failure = self._failure or error
                self._say(str(error))
            self.handled += 1

    def _say(self, text: str) -> None:
        if not self._quiet:
            print(f"{self.name()}: {text}", flush=True)

    def files(self) -> int:
        """How many times the whole file has passed. Raises what went wrong, if anything did."""
        with self._lock:
            if self._failure:
                raise self._failure
            return self._files


class file_sender(MessageBlock):
    """Feeds a file to the radio stations, as fast as their `feedback` allows.

    An empty `path` sends a test picture. With `repeat` the file is sent again and again;
    without, the block finishes when all is acknowledged, and the stations with it.
    """

    def __init__(self, path: Any, packet_bytes: int = 500, repeat: bool = False,
                 quiet: bool = False) -> None:
        super().__init__("mdpsm_file_sender", "feedback", quiet)
        self._packet_bytes = _checks.whole("the packet size", packet_bytes, MIN_PACKET, 2048)
        self._file = _seekable(path) if os.fspath(path) else io.BytesIO(_test_card())
        self._repeat = _checks.flag("repeat", repeat)
        self._outstanding = 0
        self._packets: Iterator[bytes] | None = _packets(self._file, self._packet_bytes)
        self.message_port_register_out(pmt.intern("pdus"))

    def start(self) -> bool:
        self._handle(pmt.from_uint64(0))
        return True

    def take(self, message: Any) -> None:
        if pmt.is_uint64(message):
            self._outstanding -= min(self._outstanding, pmt.to_uint64(message))
        elif pmt.eq(message, pmt.intern("restart")):  # A new mobile has none of the file.
            self._packets = _packets(self._file, self._packet_bytes)
        self._top_up()
        if self._packets and not self._outstanding:
            self._files += 1
            self._packets = _packets(self._file, self._packet_bytes) if self._repeat else None
            self._top_up()
            if not self._repeat:
                self._say("the mobile has acknowledged the whole file")
        if not self._packets:
            self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _top_up(self) -> None:
        while self._packets and self._outstanding < OUTSTANDING:
            packet = next(self._packets, None)
            if packet is None:
                return
            self._outstanding += 1
            self.message_port_pub(pmt.intern("pdus"), pmt.cons(
                pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet))))


class file_receiver(MessageBlock):
    """Takes the radio mobile's `pdus`, and writes `path` once the whole file has come and its
    checksum is right. It then takes no more."""

    def __init__(self, path: Any, quiet: bool = False) -> None:
        super().__init__("mdpsm_file_receiver", "pdus", quiet)
        _files.require_writable(path)
        self._path = os.path.abspath(path)
        self.assembler = Assembler(tempfile.TemporaryFile())

    def take(self, message: Any) -> None:
        if not self._files and self.assembler.take(message):
            self.assembler.file.seek(0)
            with _files.replacing(self._path) as output:
                shutil.copyfileobj(self.assembler.file, output)
            self._files += 1
            self._say(f"wrote {self._path}; its checksum is right")

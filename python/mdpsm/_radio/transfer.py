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
_RECEIPT = [pmt.intern(key) for key in ("capacity", "delivered", "lost")]
_RECEIPT_TO = pmt.intern("receipt_to")
MIN_PACKET = 2
LEAST_CAPACITY = 512  # Packets that the stations queue. A receipt may say that they take more.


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


def _is_receipt(message: Any, alias: str) -> bool:
    """Whether it is one for the block of that alias."""
    kinds = pmt.is_uint64, pmt.is_vector, pmt.is_vector
    return bool(pmt.is_dict(message) and all(
        is_kind(pmt.dict_ref(message, key, pmt.PMT_NIL)) for key, is_kind in zip(_RECEIPT, kinds))
        and pmt.eq(pmt.dict_ref(message, _RECEIPT_TO, pmt.PMT_NIL), pmt.intern(alias)))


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
    without, the block finishes after one pass, and the stations with it. A pass counts in
    `files` only if the mobile has acknowledged every packet of it.
    """

    def __init__(self, path: Any, packet_bytes: int = 500, repeat: bool = False,
                 quiet: bool = False) -> None:
        super().__init__("mdpsm_file_sender", "feedback", quiet)
        self._packet_bytes = _checks.whole("the packet size", packet_bytes, MIN_PACKET, 2048)
        self._file = _seekable(path) if os.fspath(path) else io.BytesIO(_test_card())
        self._repeat = _checks.flag("repeat", repeat)
        self._capacity, self._outstanding, self._counted = LEAST_CAPACITY, 0, 0
        self._gets_receipts = self._has_said_loss = self._is_over = False
        self._pass = 0
        self._packets: Iterator[bytes] = iter(())
        self._next: bytes | None = None
        self._is_whole = True
        self.message_port_register_out(pmt.intern("pdus"))

    def start(self) -> bool:
        # Feedback from before our first packet is on those of another source.
        while not self._pass and self.nmsgs(self._port):
            self.delete_head_nowait(self._port)
        self._handle(pmt.PMT_T)
        return True

    def take(self, message: Any) -> None:
        # A new mobile has none of the file.
        if not self._pass or pmt.eq(message, pmt.intern("restart")):
            self._begin_pass()
        elif pmt.is_uint64(message) and self._gets_receipts:
            return
        elif pmt.is_uint64(message):  # A block that stands in for the stations may only count.
            count = min(self._outstanding, pmt.to_uint64(message))
            self._outstanding, self._counted = self._outstanding - count, self._counted + count
        elif pmt.eq(message, pmt.intern("lost")) and not self._gets_receipts:
            self._is_whole, self._next = False, None
        elif _is_receipt(message, self.alias()):
            self._take_receipt(message)
        self._top_up()
        if not self._is_over and not self._outstanding and not self._failure:
            self._end_pass()
        if self._is_over:
            self._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def _take_receipt(self, receipt: Any) -> None:
        """Unlike a count, it tells our packets from others, and delivered ones from lost."""
        capacity, delivered, lost = (pmt.dict_ref(receipt, key, pmt.PMT_NIL) for key in _RECEIPT)
        self._gets_receipts, self._capacity = True, pmt.to_uint64(capacity)
        # Counts that came before the first receipt were those of another source's packets.
        self._outstanding, self._counted = self._outstanding + self._counted, 0
        self._outstanding -= min(self._outstanding, pmt.length(delivered) + pmt.length(lost))
        if pmt.length(lost) and self._pass in pmt.to_python(lost):
            self._is_whole, self._next = False, None

    def _begin_pass(self) -> None:
        self._pass += 1
        self._is_whole, self._is_over = True, False
        self._packets = _packets(self._file, self._packet_bytes)
        self._next = next(self._packets)

    def _end_pass(self) -> None:
        self._files += self._is_whole
        if not self._is_whole and not self._has_said_loss:
            self._has_said_loss = True
            self._say("the file has not arrived, because the stations dropped packets of it; set "
                      "their Max. delay to None, and let no other source fill their queue")
        if self._repeat:
            self._begin_pass()
            self._top_up()
            return
        self._is_over = True
        if self._is_whole and self._gets_receipts:
            self._say("the mobile has acknowledged the whole file")
        elif self._is_whole:
            self._say("the whole file has been sent, but no receipts have come; to get them, let "
                      "each block before the stations keep the PDUs' metadata")

    def _top_up(self) -> None:
        """Leaves a quarter of the stations' queue to other sources."""
        request = pmt.make_dict()
        request = pmt.dict_add(request, pmt.intern("receipt"), pmt.from_uint64(self._pass))
        request = pmt.dict_add(request, _RECEIPT_TO, pmt.intern(self.alias()))
        facts = [pmt.dict_add(request, pmt.intern("more"), more) for more in (pmt.PMT_F, pmt.PMT_T)]
        port = pmt.intern("pdus")
        while self._next and 4 * self._outstanding < 3 * self._capacity:
            packet, self._next = self._next, next(self._packets, None)
            self._outstanding += 1
            self.message_port_pub(port, pmt.cons(facts[bool(self._next)],
                                                 pmt.init_u8vector(len(packet), list(packet))))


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

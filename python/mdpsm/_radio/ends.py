# SPDX-License-Identifier: GPL-3.0-or-later
"""The ends of `mdpsm air`. Each is a running flowgraph that is polled until it is done."""

from __future__ import annotations

import contextlib
import os
import time
from typing import IO, Any, Iterator

from gnuradio import blocks, gr

from .. import _native
from .._scheme import scheme
from . import recording, transfer, usrps

LINGER = 1.0  # Seconds of silence after which the stations must have had the last report.


@contextlib.contextmanager
def running(graph: Any) -> Iterator[None]:
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


class Stations:
    def __init__(self, block: Any, link: scheme, sinks: list[Any], file: IO[bytes],
                 packet_bytes: int, timeout: float) -> None:
        self.block, self._file, self._packet_bytes = block, file, packet_bytes
        self._timeout = timeout
        self.graph = gr.top_block("mdpsm stations")
        usrps.connect_sinks(self.graph, block, link, sinks)
        block.use(*sinks)
        self._restarts = 0.0
        self._start_over()

    def _start_over(self) -> None:
        self._packets = transfer.packets(self._file, self._packet_bytes)
        self._next = next(self._packets, None)

    def poll(self) -> bool:
        """Whether the mobile has acknowledged the whole file."""
        statistics = self.block.statistics()
        if statistics["mobile_restarts"] != self._restarts:  # The new one has none of the file.
            self._restarts = statistics["mobile_restarts"]
            self._start_over()
        if self._next is None and not statistics["waiting"]:
            return True
        while self._next is not None and self.block.send(self._next):
            self._next = next(self._packets, None)
        if statistics["stalled_s"] > self._timeout:
            cause = (f"no report has come to {self.block.address()}; check that the mobile runs "
                     "with this scheme and address, and hears the stations"
                     if not statistics["reports"] else
                     f"{statistics['resent']:.0f} packets were sent again; check that the mobile "
                     "still runs, and raise the gains if its SNR is low")
            raise RuntimeError(f"nothing was acknowledged for {self._timeout:g} s: {cause}")
        return False


class Mobile:
    def __init__(self, link: scheme, rate: float, address: str, file: IO[bytes], timeout: float,
                 log: recording.ChannelLog | None) -> None:
        self.block = _native.radio_mobile(link, rate, address)
        self.graph = gr.top_block("mdpsm mobile")
        self.assembler = transfer.Assembler(file)
        self._link, self._timeout = link, timeout
        self._taken = 0
        self._sinks = {"pdus": transfer.MessageSink(self._take)}
        if log:
            self._sinks["channel"] = transfer.MessageSink(log.take)
        for port, sink in self._sinks.items():
            self.graph.msg_connect(self.block, port, sink, "in")
        self._last_change: dict[str, tuple[float, float]] = {}

    def _take(self, packet: Any) -> None:
        self.assembler.take(packet.tobytes())
        self._taken += 1

    def listen_to(self, source: Any) -> None:
        for antenna in range(self._link.n_rx):
            self.graph.connect((source, antenna), (self.block, antenna))

    def _unchanged_for(self, counter: str) -> float:
        value, now = self.block.statistics()[counter], time.monotonic()
        if counter not in self._last_change or self._last_change[counter][0] != value:
            self._last_change[counter] = (value, now)
        return now - self._last_change[counter][1]

    def diagnosis(self) -> str:
        statistics = self.block.statistics()
        if statistics["foreign_frames"] > statistics["frames"]:
            return "the stations send with another scheme; give both ends the same one"
        if not statistics["frames"]:
            return ("no frame was heard; check that the stations run, and the antenna counts, "
                    "frequency, sample rate and gains")
        if statistics["unsent_reports"] > statistics["reports"] or not (
                statistics["good_payloads"] + statistics["bad_payloads"]):
            return "frames are heard, but no data follows; check the address for reports"
        return (f"{self.assembler.received} bytes came, at an SNR of {statistics['snr_db']:.0f} "
                "dB; check that the stations still run, or raise the gains")

    def complete(self) -> bool:
        with self._sinks["pdus"].lock:
            if self._sinks["pdus"].failure:
                raise self._sinks["pdus"].failure
            return self.assembler.complete

    def poll(self, linger: bool) -> bool:
        if self.complete():
            return (not linger or self._unchanged_for("frames") > LINGER
                    or self._unchanged_for("packets") > self._timeout)
        if self._unchanged_for("packets") > self._timeout:
            raise RuntimeError(f"no packet came for {self._timeout:g} s: {self.diagnosis()}")
        return False

    def replay(self, data: IO[bytes]) -> None:
        size = gr.sizeof_gr_complex * self._link.n_rx
        n_samples = os.fstat(data.fileno()).st_size // size
        split = blocks.vector_to_streams(gr.sizeof_gr_complex, self._link.n_rx)
        self.graph.connect(blocks.file_descriptor_source(size, os.dup(data.fileno())), split)
        self.listen_to(split)
        with running(self.graph):
            while not self.complete() and (self.block.nitems_read(0) < n_samples
                                           or self._taken < self.block.statistics()["packets"]):
                time.sleep(0.01)
        if not self.complete():
            raise RuntimeError(f"the recording holds no whole file: {self.diagnosis()}")

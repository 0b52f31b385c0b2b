# SPDX-License-Identifier: GPL-3.0-or-later
"""The mobile's reports, taken apart as docs/formats.md specifies them, and a relay for them."""

import contextlib
import struct
import threading
import zlib

import zmq

ANSWER, CHANNEL, ARRIVALS = 1, 2, 3
FIXED_BYTES = 16


def sealed(body):
    return body + struct.pack("<I", zlib.crc32(body))


def elements(report):
    """Of a report of version 4, by their types."""
    assert report[:5] == b"MDPR\4" and sealed(report[:-4]) == report
    found, at = {}, FIXED_BYTES
    while at < len(report) - 4:
        end = at + 4 + int.from_bytes(report[at + 1:at + 4], "little")
        found[report[at]], at = report[at + 4:end], end
    return found


def with_element(report, kind, content):
    return sealed(report[:FIXED_BYTES] + b"".join(
        bytes([each]) + len(value).to_bytes(3, "little") + value
        for each, value in {**elements(report), kind: content}.items()))


def overwritten(data, at, new):
    return data[:at] + new + data[at + len(new):]


def from_first_release(report):
    """A list of what a mobile of that release would send in its place. Such a mobile cannot read
    a frame that asks for arrivals, and its identity has no mark."""
    if report[4] < 4:
        return [sealed(overwritten(report[:-4], 14, b"\0\0"))] * (report[4] == 1)
    found = elements(report)
    if ANSWER not in found or ARRIVALS in found:
        return []
    answer = found[ANSWER]
    frame, noise, acknowledged = answer[:2], answer[6:10], answer[10:].ljust(34, b"\0")
    return [sealed(b"MDPR\1" + bytes([CHANNEL in found]) + report[6:10] + frame + report[10:12]
                   + b"\0\0" + acknowledged + noise + found.get(CHANNEL, b""))]


@contextlib.contextmanager
def relay(change):
    """Passes the mobile's reports through `change`, which turns one into a list."""
    context, stop = zmq.Context(), threading.Event()
    inlet, outlet = context.socket(zmq.PULL), context.socket(zmq.PUSH)
    port = inlet.bind_to_random_port("tcp://127.0.0.1")

    def forward():
        while not stop.is_set():
            for message in change(inlet.recv()) if inlet.poll(20) else []:
                outlet.send(message)

    def via(address):
        outlet.connect(address)
        thread.start()
        return f"tcp://127.0.0.1:{port}"

    thread = threading.Thread(target=forward)
    try:
        yield via
    finally:
        stop.set()
        thread.join()
        context.destroy(0)

# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings of the mobile's samples, and logs of its channel estimates."""

from __future__ import annotations

import contextlib
import json
import math
import os
from typing import Any, Iterator, NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _checks, _files, _native
from .._scheme import scheme
from .transfer import MessageBlock

FORMAT = 1
MAX_META_BYTES = 16 << 20
MAX_LOGGED = 200000  # matrices


def paths(name: str) -> tuple[str, str]:
    """The metadata's and the samples'."""
    stem = name.removesuffix(".sigmf-meta").removesuffix(".sigmf-data")
    return stem + ".sigmf-meta", stem + ".sigmf-data"


@contextlib.contextmanager
def recorder(graph: Any, source: Any, link: scheme, name: str, rate: float,
             frequency: float) -> Iterator[None]:
    """Stop the flowgraph inside the block. The recording is kept even if the trial failed."""
    meta_path, data_path = paths(name)
    failure = None
    with _files.replacing(data_path) as data:
        merge = blocks.streams_to_vector(gr.sizeof_gr_complex, link.n_rx)
        sink = blocks.file_descriptor_sink(gr.sizeof_gr_complex * link.n_rx, os.dup(data.fileno()))
        times = blocks.tag_debug(gr.sizeof_gr_complex, "", "rx_time")
        times.set_display(False)
        times.set_save_all(True)
        for antenna in range(link.n_rx):
            graph.connect((source, antenna), (merge, antenna))
        graph.connect(merge, sink)
        graph.connect((source, 0), times)
        try:
            yield
        except (RuntimeError, KeyboardInterrupt) as error:
            failure = error
        n_samples = os.fstat(data.fileno()).st_size // (gr.sizeof_gr_complex * link.n_rx)
        data.truncate(n_samples * gr.sizeof_gr_complex * link.n_rx)
        starts = sorted({0,
                         *(tag.offset for tag in times.current_tags() if tag.offset < n_samples)})
    _files.write_json(meta_path, {
        "global": {
            "core:datatype": "cf32_le", "core:version": "1.0.0", "core:sample_rate": rate,
            "core:num_channels": link.n_rx, "core:recorder": f"gr-mdpsm {_native.version()}",
            "core:description": f"The mobile of {link}",
            "core:extensions": [{"name": "mdpsm", "version": "1.0.0", "optional": True}],
            "mdpsm:format": FORMAT, "mdpsm:n_tx": list(link.n_tx),
            "mdpsm:alphabets": [[[z.real, z.imag] for z in link.points(s).tolist()]
                                for s in range(link.n_stations)]},
        "captures": [{"core:sample_start": start, "core:frequency": frequency} for start in starts],
        "annotations": []})
    if failure:
        raise failure


class Metadata(NamedTuple):
    rate: float
    n_rx: int
    link: scheme | None  # A recording from another program does not say.


def parse_metadata(content: bytes) -> Metadata:
    """Raises ValueError, and nothing else, for what it cannot use."""
    try:
        fields = json.loads(content)["global"]
        datatype = fields["core:datatype"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise ValueError("it is cut off, or no SigMF metadata; name a .sigmf-meta file") from None
    if datatype != "cf32_le":
        raise ValueError(f"its samples are {_checks.shown(datatype)}; convert them to cf32_le")
    if fields.get("mdpsm:format", FORMAT) != FORMAT:
        raise ValueError(f"it has format {_checks.shown(fields['mdpsm:format'])}, and this "
                         f"release reads {FORMAT}; update gr-mdpsm")
    rate = _checks.real("core:sample_rate", fields.get("core:sample_rate"))
    if not 1e4 <= rate <= 1e9:
        raise ValueError(f"core:sample_rate is {rate:g}; the link runs at 1e4 to 1e9")
    n_rx = _checks.whole("core:num_channels", fields.get("core:num_channels", 1), 1, 8)
    if "mdpsm:alphabets" not in fields:
        return Metadata(rate, n_rx, None)
    try:
        alphabets = [[complex(*point) for point in points] for points in fields["mdpsm:alphabets"]]
        n_tx = [_checks.whole("mdpsm:n_tx", n, 1, 8) for n in fields["mdpsm:n_tx"]]
    except (KeyError, TypeError, OverflowError):
        raise ValueError("its mdpsm:alphabets or mdpsm:n_tx is damaged; remove both, and give "
                         "the scheme on the command line") from None
    return Metadata(rate, n_rx, scheme(n_tx, n_rx, alphabets, theta=0))


def read_metadata(name: str) -> Metadata:
    meta_path, _ = paths(name)
    with _files.open_input(meta_path) as file:
        try:
            return parse_metadata(file.read(MAX_META_BYTES))
        except ValueError as error:
            raise ValueError(f"recording {meta_path!r}: {error}") from None


class ChannelLog(MessageBlock):
    """Collects one matrix for each carrier of each estimate, for the Fading Source to replay."""

    def __init__(self, link: scheme, path: str) -> None:
        if not path.endswith((".npy", ".mat")) or (
                path.endswith(".npy") and len(set(link.n_tx)) > 1):
            raise ValueError(f"cannot log channels to {path!r}; end the name in .mat or, if the "
                             "stations have equally many antennas, in .npy")
        _files.require_writable(path)
        super().__init__("mdpsm_channel_log", "channel")
        self._link, self._path = link, path
        self._estimates: list[np.ndarray] = []

    def take(self, message: Any) -> None:
        h = pmt.to_python(pmt.cdr(message))
        matrices = h.reshape(-1, self._link.n_rx, sum(self._link.n_tx))
        if len(matrices) * len(self._estimates) < MAX_LOGGED and np.isfinite(matrices).all():
            self._estimates.append(matrices)

    def save(self) -> None:
        """With entries of mean power 1, as Eb/N0 assumes."""
        if not self._estimates:
            return
        joined = np.concatenate(self._estimates)
        joined /= math.sqrt(np.mean(abs(joined)**2))
        stations = np.split(joined, np.cumsum(self._link.n_tx)[:-1], axis=2)
        with _files.replacing(self._path) as file:
            if self._path.endswith(".npy"):
                np.save(file, np.stack(stations) if len(stations) == 2 else stations[0])
            else:
                from scipy.io import savemat
                savemat(file, {f"H{number}": h.transpose(1, 2, 0)
                               for number, h in enumerate(stations, 1)})

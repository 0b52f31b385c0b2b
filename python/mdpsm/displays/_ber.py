# SPDX-License-Identifier: GPL-3.0-or-later
from __future__ import annotations

import collections
import contextlib
import math
import os
import threading
from typing import Any, Sequence

import numpy as np
from gnuradio import blocks, gr

from .. import _checks
from .._link import FLOAT, signature
from .._scheme import require_scheme
from .._scheme import scheme as Scheme
from .._studies.runner import Job, joint_coherence
from .._studies.tally import summarise
from ._plot import COLOURS, SYMBOLS, Plot, QtCore, pyqtgraph, timer

FLOOR = 1e-6
SETTLING = 32  # rates to skip after a change: two of the error counter's windows
READINGS = 10  # A point is the mean of its latest, so it follows other sliders too.
REFERENCE_PIECES = 40  # at most, of about 10 ms each, for one point


class _Reference(threading.Thread):
    """Simulates a scheme's curve in the background, at the lowest priority."""

    def __init__(self, link: Scheme, levels: np.ndarray) -> None:
        super().__init__(daemon=False)
        self.link, self._levels = link, levels
        self.rates: list[float] = []
        self.cancelled = False
        self.start()

    def run(self) -> None:
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), 19)
        deep = self.link.precoder == "zf" and not self.link.peak_limit
        coherence = joint_coherence(self.link) if self.link.precoder == "joint" else 1
        job = Job(self.link.replace(coherence=coherence), "deep" if deep else "plain")
        for level in self._levels:
            simulator = job.simulator(level)
            total: Any = 0
            for piece in range(REFERENCE_PIECES):
                if self.cancelled or not threading.main_thread().is_alive():
                    return
                total = total + simulator.run(piece * job.piece_blocks, job.piece_blocks)
                point = summarise(total, job.link, job.uses, deep)
                if point["ber_high"] < 1.15 * point["ber"]:
                    break
            if point["ber_high"] > 2 * point["ber"]:
                return
            self.rates.append(point["ber"])
            if point["ber"] < FLOOR:
                return


class ber(gr.hier_block2):
    """Measured bit error rates against Eb/N0, over each scheme's reference curve: Rayleigh
    fading with perfect knowledge. A point stays wherever the Eb/N0 has been.

    In: one error counter's BER for each scheme.
    """

    def __init__(self, schemes: Sequence[Scheme], ebn0_db: float, start: float = 0.0,
                 stop: float = 40.0, title: str = "") -> None:
        if not isinstance(schemes, (list, tuple)) or not 1 <= len(schemes) <= len(SYMBOLS):
            raise ValueError(f"give a list of 1 to {len(SYMBOLS)} schemes, one for each input")
        if not -100 <= _checks.real("the start", start) < _checks.real("the stop", stop) <= 140:
            raise ValueError(f"the axis runs from {start} to {stop} dB; give a rising range "
                             "within -100 and 140")
        super().__init__("mdpsm_ber_display", signature([FLOAT] * len(schemes)),
                         gr.io_signature(0, 0, 0))
        self._probes = [blocks.probe_signal_f() for _ in schemes]
        for port, probe in enumerate(self._probes):
            self.connect((self, port), probe)
        self._levels = np.linspace(start, stop, 21)
        self._schemes = [require_scheme(each) for each in schemes]
        self._references: list[_Reference | None] = [None] * len(schemes)
        self._readings: list[dict[float, collections.deque[float]]] = [
            collections.defaultdict(lambda: collections.deque(maxlen=READINGS)) for _ in schemes]
        self._ebn0_db = self._measured_at = _checks.real("Eb/N0", ebn0_db)
        self._valid_from = [0] * len(schemes)

        self.widget = Plot(title, "Eb/N0 (dB)", "Bit error rate (errors per bit)", 2)
        self.widget.getAxis("left").setTicks([[(-decade, f"1e-{decade}" if decade else "1")
                                               for decade in range(7)]])
        self.widget.showGrid(True, True, 0.25)
        self.widget.setRange(xRange=(start, stop), yRange=(math.log10(FLOOR), 0), padding=0.03)
        self._curves, self._points = [], []
        pens = QtCore.Qt.PenStyle
        dashes = (pens.SolidLine, pens.DashLine, pens.DotLine, pens.DashDotLine)
        for index, each in enumerate(self._schemes):
            self._points.append(self.widget.markers(f"{each}, measured", index, 13, filled=True))
            self._curves.append(self.widget.plot(
                pen=pyqtgraph.mkPen(COLOURS[index], width=3, style=dashes[index])))
            self.widget.explain(self._curves[-1], "ideal, uncoded")
        self._marker = self.widget.addLine(x=self._ebn0_db, pen=pyqtgraph.mkPen("#555", width=2))
        timer(self.widget, self._refresh)

    def set_schemes(self, schemes: Sequence[Scheme]) -> None:
        if len(schemes) != len(self._probes):
            raise ValueError(f"there are {len(schemes)} schemes; give one for each of the "
                             f"{len(self._probes)} inputs")
        self._schemes = [require_scheme(each) for each in schemes]

    def set_ebn0_db(self, ebn0_db: float) -> None:
        if math.isnan(_checks.real("Eb/N0", ebn0_db)):
            raise ValueError("Eb/N0 is nan; use a number")
        self._ebn0_db = _checks.real("Eb/N0", ebn0_db)

    def measured(self, index: int) -> dict[float, float]:
        """The mean BER of input `index` at each Eb/N0 so far."""
        return {level: sum(rates) / len(rates) for level, rates in self._readings[index].items()}

    def reference(self, index: int) -> dict[float, float]:
        """As much of its reference curve as is ready."""
        curve = self._references[index]
        return dict(zip(self._levels, curve.rates if curve else []))

    def _refresh(self) -> None:
        moved, self._measured_at = self._measured_at != self._ebn0_db, self._ebn0_db
        self._marker.setValue(self._ebn0_db)
        for index, (link, probe) in enumerate(zip(self._schemes, self._probes)):
            old = self._references[index]
            changed = old is None or old.link._record() != link._record()
            if changed:
                if old:
                    old.cancelled = True
                self._references[index] = _Reference(link, self._levels)
                self._readings[index].clear()
            count = probe.nitems_read(0) if probe.detail() else 0
            if moved or changed:
                self._valid_from[index] = count + SETTLING
            elif count > self._valid_from[index]:
                self._valid_from[index] = count
                self._readings[index][self._ebn0_db].append(probe.level())
            curve = self.reference(index)  # pyqtgraph fails on a thick line through one point.
            for item, rates in ((self._points[index], self.measured(index)),
                                (self._curves[index], curve if len(curve) > 1 else {})):
                levels = [level for level, rate in rates.items() if rate > 0]
                item.setData(levels, [math.log10(rates[level]) for level in levels])
        now = [self.measured(index).get(self._ebn0_db) for index in range(len(self._probes))]
        self.widget.caption(f"at {self._ebn0_db:g} dB, " + " and ".join(
            "..." if rate is None else f"{rate:.1e}" if rate else "no errors" for rate in now))

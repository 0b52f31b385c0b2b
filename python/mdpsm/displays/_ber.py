# SPDX-License-Identifier: GPL-3.0-or-later
from __future__ import annotations

import collections
import math
from typing import Any, Sequence

import numpy as np
from gnuradio import blocks, gr

from .. import _checks, _native
from .._link import FLOAT, signature
from .._scheme import require_scheme
from .._scheme import scheme as Scheme
from ._plot import COLOURS, SYMBOLS, Plot, QtCore, timer
from ._reference import FLOOR, Reference

SETTLING = 32  # rates to skip after a change: two of the error counter's windows
READINGS = 10  # A point is the mean of its latest.
MOST_SERIES = 4


class _Trace:
    """One input: what was measured under each name that the settings have had."""

    def __init__(self) -> None:
        self.probe = blocks.probe_signal_f()
        self.series: dict[str, dict[float, collections.deque[float]]] = {}
        self.reference: Reference | None = None
        self.level: float | None = None
        self._state: tuple[Any, ...] = (None, None, None)
        self._valid_from = 0

    def upstream(self) -> tuple[float | None, int]:
        """The channel's Eb/N0, and a number that grows when its other settings change."""
        parts = _native.parts_upstream(self.probe)
        return (next((part.ebn0_db for part in parts if part.kind == "mdpsm_channel"), None),
                sum(part.revision for part in parts))

    def read(self, level: float | None, name: str, revision: int) -> None:
        _, old_name, old_revision = before = self._state
        self._state, self.level = (level, name, revision), level
        if not name and (name, revision) != (old_name, old_revision):
            self.series.clear()
        self.series[name] = self.series.pop(name, {})
        for unused in list(self.series)[:-1]:
            if not self.series[unused] or len(self.series) > MOST_SERIES:
                del self.series[unused]
        count = self.probe.nitems_read(0) if self.probe.detail() else 0
        if self._state != before:
            self._valid_from = count + SETTLING
        elif count > self._valid_from and level is not None and math.isfinite(level):
            self._valid_from = count
            self.series[name].setdefault(level, collections.deque(maxlen=READINGS)).append(
                self.probe.level())

    def means(self, name: str) -> dict[float, float]:
        return {level: sum(rates) / len(rates)
                for level, rates in self.series.get(name, {}).items()}


def _listed(schemes: Any) -> list[Scheme]:
    if isinstance(schemes, (list, tuple)) or isinstance(schemes, np.ndarray) and schemes.ndim == 1:
        return list(schemes)
    raise ValueError(f"give a list of 1 to {len(SYMBOLS)} schemes, one for each input")


def _draw(item: Any, rates: dict[float, float]) -> None:
    levels = [level for level, rate in rates.items() if rate > 0]
    item.setData(levels, [math.log10(rates[level]) for level in levels])


class ber(gr.hier_block2):
    """Measured bit error rates against Eb/N0, over each scheme's reference curve: uncoded, in
    Rayleigh fading, with perfect CSI. A point stays wherever the Eb/N0 has been, until another
    setting of the link changes.

    In: one error counter's BER for each scheme.

    ebn0_db: the channel's; None reads it from the channel.
    code_rate: moves the points to the energy of a data bit.
    series: names the present settings. The points of the last four names stay, side by side.
    """

    def __init__(self, schemes: Sequence[Scheme], ebn0_db: float | None = None, start: float = 0.0,
                 stop: float = 40.0, title: str = "", code_rate: float = 1.0,
                 series: str = "") -> None:
        schemes = _listed(schemes)
        if not 1 <= len(schemes) <= len(SYMBOLS):
            raise ValueError(f"give a list of 1 to {len(SYMBOLS)} schemes, one for each input")
        start, stop = _checks.real("the start", start), _checks.real("the stop", stop)
        code_rate = _checks.real("the code rate", code_rate)
        if not -100 <= start < stop <= 140:
            raise ValueError(f"the axis runs from {start:g} to {stop:g} dB; give a rising range "
                             "within -100 and 140")
        if not 0 < code_rate <= 1:
            raise ValueError(f"the code rate is {code_rate:g}; use a number above 0 and up to 1")
        super().__init__("mdpsm_ber_display", signature([FLOAT] * len(schemes)),
                         gr.io_signature(0, 0, 0))
        self._traces = [_Trace() for _ in schemes]
        for port, trace in enumerate(self._traces):
            self.connect((self, port), trace.probe)
        self._levels, self._shift = np.linspace(start, stop, 21), -10 * math.log10(code_rate)
        self.set_schemes(schemes)
        self.set_ebn0_db(ebn0_db)
        self.set_series(series)
        self._disagreements = 0

        self.widget = Plot(title, "Eb/N0 of a data bit (dB)" if self._shift else "Eb/N0 (dB)",
                           "Bit error rate", 2)
        self.widget.getAxis("left").setTicks([[(-decade, f"1e-{decade}" if decade else "1")
                                               for decade in range(7)]])
        self.widget.showGrid(True, True, 0.25)
        self.widget.setXRange(start, stop, padding=0.03)
        self.widget.setYRange(math.log10(FLOOR), 0, padding=0.07)  # Or the end numbers are cut.
        pens = QtCore.Qt.PenStyle
        self._curves = [self.widget.plot(pen=self.widget.pen(COLOURS[index], 3, style=style))
                        for index, style in zip(range(len(schemes)), (
                            pens.SolidLine, pens.DashLine, pens.DotLine, pens.DashDotLine))]
        self._points: dict[tuple[int, str], Any] = {}
        self._looks: dict[tuple[int, str], int] = {}
        self._marker = self.widget.addLine(x=start, pen=self.widget.pen("#555", 2))
        timer(self.widget, self._refresh)

    def set_schemes(self, schemes: Sequence[Scheme]) -> None:
        schemes = _listed(schemes)
        if len(schemes) != len(self._traces):
            raise ValueError(f"there are {len(schemes)} schemes; give one for each of the "
                             f"{len(self._traces)} inputs")
        self._schemes = [require_scheme(each) for each in schemes]

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        level = None if ebn0_db is None else _checks.real("Eb/N0", ebn0_db)
        if level is not None and math.isnan(level):
            raise ValueError("Eb/N0 is nan; use a number")
        self._ebn0_db = level

    def set_series(self, series: str) -> None:
        if not isinstance(series, str):
            raise ValueError(f"the series is {_checks.shown(series)}; name it with text")
        self._series = series

    def measured(self, index: int) -> dict[float, float]:
        """The mean BER of input `index` at each Eb/N0 so far, under the present settings."""
        return self._traces[index].means(self._series)

    def reference(self, index: int) -> dict[float, float]:
        """As much of its reference curve as is ready."""
        curve = self._traces[index].reference
        return dict(zip(self._levels, curve.rates if curve else []))

    def _level(self, channel: float | None) -> float | None:
        """A slider sets the channel and the display in turn, so one difference means nothing."""
        if self._ebn0_db is not None and channel is not None:
            self._disagreements += abs(self._ebn0_db - channel) > 0.01
            if self._disagreements == 5:
                self._disagreements += 1
                gr.logger("mdpsm_ber_display").error(
                    f"it plots at an Eb/N0 of {self._ebn0_db:g} dB, but the channel has "
                    f"{channel:g} dB; set its Eb/N0 to None, and it follows the channel")
        level = channel if self._ebn0_db is None else self._ebn0_db
        return None if level is None else round(level + self._shift, 6)

    def _arrange(self) -> None:
        """Gives each series its markers, which it keeps while it is shown."""
        wanted = [(index, name) for index, trace in enumerate(self._traces)
                  for name in trace.series]
        if set(wanted) == set(self._points):
            return
        for item in self._points.values():
            self.widget.removeItem(item)
        self.widget.key.clear()
        self._looks = {key: look for key, look in self._looks.items() if key in wanted}
        self._points = {}
        for index, name in sorted(wanted):
            look = self._looks.setdefault((index, name), min(
                set(range(len(wanted))) - set(self._looks.values()), default=0))
            label = [str(self._schemes[index])] * (len(self._traces) > 1 or not name)
            self._points[index, name] = self.widget.markers(
                ", ".join([*label, name or "measured"]), look % len(COLOURS), 13,
                SYMBOLS[look % len(SYMBOLS)])
        for curve in self._curves:
            self.widget.explain(curve, "uncoded, perfect CSI")

    def _refresh(self) -> None:
        for link, trace in zip(self._schemes, self._traces):
            if not trace.reference or trace.reference.link._record() != link._record():
                if trace.reference:
                    trace.reference.cancelled = True
                trace.reference = Reference(link, self._levels)
                trace.series.clear()
            channel, revision = trace.upstream()
            trace.read(self._level(channel), self._series, revision)
        self._arrange()
        for (index, name), item in self._points.items():
            _draw(item, self._traces[index].means(name))
        for index, item in enumerate(self._curves):
            curve = self.reference(index)  # pyqtgraph fails on a thick line through one point.
            _draw(item, curve if len(curve) > 1 else {})
        level = self._traces[0].level
        if level is None or not math.isfinite(level):
            self.widget.caption("give the channel, or this display, an Eb/N0")
            return
        self._marker.setValue(level)
        now = [trace.means(self._series).get(trace.level or 0) for trace in self._traces]
        texts = ["..." if rate is None else f"{rate:.1e}" if rate else "no errors" for rate in now]
        kinds = [str(link).split()[0] for link in self._schemes]
        if len(set(kinds)) == len(kinds) > 1:
            texts = [f"{kind} {text}" for kind, text in zip(kinds, texts)]
        self.widget.caption(f"at {round(level, 2) + 0:.3g} dB, " + " and ".join(texts))

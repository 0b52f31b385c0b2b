# SPDX-License-Identifier: GPL-3.0-or-later
"""The look and the timer that the displays share."""

from __future__ import annotations

import html
import weakref
from typing import Any, Callable

from gnuradio import gr
from PyQt5 import QtCore, QtGui, QtWidgets  # Before pyqtgraph, which takes the Qt that is loaded.
import pyqtgraph

from .._studies.palette import COLOURS

SYMBOLS = ("o", "s", "t1", "d")
POINTS = 12  # of every font, to be read from the back of a room


# The collector, in any thread, empties a function in a dead cycle, and Qt may still call it then.
_TICKS: list[Callable[[], None]] = []


def timer(parent: Any, refresh: Callable[[], None], interval_ms: int = 200) -> None:
    """Calls `refresh` for as long as the widget lives, and keeps its display alive as long.
    PyQt would abort the program for an exception."""
    parent.refresh, widget, has_failed = refresh, weakref.ref(parent), False

    def tick() -> None:
        nonlocal has_failed
        try:
            if (alive := widget()) is not None:
                alive.refresh()
        except Exception as error:
            if not has_failed:
                gr.logger("mdpsm_display").error(f"cannot draw: {error!r}")
            has_failed = True

    _TICKS.append(tick)
    clock = QtCore.QTimer(parent)
    clock.timeout.connect(tick)
    clock.start(interval_ms)


def _make_room(window: Any) -> None:
    """Companion's window opens small, and scrolls. This grows it to fit, as far as the screen
    allows."""
    area = window.findChild(QtWidgets.QScrollArea)
    if area is None or area.widget() is None or window.isMaximized():
        return
    needed = area.widget().minimumSizeHint() + window.size() - area.size()
    window.resize(window.size().expandedTo(needed.boundedTo(window.screen().availableSize())))


class Plot(pyqtgraph.PlotWidget):
    """Black on white, with its legend in a row under the axes, where it hides nothing."""

    def __init__(self, title: str, x: str, y: str, columns: int = 3) -> None:
        super().__init__(background="w")
        self._title = title
        self.setMinimumSize(340, 260)
        self.setMouseEnabled(False, False)
        self.setMenuEnabled(False)
        self.hideButtons()
        font = QtGui.QFont()
        font.setPointSize(POINTS - 1)
        for side, label in (("bottom", x), ("left", y)):
            axis = self.getAxis(side)
            axis.setPen("k")
            axis.setTextPen("k")
            axis.setTickFont(font)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(label, **{"color": "#000", "font-size": f"{POINTS}pt"})
        self.getAxis("left").setWidth(72)
        self.getAxis("bottom").setHeight(48)
        self.key = pyqtgraph.LegendItem(colCount=columns, labelTextColor="k",
                                        labelTextSize=f"{POINTS - 1}pt")
        self.plotItem.layout.addItem(self.key, 4, 1)
        self.caption("")

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if not event.spontaneous():
            _make_room(self.window())

    def caption(self, text: str) -> None:
        parts = (self._title, text) if self._title else (text[:1].upper() + text[1:],)
        whole = ": ".join(part for part in parts if part)
        self.setTitle(html.escape(whole), color="k", size=f"{POINTS}pt")

    def markers(self, name: str, index: int, size: int, symbol: str | None = None,
                filled: bool = False) -> Any:
        item = pyqtgraph.ScatterPlotItem(
            symbol=symbol or SYMBOLS[index], size=size, brush=COLOURS[index] if filled else None,
            pen=pyqtgraph.mkPen(COLOURS[index], width=1 if filled else 2.5))
        self.addItem(item)
        self.explain(item, name)
        return item

    def explain(self, item: Any, text: str) -> None:
        self.key.addItem(item, html.escape(text))
        sample, label = self.key.items[-1]
        sample.setMaximumWidth(24)  # Or it shares the row, and lies nearer the label before it.
        label.setAttr("justify", "left")

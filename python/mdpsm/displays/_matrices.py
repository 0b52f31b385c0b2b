# SPDX-License-Identifier: GPL-3.0-or-later
from __future__ import annotations

import numpy as np
from gnuradio import blocks, gr

from .. import _checks
from .._link import COMPLEX, signature
from .._scheme import require_scheme
from .._scheme import scheme as Scheme
from ._plot import POINTS, Plot, pyqtgraph, timer

MOST_LABELLED = 16  # entries of a matrix
CELL = 29  # pixels at 96 dpi that an entry's number needs


class matrices(gr.hier_block2):
    """The sizes of the entries of a channel H, its precoder P and their product, once a second.

    In: a station's H; its P.
    """

    def __init__(self, scheme: Scheme, station: int = 0, title: str = "") -> None:
        link = require_scheme(scheme)
        n_tx = link.n_tx[_checks.whole("the station index", station, 0, link.n_stations - 1)]
        self._shape, size = (link.n_rx, n_tx), link.n_rx * n_tx
        super().__init__("mdpsm_matrix_display", signature([COMPLEX * size] * 2),
                         gr.io_signature(0, 0, 0))
        merge, self._probe = blocks.streams_to_vector(COMPLEX * size, 2), blocks.probe_signal_vc(
            2 * size)
        self.connect((self, 0), merge, self._probe)
        self.connect((self, 1), (merge, 1))

        self.widget = Plot(title, "", "")
        self.widget.least_size(480, 200)
        self.widget.setAspectLocked(True)
        self.widget.plotItem.invertY(True)
        for side in ("left", "bottom"):
            self.widget.hideAxis(side)
        # The gap between and above the matrices must hold their names, however small a cell is.
        self._panels, left, gap = [], 0, 1 if size <= MOST_LABELLED else max(1, n_tx // 2)
        for name, shape in (("|H|", self._shape), ("|P|", self._shape[::-1]),
                            ("|HP|", (link.n_rx, link.n_rx))):
            image = pyqtgraph.ImageItem()
            self.widget.addItem(image)
            self._text(left + shape[1] / 2, -gap / 2).setText(name)
            labels = [self._text(left + column + 0.5, row + 0.5)
                      for row, column in np.ndindex(shape) if size <= MOST_LABELLED]
            self._panels.append((image, (left, 0, *shape[::-1]), labels))
            left += shape[1] + gap
        self.widget.setRange(xRange=(-gap / 4, left - 3 * gap / 4), yRange=(-gap, n_tx),
                             padding=0.01)
        if size <= MOST_LABELLED:
            self.widget.least_area(CELL * left, CELL * (n_tx + 1))
        self.leakage_db: float | None = None
        timer(self.widget, self._refresh, 1000)

    def _text(self, x: float, y: float) -> pyqtgraph.TextItem:
        item = pyqtgraph.TextItem(color="k", anchor=(0.5, 0.5))
        font = item.textItem.font()
        font.setPointSize(POINTS - 1)
        item.setFont(font)
        item.setPos(x, y)
        self.widget.addItem(item)
        return item

    def _refresh(self) -> None:
        h, p = np.split(np.nan_to_num(np.array(self._probe.level())), 2)
        h, p = h.reshape(self._shape), p.reshape(self._shape[::-1])
        for (image, place, labels), sizes in zip(self._panels, (abs(h), abs(p), abs(h @ p))):
            image.setImage(0.97 - 0.45 * sizes.T / (sizes.max() + 1e-30), levels=(0, 1), rect=place)
            for label, size in zip(labels, sizes.ravel()):
                label.setText(f"{size:.1f}" if size < 10 else f"{size:.0f}")
        power = abs(h @ p)**2
        if np.trace(power) > 0:
            self.leakage_db = leak = 10 * np.log10(max(power.sum() / np.trace(power) - 1, 1e-10))
            self.widget.caption("nothing leaks between antennas" if leak < -60 else
                                f"leakage between antennas {leak:.0f} dB")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Draws every display at its least size, and prints as JSON where its texts lie.

Qt reads the screen's density once, so each density needs a process. Given a folder, this also
saves a picture of each display there.
"""

import json
import os
import sys

from PyQt5 import Qt
import pyqtgraph
from gnuradio import mdpsm
from gnuradio.mdpsm import displays


def examples():
    usual, wide = mdpsm.scheme(), mdpsm.scheme((40, 32), 32)
    narrow = mdpsm.scheme((8, 8), 2, ("8psk", "16qam"), 10)
    yield "ber", displays.ber([usual], 10)
    yield "ber_four", displays.ber([usual, narrow, mdpsm.scheme((4,), 4), usual], 10, -10, 5,
                                   "A title of the user's own", 0.5)
    yield "constellation", displays.constellation(usual)
    yield "constellation_dense", displays.constellation(narrow, "Antenna 1")
    yield "antennas", displays.antennas(usual, True)
    yield "antennas_many", displays.antennas(wide)
    for name, scheme in (("", usual), ("_narrow", narrow), ("_many", wide)):
        yield f"matrices{name}", displays.matrices(scheme, 0, "Station 1")
    yield "picture", displays.picture("Received")
    yield "statistics", displays.statistics(lambda: {"snr_db": 12.3, "goodput_bps": 2e6},
                                            ["snr_db", "goodput_bps"], "Mobile")


def texts(widget, canvas):
    """Each text, with the rectangle that its letters take."""
    if not isinstance(widget, pyqtgraph.PlotWidget):
        for label in widget.findChildren(Qt.QLabel):
            yield label.text(), Qt.QRectF(label.fontMetrics().boundingRect(
                label.geometry(), int(label.alignment()), label.text()))
        return
    painter = Qt.QPainter(canvas)
    for item in widget.scene().items():
        if isinstance(item, pyqtgraph.AxisItem) and item.isVisible():
            painter.setFont(item.style["tickFont"])
            for place, _, text in item.generateDrawSpecs(painter)[2]:
                yield text, item.mapRectToScene(place)
        elif isinstance(item, Qt.QGraphicsTextItem) and item.isVisible():
            margin = item.document().documentMargin()
            yield item.toPlainText(), item.mapRectToScene(
                item.boundingRect().adjusted(margin, margin, -margin, -margin))
    painter.end()


def main():
    application, found, alive = Qt.QApplication([]), {}, []
    for name, display in examples():
        alive.append(display)
        widget = display.widget
        widget.refresh()
        widget.resize(1, 1)
        widget.show()
        for _ in range(3):
            application.processEvents()
            canvas = widget.grab()
        for folder in sys.argv[1:]:
            canvas.save(f"{folder}/{name}.png")
        found[name] = {"size": [widget.width(), widget.height()],
                       "texts": [[text, *place.getCoords()]
                                 for text, place in texts(widget, canvas) if text.strip()]}
        widget.close()
    print("RESULT", json.dumps(found), flush=True)
    os._exit(0)  # The reference curves need not finish.


if __name__ == "__main__":
    main()

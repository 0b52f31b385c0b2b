# SPDX-License-Identifier: GPL-3.0-or-later
"""The report's plots."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._studies import plots
from .._studies.palette import COLOURS
from .channels import by_station, conditioning
from .plan import Plan

Rows = list[dict[str, Any]]
SNR = "SNR (dB)"


def _series(rows: Rows, name: str, key: str) -> tuple[list[float], list[float]]:
    pairs = sorted((row["snr_db"], row[key]) for row in rows
                   if row["scheme"] == name and row["snr_db"] is not None and row[key] is not None)
    return [x for x, _ in pairs], [y for _, y in pairs]


def _positive(series: tuple[list[float], list[float]]) -> tuple[Any, Any]:
    x, y = map(np.array, series)
    return x[y > 0], y[y > 0]


def curves(rows: Rows, plan: Plan) -> Any:
    figure, (axes,) = plots.panels(1, 8.5, 5.2)
    for index, name in enumerate(plan.names):
        look = plots.style(index)
        heard = [row for row in rows if row["scheme"] == name and row["snr_db"] is not None]
        plots.draw_rates(axes, heard, "snr_db", None, **dict(look, linestyle="none"))
        axes.plot(*_positive(_series(rows, name, "predicted_ber")), **dict(look, marker=None))
        axes.plot([], [], label=name, **look)
    axes.set(xlabel=SNR, ylabel="Uncoded bit error rate")
    axes.set_ylim(top=1)
    axes.legend(title="Markers: measured. Lines: predicted.", loc="lower left")
    return figure


def losses(rows: Rows, plan: Plan) -> Any:
    figure, (loss, evm, packets) = plots.panels(3, 3.7, 3.4)
    for index, name in enumerate(plan.names):
        look = plots.style(index)
        loss.plot(*_series(rows, name, "loss_db"), label=name, **look)
        evm.plot(*_series(rows, name, "evm_db"), **look)
        evm.plot(*_series(rows, name, "noise_evm_db"), color=look["color"], linestyle=":")
        packets.plot(*_series(rows, name, "packet_error_rate"), **look)
    loss.set(xlabel=SNR, ylabel="Implementation loss (dB)", xlim=evm.get_xlim(),
             ylim=(min(0, loss.get_ylim()[0]), max(3, loss.get_ylim()[1])))
    loss.legend()
    evm.set(xlabel=SNR, ylabel="EVM (dB); dotted: from noise alone")
    packets.set(xlabel=SNR, ylabel="Packet error rate", ylim=(-0.03, 1.03))
    return figure


def channel(h: np.ndarray, plan: Plan) -> Any:
    figure, (spread, paths) = plots.panels(2, 5.2, 3.6)
    frame, random = plan.frame, np.random.default_rng(0).standard_normal((2, 4000, *h.shape[1:]))
    curves = [*conditioning(h, frame.n_tx), conditioning(random[0] + 1j * random[1], frame.n_tx)[0]]
    for index, values in enumerate(curves):
        measured = index < frame.n_stations
        spread.plot(np.sort(values), np.linspace(0, 1, len(values)), ("-", "--")[index] if measured
                    else ":", color=COLOURS[index] if measured else "#555555",
                    label=f"Station {index + 1}" if measured else "Rayleigh fading")
    spread.set(xlabel="Condition number (dB)", ylabel="Share of carriers below it")
    spread.legend(loc="lower right")
    last = h[-plan.numerology.carriers * 3 // 4:]
    for station, part in enumerate(by_station(last, frame.n_tx)):
        paths.plot(20 * np.log10(np.linalg.svd(part, compute_uv=False) + 1e-10),
                   ("-", "--")[station], color=COLOURS[station])
    paths.set(xlabel="Data carrier", ylabel="Singular values (dB)")
    return figure


def points(arrays: dict[str, np.ndarray], plan: Plan, turns: range) -> Any:
    figure, panels = plots.panels(len(turns), 3.4, 3.6)
    for axes, turn in zip(panels, turns):
        for station, z in enumerate(arrays[f"points{turn}"]):
            axes.plot(z.real, z.imag, ".+"[station], markersize=(2, 3)[station], alpha=0.5,
                      color=COLOURS[station], label=f"Station {station + 1}")
        axes.set(title=plan.names[turn].replace("$", r"\$"), xlim=(-1.8, 1.8), ylim=(-1.8, 1.8),
                 aspect=1, xlabel="I", ylabel="Q")
    panels[0].legend(markerscale=3, loc="upper left", fontsize=8)
    return figure


def spectra(by_gain: dict[float, np.ndarray], rate: float) -> Any:
    figure, (axes,) = plots.panels(1, 8.5, 3.6)
    for index, (gain, values) in enumerate(by_gain.items()):
        axes.plot(np.fft.fftshift(np.fft.fftfreq(len(values), 1e3 / rate)), values,
                  color=COLOURS[index], linestyle=plots.DASHES[index], label=f"Gain {gain:g} dB")
    axes.set(xlabel="Frequency from the carrier (kHz)", ylabel="Power in a bin (dBFS)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure

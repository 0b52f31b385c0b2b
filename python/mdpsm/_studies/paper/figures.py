# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's six figures, from our results."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np

from .. import plots
from .experiments import FLOOR

BELOW = dict(loc="upper center", bbox_to_anchor=(0.5, -0.13), fontsize=8, frameon=False)


def _distances(curves: dict[str, Any]) -> Any:
    figure, axes = plots.panels(2, 5.5, 4.8)
    for each, name, title in zip(axes, ("same", "mixed"),
                                 ("(a) Equal alphabets", "(b) Different alphabets")):
        for index, (pair, distances) in enumerate(curves[name].items()):
            each.plot(curves["theta_deg"], distances, label=pair, markevery=(11 * index, 70),
                      linewidth=1.2, **plots.style(index))
        each.set(title=title, xlabel="Angle θ (degrees)", ylabel="Minimum distance in Ωd",
                 xlim=(0, 90))
        each.legend(ncol=3, **BELOW)
    return figure


def _angles(sweeps: list[list[dict[str, Any]]]) -> Any:
    figure, axes = plots.panels(3, 4.4, 5.4)
    titles = ("(a) QPSK, nT = nR", "(b) QPSK, nR = 4", "(c) 16QAM, nT = nR")
    for each, panel, title in zip(axes, sweeps, titles):
        for index, sweep in enumerate(panel):
            look: dict[str, Any] = {**plots.style(index), "markersize": 3, "linewidth": 1}
            plots.draw_rates(each, sweep["points"], "theta_deg",
                             f"{sweep['scheme']} at {sweep['ebn0_db']:g} dB", **look)
            stated = next(point for point in sweep["points"]
                          if point["theta_deg"] == sweep["paper_theta_deg"])
            each.plot(stated["theta_deg"], stated["ber"], "o", markersize=11, fillstyle="none",
                      color=look["color"], label=None if index else "the paper's angle")
        each.set(title=title, ylim=(4e-5, 2e-2))
        each.legend(**BELOW)
    return figure


def _curve(axes: Any, curve: dict[str, Any], index: int, is_psm: bool, power: str = "") -> None:
    look = plots.style(index)
    look.update(linestyle="--" if is_psm else "-", fillstyle="none" if is_psm else "full")
    axes.plot(*zip(*((point["ebn0_db"], point["ber"]) for point in curve["deep"])),
              color=look["color"], linestyle=look["linestyle"], linewidth=1.2)
    plots.draw_rates(axes, curve["plain"], "ebn0_db", None, **{**look, "linestyle": ""})
    axes.plot([], [], label=f"{curve['scheme']}, {curve['bits_per_use']} bits{power}", **look)


def _slope(axes: Any, curve: dict[str, Any], right: float) -> None:
    """A guide of the stated order, beside the curve's lower end."""
    order = curve["diversity"]
    levels, rates = np.transpose([(point["ebn0_db"], point["ber"]) for point in curve["deep"]])
    low = max(2 * FLOOR, float(np.exp(np.interp(right - 4, levels, np.log(rates)))))
    end = np.interp(-np.log(low), -np.log(rates), levels) + right / 80
    start = end - 15 / order
    axes.plot([start, end], [low * 10**1.5, low], ":", color="#444444", linewidth=1.2)
    axes.annotate(str(order), (start, low * 10**1.5), (-1, 2), textcoords="offset points",
                  fontsize=8)


def _comparison(pairs: list[dict[str, Any]], title: str) -> Any:
    figure, axes = plots.panels(2, 6, 6.2)
    figure.suptitle(title)
    right = 42 if len({pair["psm"]["diversity"] for pair in pairs}) > 3 else 60
    for each, key, heading in zip(axes, ("md_psm", "equal_power"), (
            "As in the paper (mean β)", "At equal radiated power (harmonic β)")):
        for index, pair in enumerate(pairs):
            mean = pair["gain"]["radiated_power_db"]
            power = "" if key == "equal_power" else (
                ", unbounded power" if mean is None else f", power {mean:+.1f} dB")
            _curve(each, pair[key], index, False, power)
        for index, pair in enumerate(pairs):
            _curve(each, pair["psm"], index, True)
        if key == "md_psm":
            curves = [pair[name] for pair in pairs for name in ("md_psm", "psm")]
            curves.sort(key=lambda curve: float(np.interp(
                12, [-np.log(point["ber"]) for point in curve["deep"]],
                [point["ebn0_db"] for point in curve["deep"]])))
            for curve in {curve["diversity"]: curve for curve in curves}.values():
                _slope(each, curve, right)
        each.axhline(pairs[0]["gain"]["ber"], color="#444444", linewidth=0.8)
        each.set(title=heading, xlim=(-5, right), ylim=(FLOOR, 1))
        each.legend(ncol=2, **BELOW)
    return figure


def draw_all(result: dict[str, Any]) -> Iterator[Any]:
    yield _distances(result["distances"])
    yield _angles(result["angles"])
    for name, title in (("equal_rate", "Equal bits per channel use"),
                        ("equal_antennas", "Equal antennas, QPSK"),
                        ("more_transmit_antennas", "More transmit antennas, QPSK, nR = 4"),
                        ("qam", "Equal antennas, 16QAM")):
        yield _comparison(result["comparisons"][name], title)

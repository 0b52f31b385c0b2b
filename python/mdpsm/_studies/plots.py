# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots of the studies. Series differ in marker or dashes as well as in colour."""

from __future__ import annotations

import os
import textwrap
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure

from .. import _files
from .palette import COLOURS

MARKERS = "os^DvPX*"
DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))

Points = Sequence[dict[str, Any]]


def style(index: int) -> dict[str, Any]:
    return dict(color=COLOURS[index % len(COLOURS)], marker=MARKERS[index % len(MARKERS)],
                markersize=5, linestyle=DASHES[index // len(COLOURS) % len(DASHES)])


def panels(count: int, width: float = 5.0, height: float = 4.4) -> tuple[Any, Any]:
    figure = Figure(figsize=(width * count, height), constrained_layout=True)
    axes = figure.subplots(1, count, squeeze=False)[0]
    for each in axes:
        each.grid(True, color="#dddddd")
        each.set_axisbelow(True)
    return figure, axes


def write(figure: Any, path: Any) -> None:
    with _files.replacing(path) as file:
        figure.savefig(file, format=os.path.splitext(path)[1][1:].lower(), dpi=120)


def draw_rates(axes: Any, points: Points, x: str, label: str | None, rate: str = "ber",
               **look: Any) -> None:
    """Measured points with their intervals. One without errors is an arrow from its bound."""
    points = sorted(points, key=lambda point: point[x])
    seen = [point for point in points if point[rate] > 0]
    spread = [[abs(point[f"{rate}_{end}"] - point[rate]) for point in seen]
              for end in ("low", "high")]
    axes.set_yscale("log")
    axes.errorbar([point[x] for point in seen], [point[rate] for point in seen], spread,
                  label=label, elinewidth=1, **look)
    clean = [point for point in points if point[rate] == 0]
    if clean:
        bounds = np.array([point[f"{rate}_high"] for point in clean])
        axes.errorbar([point[x] for point in clean], bounds, 0.6 * bounds, uplims=True, fmt="_",
                      markersize=10, color=look["color"],
                      label=label and "no errors: 95 % upper bound")
    axes.set_xlabel("Eb/N0 (dB)" if x == "ebn0_db" else "Angle θ (degrees)")
    axes.set_ylabel("Bit error rate" if rate == "ber" else "Block error rate")


def power_text(points: Points) -> str:
    """Of the point with the most bits."""
    point = max(points, key=lambda each: each["bits"])
    if point["radiated_power_db"] is None:
        return "radiates nothing"
    return (f"radiates {round(point['radiated_power_db'], 1) + 0:+.1f} dB, 99th percentile "
            f"{round(point['radiated_power_p99_db'], 1) + 0:+.1f} dB")


def _stamp(figure: Any, results: Sequence[dict[str, Any]]) -> None:
    seeds = ", ".join(sorted({str(result["seed"]) for result in results}))
    figure.supxlabel(f"gr-mdpsm {results[0]['version']}, seed {seeds}", x=0.99, ha="right",
                     fontsize=7, color="#555555")


def _conditions_text(result: dict[str, Any]) -> str:
    values = {name: "/".join(dict.fromkeys(str(station[name])[:8] for station in result["fading"]))
              for name in result["fading"][0] if any(station[name] for station in result["fading"])}
    values.update({name: result[name] for name in ("rx_error_db", "phase_error_deg", "clip")
                   if result[name]})
    return "".join(f", {name} {value}" for name, value in values.items())


def _ber_figure(results: Sequence[dict[str, Any]]) -> Any:
    coded = any("code" in result for result in results)
    figure, (*left, axes) = panels(1 + coded, 5 if coded else 7.5, 5 + 0.3 * len(results))
    for index, result in enumerate(results):
        points = sorted(result["points"], key=lambda point: point["ebn0_db"])
        name = textwrap.fill(result["title"] + _conditions_text(result), 90)
        draw_rates(axes, points, "ebn0_db", f"{name}\n{power_text(points)}", **style(index))
        if "code" in result:
            draw_rates(left[0], points, "ebn0_db", None, "bler", **style(index))
        bounded = [point for point in points if point.get("union_bound")]
        if bounded:
            axes.plot([point["ebn0_db"] for point in bounded],
                      [point["union_bound"] for point in bounded], ":",
                      color=style(index)["color"], label="union bound")
    axes.legend(loc="upper right" if coded else "upper center",
                bbox_to_anchor=(1 if coded else 0.5, -0.12), fontsize=8, frameon=False)
    for each in [*left, axes] * coded:
        each.set_xlabel("Eb/N0 of an information bit (dB)")
    return figure


def _information_figure(results: Sequence[dict[str, Any]]) -> Any:
    figure, (axes,) = panels(1, 7.5, 5 + 0.5 * len(results))
    drawn: list[Any] = []
    for index, result in enumerate(results):
        points = sorted(result["points"], key=lambda point: point["snr_db"])
        snr, capacity, cm, bicm = ([point[key] for point in points]
                                   for key in ("snr_db", "capacity", "cm_rate", "bicm_rate"))
        channel = [result["scheme"]["n_tx"], result["scheme"]["n_rx"], result["fading"], snr]
        name = textwrap.shorten(result["title"] + _conditions_text(result), 90)
        if channel not in drawn:
            axes.plot(snr, capacity, color="#222222", linestyle=DASHES[len(drawn) % len(DASHES)],
                      marker=".", label="Capacity" + f": {name}" * bool(drawn))
            drawn.append(channel)
        axes.plot(snr, cm, label=f"Ideal decoding (CM): {name}", **style(index))
        axes.plot(snr, bicm, label="Bit-wise decoding (BICM)", markerfacecolor="white",
                  **{**style(index), "linestyle": "--"})
    top = 1.5 * max(result["bits_per_use"] for result in results)
    lowest_capacity = min(point["capacity"] for result in results for point in result["points"])
    axes.set(xlabel="SNR (dB)", ylabel="Bits per channel use",
             ylim=(0, min(axes.get_ylim()[1], max(top, 1.2 * lowest_capacity))))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), fontsize=8, frameon=False)
    return figure


def _comparison_label(row: dict[str, Any]) -> str:
    name = " " + row["name"].replace("$", r"\$")  # Matplotlib would hide "_x" and typeset "$x$".
    needs = "not reached" if row["ebn0_db"] is None else f"{row['ebn0_db']:.1f} dB"
    stations = "each of 2 stations" if row["stations"] == 2 else "1 station"
    power = ("radiates nothing" if row["radiated_power_db"] is None else
             f"{round(row['radiated_power_db'], 1) + 0:+.1f} dB from {stations}")
    return f"{name}: {needs}\n {power}; knows {row['knows']}"


def _comparison_figure(result: dict[str, Any]) -> Any:
    figure, (axes,) = panels(1, 10, max(5.2, 0.55 * len(result["rows"])))
    rate = "bler" if "code" in result else "ber"
    target = result[f"target_{rate}"]
    ranked = sorted(enumerate(result["rows"]), key=lambda pair: (
        pair[1]["ebn0_db"] is None, pair[1]["ebn0_db"]))
    for index, row in ranked:
        seen = [point for point in row["points"]
                if point[f"{rate}_high"] < 5 * point[f"{rate}_low"]]
        draw_rates(axes, seen, "ebn0_db", _comparison_label(row), rate, **style(index))
    axes.axhline(target, color="#555555", linewidth=0.8, linestyle=":")
    crossings = [row["ebn0_db"] for row in result["rows"] if row["ebn0_db"] is not None]
    if crossings:  # A curve with a floor runs on to the end of the search.
        axes.set_xlim(max(axes.get_xlim()[0], min(crossings) - 14),
                      max(crossings) + (3 if rate == "ber" else 1))
    axes.set_ylim(min(target / 8, 0.008), 0.5 if rate == "ber" else 1.2)
    axes.set_title(textwrap.fill(result["title"] + _conditions_text(result), 80), fontsize=10)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), fontsize=8, frameon=False,
                labelspacing=0.9, title=f"Eb/N0 for {rate.upper()} {target:.2g}\nRadiated power",
                title_fontsize=8)
    return figure


def draw_alphabets(axes: Any, alphabets: Any, labelled: bool = False) -> None:
    first, second = (np.array(points) @ [1, 1j] for points in alphabets)
    sums = (first[:, None] + second).ravel()
    axes.plot(sums.real, sums.imag, "x", color=COLOURS[2], markersize=5 if len(sums) < 100 else 2,
              label="Ωc: both on one antenna")
    for index, (points, name) in enumerate(((first, "Ωa: station 1"), (second, "Ωb: station 2"))):
        axes.plot(points.real, points.imag, label=name, **{**style(index), "linestyle": ""})
        for label, point in enumerate(points.tolist() if labelled else []):
            axes.annotate(str(label), (point.real, point.imag), (3, 3), fontsize=8,
                          textcoords="offset points", color=COLOURS[index])
    axes.set(xlabel="In-phase", ylabel="Quadrature", aspect="equal")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.14), fontsize=8, frameon=False, ncol=2)


def _angle_figure(result: dict[str, Any]) -> Any:
    figure, axes = panels(3 if "points" in result else 2, 4.6, 4.8)
    figure.suptitle(result["title"], fontsize=10)
    draw_alphabets(axes[0], result["alphabets"])
    axes[0].set_title(f"At {result['scheme']['theta_deg']:.4g}°")
    axes[1].plot(*result["distances"].values(), color=COLOURS[0])
    axes[1].plot(result["theta_deg"], result["min_distance"], **style(1))
    axes[1].set(xlabel="Angle θ (degrees)", ylabel="Minimum distance", xlim=(0, 90),
                title=f"Largest at {result['theta_deg']:.4g}°: {result['min_distance']:.4f}")
    if "points" in result:
        draw_rates(axes[2], result["points"], "theta_deg", power_text(result["points"]), **style(0))
        axes[2].axvspan(*result["ber_theta_range_deg"], color="#999999", alpha=0.3,
                        label="as good as the best")
        axes[2].set_title(f"At Eb/N0 = {result['ebn0_db']:g} dB")
        axes[2].legend(fontsize=8)
    return figure


def figure_of(results: Sequence[dict[str, Any]]) -> Any:
    first = results[0]
    if first["kind"] == "mdpsm-ber":
        figure = _ber_figure(results)
    elif first["kind"] == "mdpsm-compare":
        figure = _comparison_figure(first)
    elif first["kind"] == "mdpsm-rate":
        figure = _information_figure(results)
    elif first["kind"] == "mdpsm-angle":
        figure = _angle_figure(first)
    else:
        figure, (axes,) = panels(1, 6.5, 6.5)
        draw_alphabets(axes, first["alphabets"], labelled=True)
        axes.set_title(f"{first['title']}: gains {first['gain_db']:.2f} dB")
    _stamp(figure, results)
    return figure

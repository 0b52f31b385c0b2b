# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's results that need no link simulation: distances, Tables 1 to 3, and its
statements on random matrices."""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np

from ..._arrays import zero_forcing
from ..._scheme import scheme
from .claim import claim, judged

# Each pair with the paper's max-min angles.
SAME = {("bpsk", "bpsk"): [60], ("qpsk", "qpsk"): [30], ("8psk", "8psk"): [17.3, 27.7],
        ("16psk", "16psk"): [9.7], ("16qam", "16qam"): [30]}
MIXED = {("bpsk", "qpsk"): [30], ("bpsk", "8psk"): [15, 30], ("qpsk", "8psk"): [15, 30],
         ("bpsk", "16qam"): [32.1], ("qpsk", "16qam"): [32.1], ("8psk", "16qam"): [8.4, 36.6]}
ANGLES: dict[tuple[str, str], Any] = {**SAME, **MIXED}

ALPHA = np.degrees(np.arctan(1 / 3))
# |s|^2 / 2 = level + sign * reach * function(theta + shift), at the phase theta / 2 + phase.
TABLE_1 = [(1, sign, 1, function, shift, phase) for sign, function, shift, phase in [
    (1, "cos", 0, 0), (-1, "cos", 0, 90), (1, "sin", 0, -45), (-1, "sin", 0, 45),
    (1, "cos", 45, 22.5), (-1, "cos", 45, -67.5), (1, "sin", 45, -22.5), (-1, "sin", 45, 67.5)]]
TABLE_2 = [(level, sign, np.sqrt(energy), "cos", shift, None)
           for level, energy in ((1.4, 1.8), (0.6, 0.2)) for sign in (1, -1) for shift in (45, -45)
           ] + [(1, sign, 1, function, shift, None) for shift in (ALPHA, -ALPHA)
                for function in ("cos", "sin") for sign in (1, -1)]


def _sums(link: scheme) -> np.ndarray:
    return (link.points(0).astype(complex)[:, None] + link.points(1)).ravel()


def _distinct_energies(link: scheme) -> int:
    return 1 + int(np.sum(np.diff(np.sort(abs(_sums(link))**2 / 2)) > 2e-6))


def _formula(level: float, sign: int, reach: float, function: str, shift: float) -> str:
    factor = "" if reach == 1 else f"√{reach**2:.1f} "
    turn = {0: "", 45: "π/4"}.get(round(abs(shift)), "α")
    inner = f"θ {'+' if shift > 0 else '−'} {turn}" if turn else "θ"
    return f"{level:g} {'+' if sign > 0 else '−'} {factor}{function}({inner})"


def _energy_table(pair: tuple[str, str], forms: Any) -> dict[str, Any]:
    """Matches each closed form with the nearest of the computed sums."""
    link = scheme(modulation=pair, theta=ANGLES[pair][0])
    sums = _sums(link)
    energies = abs(sums)**2 / 2
    listed = np.zeros(len(sums), bool)
    rows = []
    for level, sign, reach, function, shift, phase in forms:
        value = level + sign * reach * getattr(np, function)(np.radians(link.theta + shift))
        same = abs(energies - value) < 2e-6
        listed |= same
        phase_found = None if phase is None else bool(np.any(same & (
            abs(np.angle(sums * np.exp(-1j * np.radians(link.theta / 2 + phase)))) < 1e-5)))
        rows.append(dict(formula=_formula(level, sign, reach, function, shift),
                         closed_form=float(value),
                         computed=float(energies[np.argmin(abs(energies - value))]),
                         points=int(same.sum()), phase_found=phase_found))
    return dict(pair="-".join(pair).upper(), theta_deg=link.theta, rows=rows, points=len(sums),
                points_listed=int(listed.sum()))


def _table_claims(name: str, tables: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for table in tables:
        right = all(row["points"] and row["phase_found"] is not False for row in table["rows"])
        note = "" if table["points_listed"] == table["points"] else (
            "The listed forms are right; the table omits those of the 8PSK points at odd "
            "multiples of 45°." if right else "Some listed forms match no point.")
        result = claim("tables", f"{name}, {table['pair']}: points of Ωc with a listed energy",
                       table["points"], table["points_listed"], 0, note)
        yield judged(result, result["reproduces"] and right, True)


def _multiplications(link: scheme) -> int:
    """The paper's count for its own detector; this module's needs fewer."""
    sizes = [len(link.points(s)) for s in range(link.n_stations)]
    return (sum(sizes) + (len(_sums(link)) if link.n_stations == 2 else 0)) * (3 + 2 * link.n_rx)


def _complexity() -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    rows, claims = [], []
    for psm, md, paper in [
            (scheme((4,), 4, "64qam"), scheme(), (704, 264, 37.5)),
            (scheme((12,), 8, "64qam"), scheme((12, 12), 8, ("bpsk", "qpsk")), (1216, 266, 21.9))]:
        for link, stated in zip((psm, md), paper):
            rows.append(dict(scheme=str(link), bits_per_use=link.bits_per_use, paper=stated,
                             computed=_multiplications(link)))
            claims.append(claim("tables", f"Table 3, {link}: real multiplications", stated,
                                _multiplications(link), 0))
        claims.append(claim("tables", f"{md}: share of PSM's multiplications (%)", paper[2],
                            100 * _multiplications(md) / _multiplications(psm), 0.05))
    link = scheme(modulation=("8psk", "16qam"))
    saved = 3 * len(link.points(0)) + 3 * len(_sums(link)) - 4
    return rows, claims + [
        claim("tables", "8PSK-16QAM: multiplications saved by Table 2", 404, saved, 0),
        claim("tables", "8PSK-16QAM: the same in %", 24.16, 100 * saved / _multiplications(link),
              0.01),
        claim("tables", "16QAM-16QAM: distinct energies in Ωc, at a general angle", 40,
              _distinct_energies(scheme(modulation="16qam", theta=17)), 0)]


def _apart(name: str, low: float, high: float) -> float:
    """The angle that sets two equal alphabets furthest apart, ignoring their sums."""
    points = scheme((4,), 4, name).points(0).astype(complex)
    grid = np.arange(low, high, 0.01)
    gaps = abs(points[:, None, None] - points[:, None] * np.exp(1j * np.radians(grid)))
    return float(grid[gaps.min(axis=(0, 1)).argmax()])


def _distance_claims() -> Iterator[dict[str, Any]]:
    for pair, angles in ANGLES.items():
        link = scheme(modulation=pair)
        for stated in angles:
            near = stated + np.linspace(-1, 1, 2001)
            distances = link.min_distance(near)
            found = near[np.argmax(distances > distances.max() - 1e-7)]
            is_global = distances.max() > link.min_distance() - 1e-4
            yield claim("geometry", f"{'-'.join(pair).upper()}: max-min angle (degrees)", stated,
                        found if is_global else link.theta, 0.06,
                        f"Minimum distance {link.min_distance():.4f}.")
    yield claim("geometry", "QPSK-QPSK: minimum distance at 30°", 0.515, scheme().min_distance(),
                0.0005)
    qpsk = scheme((4,)).points(0)
    yield claim("geometry", "PSM with QPSK: minimum distance", 1.414, min(abs(qpsk[1:] - qpsk[0])),
                0.0005)
    for name, stated, span in (("qpsk", 45, 46), ("16psk", 11.25, 12), ("16qam", 25.5, 45)):
        yield claim("geometry", f"{name.upper()}: best angle for Ωa ∪ Ωb alone (degrees)", stated,
                    _apart(name, 0, span), 0.06)


def _channel_claims(seed: int) -> Iterator[dict[str, Any]]:
    rng = np.random.default_rng(seed)

    def rayleigh(*shape: int) -> np.ndarray:
        return rng.standard_normal((*shape, 2)).view(complex)[..., 0] / np.sqrt(2)

    beta = zero_forcing(rayleigh(200000, 4, 8))[1].astype(float)
    yield claim("channel", "Mean of β for 8 × 4, said to be nT − nR", 4, beta.mean(), 0.05,
                f"nT − nR is 1 / E[1/β], measured as {1 / np.mean(1 / beta):.2f}.",
                float(1.96 * beta.std() / np.sqrt(len(beta))))
    for size, stated in ((2, 0.8025), (16, 0.0561)):
        least = np.linalg.svd(rayleigh(5000, size, size), compute_uv=False)[:, -1]
        yield claim("channel", f"Probability that σmin ≥ 0.1 for {size} × {size}", stated,
                    float(np.mean(least >= 0.1)), 0.02,
                    "The paper evaluates a limit for another ensemble. For its own CN(0, 1) "
                    f"entries the probability is exp(−0.01 nR) = {np.exp(-0.01 * size):.3f}.",
                    float(1.96 * np.std(least >= 0.1) / np.sqrt(len(least))))


def work_out(seed: int) -> dict[str, Any]:
    grid = np.linspace(0, 90, 901)
    tables = {
        "table_1": [_energy_table(pair, TABLE_1[:{"bpsk": 2, "qpsk": 4, "8psk": 8}[pair[1]]])
                    for pair in sorted(ANGLES, key=lambda pair: "bq81".index(pair[1][0]))
                    if not pair[1].startswith("16")],
        "table_2": [_energy_table(pair, TABLE_2) for pair in MIXED if pair[1] == "16qam"]}
    complexity, counted = _complexity()
    return dict(
        tables, table_3=complexity,
        distances=dict(theta_deg=grid.round(1).tolist(), **{
            name: {"-".join(pair).upper(): scheme(modulation=pair).min_distance(grid).tolist()
                   for pair in pairs} for name, pairs in (("same", SAME), ("mixed", MIXED))}),
        claims=[*_distance_claims(), *_table_claims("Table 1", tables["table_1"]),
                *_table_claims("Table 2", tables["table_2"]), *counted, *_channel_claims(seed)])

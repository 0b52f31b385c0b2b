# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's Monte Carlo results: Figures 2 to 6, their gains and their slopes."""

from __future__ import annotations

import functools
import math
from typing import Any, Callable, Iterator, NamedTuple

import numpy as np

from ..._scheme import scheme
from ..angle import best_measured, turned
from ..ber import crossing
from ..runner import Job, Runner
from .claim import claim, judged


class Effort(NamedTuple):
    curve_errors: int  # of importance sampling, for the lines
    plain_errors: int  # of plain Monte Carlo, for the markers
    plain_floor: float  # the lowest BER that gets a marker
    gain_errors: int
    angle_errors: int
    angle_step: float
    max_bits: int


FULL = Effort(1000, 300, 8e-6, 8000, 4000, 1.0, 10**8)
QUICK = Effort(100, 100, 3e-4, 600, 200, 3.0, 10**7)
ANGLE_TOLERANCE = 1.1  # The BER at the paper's angle may be this many times the lowest.
FLOOR = 1e-7  # Curves end just below this.


class Setting(NamedTuple):
    n_tx: tuple[int, ...]
    n_rx: int
    modulation: Any = "qpsk"
    theta: float | None = None
    normalisation: str = "mean"

    def link(self) -> scheme:
        return scheme(self.n_tx, self.n_rx, self.modulation, self.theta,
                      normalisation=self.normalisation)


QPSK_ANGLES = {2: 30, 4: 33, 8: 37, 16: 40}
QAM_ANGLES = {2: 15, 4: 15, 8: 16, 16: 17}
SQUARE = [Setting((n, n), n, "qpsk", theta) for n, theta in QPSK_ANGLES.items()]
TALL = [Setting((n, n), 4, "qpsk", 33) for n in (4, 5, 6, 8)]
QAM = [Setting((n, n), n, "16qam", theta) for n, theta in QAM_ANGLES.items()]


def _psm(setting: Setting, modulation: str | None = None) -> Setting:
    return Setting(setting.n_tx[:1], setting.n_rx, modulation or setting.modulation)


# By figure: the BER at which gains are read, and each MD-PSM with its PSM and the stated gain.
COMPARISONS: dict[str, tuple[float, list[tuple[Setting, Setting, float | None]]]] = {
    "equal_rate": (1e-4, [(md, _psm(md, "64qam"), gain) for md, gain in (
        (TALL[0], 17.3), (TALL[3], 5.5), (Setting((12, 12), 8, ("bpsk", "qpsk"), 37), 6.8))]),
    "equal_antennas": (1e-4, [(md, _psm(md), gain)
                              for md, gain in zip(SQUARE, (11.3, 12.4, 13.4, 15.0))]),
    "more_transmit_antennas": (1e-4, [(md, _psm(md), None) for md in TALL]),
    "qam": (1e-5, [(md, _psm(md), gain) for md, gain in zip(QAM, (10.2, None, None, 16.6))]),
}


def diversity(setting: Setting) -> int:
    """As the paper states it."""
    return sum(n_tx - setting.n_rx + 1 for n_tx in setting.n_tx)


def fit_slope(points: list[dict[str, Any]]) -> float:
    """Decades of BER per 10 dB."""
    return float(-np.polyfit([point["ebn0_db"] / 10 for point in points],
                             np.log10([point["ber"] for point in points]), 1)[0])


def _decades(errors: int) -> float:
    """Half the 95 % interval of a BER that is as precise as this many independent errors."""
    return math.log10(1 + 1.96 / math.sqrt(errors))


def _ratio(point: dict[str, Any], other: dict[str, Any]) -> tuple[float, float]:
    """Of their BERs, and half its 95 % interval."""
    ratio = point["ber"] / other["ber"]
    return ratio, ratio * math.hypot(*((each["ber_high"] - each["ber_low"]) / 2 / each["ber"]
                                       for each in (point, other)))


class Laboratory:
    def __init__(self, runner: Runner, effort: Effort, seed: int,
                 say: Callable[[str], None]) -> None:
        self._runner, self._effort, self._seed, self._say = runner, effort, seed, say
        self.curve = functools.lru_cache(maxsize=None)(self._curve)
        self.needs = functools.lru_cache(maxsize=None)(self._needs)

    def _point(self, link: scheme, estimator: str, level: float, errors: int) -> dict[str, Any]:
        return self._runner.point(Job(link, estimator, seed=self._seed), level, errors,
                                  self._effort.max_bits)

    def _needs(self, setting: Setting, target: float) -> float:
        return crossing(self._runner, Job(setting.link(), "deep", seed=self._seed), target,
                        self._effort.gain_errors)

    def _curve(self, setting: Setting) -> dict[str, Any]:
        link, effort, order = setting.link(), self._effort, diversity(setting)
        step = 5.0 if order == 1 else 2.5 if order < 5 else 1.25
        deep: list[dict[str, Any]] = []
        while not deep or (deep[-1]["ber"] > FLOOR and deep[-1]["ebn0_db"] < 60):
            deep.append(self._point(link, "deep", -5 + step * len(deep), effort.curve_errors))
        plain = [self._point(link, "plain", point["ebn0_db"], effort.plain_errors)
                 for point in deep if point["ber"] > effort.plain_floor]
        return dict(scheme=str(link), theta_deg=link.theta, bits_per_use=link.bits_per_use,
                    diversity=order, deep=deep, plain=plain)

    def _marked(self, setting: Setting, target: float) -> dict[str, Any]:
        """Its curve, with a plain Monte Carlo point where the gain is read."""
        curve = self.curve(setting)
        return dict(curve, plain=curve["plain"] + [self._point(
            setting.link(), "plain", self.needs(setting, target), self._effort.plain_errors)])

    def _margin_db(self, setting: Setting, target: float) -> float:
        near = sorted(self.curve(setting)["deep"],
                      key=lambda point: abs(math.log(point["ber"] / target)))[:2]
        return 10 * _decades(self._effort.gain_errors) / fit_slope(near)

    def _slope_claim(self, setting: Setting) -> dict[str, Any]:
        """High orders show their slope only far below the plotted range."""
        order = diversity(setting)
        start = 40.0 if order <= 2 else 25.0
        errors = max(self._effort.curve_errors, 800 // order**2)  # Low orders have narrow bounds.
        points = [self._point(setting.link(), "deep", start + step, errors) for step in (0, 5, 10)]
        return claim("diversity", f"{setting.link()}: diversity order", order, fit_slope(points),
                     round(0.1 * order, 1),
                     f"Fitted from {start:g} to {start + 10:g} dB, where the "
                     f"BER falls from {points[0]['ber']:.0e} to {points[-1]['ber']:.0e}.",
                     math.sqrt(2) * _decades(errors))

    def _gain(self, md: Setting, psm: Setting, target: float) -> dict[str, Any]:
        theirs, ours = self.needs(psm, target), self.needs(md, target)
        power = self._point(md.link(), "plain", ours, 1)
        return dict(md_psm=str(md.link()), psm=str(psm.link()), ber=target,
                    psm_ebn0_db=theirs, md_psm_ebn0_db=ours, gain_db=theirs - ours,
                    margin_db=math.hypot(self._margin_db(psm, target), self._margin_db(md, target)),
                    equal_power_gain_db=theirs - self.needs(md._replace(normalisation="harmonic"),
                                                            target),
                    radiated_power_db=None if md.n_tx[0] == md.n_rx else power["radiated_power_db"],
                    radiated_power_p99_db=power["radiated_power_p99_db"])

    def _comparisons(self, claims: list[dict[str, Any]]) -> dict[str, Any]:
        figures: dict[str, Any] = {}
        for name, (target, pairs) in COMPARISONS.items():
            figures[name] = []
            for md, psm, stated in pairs:
                self._say(f"{md.link()} against {psm.link()} ...")
                gain = dict(self._gain(md, psm, target), paper_db=stated)
                figures[name].append(dict(
                    gain=gain, md_psm=self._marked(md, target), psm=self._marked(psm, target),
                    equal_power=self._marked(md._replace(normalisation="harmonic"), target)))
                if stated is not None:
                    claims.append(claim(
                        "gain", f"{gain['md_psm']} over {gain['psm']} at BER {target:g} (dB)",
                        stated, gain["gain_db"], 1.0 if name == "qam" else 0.6, "",
                        gain["margin_db"], equal_power_gain_db=gain["equal_power_gain_db"]))
        return figures

    def _sixteen_antennas(self) -> dict[str, Any]:
        """The paper says nR = 8 for this PSM, but counts 32 antennas in all."""
        as_written, as_counted = (self._gain(SQUARE[2], Setting((16,), n_rx), 1e-4)
                                  for n_rx in (8, 16))
        result = claim("gain", "MD-PSM (8,8,8,2,2) over PSM with nT = 16 and nR = 8: over 10 dB",
                       10, as_written["gain_db"], 0,
                       f"It holds for PSM (16,16,2), with {as_counted['gain_db']:.1f} dB.",
                       as_written["margin_db"],
                       equal_power_gain_db=as_written["equal_power_gain_db"])
        return judged(result, result["ours"] - result["margin"] > 10,
                      result["ours"] + result["margin"] < 10)

    def _sweep(self, setting: Setting) -> dict[str, Any]:
        self._say(f"BER against the angle for {setting.link()} ...")
        link, level = setting.link(), round(self.needs(setting, 1e-4), 1)
        angles = {*np.arange(0, 45.1, self._effort.angle_step).tolist(), link.theta}
        if setting == QAM[-1]:
            angles.add(26.0)
        points = [{"theta_deg": theta, **self._point(turned(link, theta), "deep", level,
                                                     self._effort.angle_errors)}
                  for theta in sorted(angles)]
        return dict(scheme=str(link), paper_theta_deg=link.theta, ebn0_db=level, points=points,
                    **best_measured(points))

    def _angle_claims(self, setting: Setting, sweep: dict[str, Any]) -> Iterator[dict[str, Any]]:
        best = setting._replace(theta=sweep["ber_theta_deg"])
        cost = max(0.0, self.needs(setting, 1e-4) - self.needs(best, 1e-4))
        points = {point["theta_deg"]: point for point in sweep["points"]}
        stated, found = sweep["paper_theta_deg"], sweep["ber_theta_deg"]
        ratio, margin = _ratio(points[stated], points[found])
        result = claim("angle", f"{sweep['scheme']}: angle of the lowest BER (degrees)", stated,
                       found, 0, f"At {sweep['ebn0_db']:g} dB the paper's angle has {ratio:.2f} ± "
                       f"{margin:.2f} times the lowest BER. It costs {cost:.2f} dB at BER 1e-4.")
        yield judged(dict(result, tolerance=None, simulated=True),
                     ratio + margin <= ANGLE_TOLERANCE, ratio - margin > ANGLE_TOLERANCE)
        if setting == QAM[-1]:
            ratio, margin = _ratio(points[26], points[17])
            yield claim("angle", f"{sweep['scheme']}: BER at 26° over that at 17°, said to be "
                        "almost the same", 1, ratio, 0.25, "", margin)

    def run_all(self) -> dict[str, Any]:
        claims: list[dict[str, Any]] = []
        figures = self._comparisons(claims)
        claims.append(self._sixteen_antennas())
        self._say("Fitting the diversity slopes ...")
        distinct = list(dict.fromkeys(SQUARE + TALL + QAM))
        claims += [self._slope_claim(each) for md in distinct for each in (_psm(md), md)]
        for md, bits in zip(SQUARE, (6, 8, 10, 12)):
            claims += [claim("rate", f"{each.link()}: bits per channel use", stated,
                             each.link().bits_per_use, 0)
                       for each, stated in ((_psm(md), bits // 2), (md, bits))]
        sweeps = {setting: self._sweep(setting) for setting in distinct}
        for setting, sweep in sweeps.items():
            claims += self._angle_claims(setting, sweep)
        if not all(math.isfinite(each["ours"]) for each in claims):
            raise RuntimeError("a curve never reached its target; try another seed")
        return dict(comparisons=figures, claims=claims,
                    angles=[[sweeps[setting] for setting in panel]
                            for panel in (SQUARE, TALL, QAM)])

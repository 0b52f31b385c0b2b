# SPDX-License-Identifier: GPL-3.0-or-later
"""The scheme: what the stations and the mobile agree on."""

from __future__ import annotations

import numbers
import os
import warnings
from typing import Any

import numpy as np

from . import _checks, _native
from ._formats import alphabet as alphabet_file

PRECODERS = ("zf", "mmse", "rzf", "joint")
NORMALISATIONS = ("default", "mean", "harmonic", "own")
RECEIVERS = ("auto", "beta", "aware")


def _constellation_points(constellation: Any) -> np.ndarray:
    """By label, as GNU Radio's own modulator would send them."""
    if constellation.dimensionality() != 1:
        raise ValueError(f"the constellation has {constellation.dimensionality()} dimensions; "
                         "use one with a single complex point a symbol")
    points = np.array(constellation.points())
    if constellation.apply_pre_diff_code():
        return points[constellation.pre_diff_code()]
    return points


def is_path(given: Any) -> bool:
    return isinstance(given, os.PathLike) or (isinstance(given, str) and (
        "." in given or os.sep in given))


def _alphabet(given: Any, station: int) -> tuple[Any, bool]:
    """A name or a list of points, and whether it is one of a designed pair."""
    if is_path(given):
        return alphabet_file.read(given, station)
    if isinstance(given, str):
        return given, False
    if hasattr(given, "pre_diff_code"):
        given = _constellation_points(given)
    points = _checks.complex_array("the modulation", given)
    if points.ndim != 1:
        raise ValueError(f"the modulation is {_checks.shown(given)}; give a name such as "
                         "'qpsk', a flat list of points, a constellation object or a file")
    return points.tolist(), False


def _per_station(modulation: Any, n_stations: int) -> list[Any]:
    modulation = _checks.plain(modulation)
    if not _checks.is_list(modulation) or all(isinstance(item, numbers.Number)
                                              for item in modulation):
        return [modulation] * n_stations
    if len(modulation) not in (1, n_stations):
        raise ValueError(f"there are {len(modulation)} modulations for {n_stations} "
                         "station(s); give one for each")
    return list(modulation) * (n_stations // len(modulation))


class scheme(_native.scheme):
    """Antennas, alphabets, angle and precoder of a link. Immutable.

    n_tx: transmit antennas by station; two numbers for MD-PSM, one for PSM.
    n_rx: receive antennas; 1, 2, 4, 8, 16 or 32.
    modulation: for each station, or one for both: a name, a list of points in label order,
        a GNU Radio constellation object, a CSV, .npy or .mat file, or one from `mdpsm design`.
    theta: degrees by which the second alphabet is rotated; None picks the max-min angle.
    coherence: channel uses for which a channel matrix holds.
    precoder: "zf", "mmse", "rzf" or "joint".
    normalisation: "mean", "harmonic" or "own"; None is mean for zf, otherwise own.
    regularisation: lambda of rzf; None picks the default.
    peak_limit: the largest amplitude that an antenna may send.
    receiver: what the mobile knows: "beta", "aware" (each effective channel), or "auto".

    Each argument is also an attribute, with its default resolved.
    """

    def __init__(self, n_tx: Any = (4, 4), n_rx: int = 4, modulation: Any = "qpsk",
                 theta: float | None = None, coherence: int = 1, precoder: str = "zf",
                 normalisation: str | None = None, regularisation: float | None = None,
                 peak_limit: float | None = None, receiver: str = "auto") -> None:
        counts = n_tx if _checks.is_list(n_tx) else [n_tx]
        self.n_tx = tuple(_checks.whole("the number of transmit antennas", n) for n in counts)
        self.n_rx = _checks.whole("the number of receive antennas", n_rx)
        self.n_stations = len(self.n_tx)
        if self.n_stations not in (1, 2):
            raise ValueError(f"{self.n_stations} stations: give the transmit antennas of two "
                             "for MD-PSM, or of one for PSM")
        self.coherence = _checks.whole("coherence", coherence, 1, 10**9)
        self.peak_limit = (None if peak_limit is None
                           else _checks.real("the peak limit", peak_limit) or None)
        given = _per_station(modulation, self.n_stations)
        alphabets, designed = zip(*(_alphabet(item, s) for s, item in enumerate(given)))
        if theta is None and all(designed):
            theta = 0.0  # A designed pair is already turned.
        kind = _checks.choice("the precoder", precoder, PRECODERS)
        theta = None if theta is None else _checks.real("theta", theta)
        normalisation = _checks.plain(normalisation)
        regularisation = None if regularisation is None else _checks.real("lambda", regularisation)
        mobile = _checks.choice("the receiver", receiver, RECEIVERS)
        super().__init__(
            self.n_tx, self.n_rx, alphabets, theta, self.coherence, kind,
            _checks.choice("the normalisation", normalisation or "default", NORMALISATIONS),
            regularisation, self.peak_limit or 0.0, mobile)

        info = self._describe()
        self.modulation: tuple[str, ...] = tuple(info["modulation"])
        self.theta: float = info["theta"]
        self.precoder = PRECODERS[kind]
        self.normalisation: str = NORMALISATIONS[info["normalisation"]]
        self.regularisation: float | None = info["lambda"] if self.precoder == "rzf" else None
        self.receiver: str = RECEIVERS[info["receiver"]]
        self.antenna_bits: int = info["antenna_bits"]
        self.label_bits: tuple[int, ...] = tuple(info["label_bits"])
        self.bits_per_use: int = info["bits_per_use"]
        self.ambiguous: bool = info["ambiguous"]
        self._points = info["points"]
        self._arguments: dict[str, Any] = dict(
            n_tx=self.n_tx, n_rx=self.n_rx, modulation=alphabets, theta=theta,
            coherence=self.coherence, precoder=self.precoder, normalisation=normalisation,
            regularisation=regularisation, peak_limit=self.peak_limit, receiver=RECEIVERS[mobile])
        if self.ambiguous:
            warnings.warn(f"at theta = {self.theta:g} degrees different words reach the mobile "
                          "as the same signal, so errors occur even without noise; choose "
                          "another angle, or leave it to the default", stacklevel=2)

    def __setattr__(self, name: str, value: Any) -> None:
        if "_arguments" in self.__dict__:
            raise AttributeError(f"a scheme cannot change; use scheme.replace({name}=...)")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        """Alphabets travel as points, so their files need not."""
        return _restore, (self._arguments,)

    def replace(self, **changes: Any) -> scheme:
        """A new scheme with some arguments changed."""
        return scheme(**{**self._arguments, **changes})

    def points(self, station: int) -> np.ndarray:
        """The station's alphabet as sent, indexed by label."""
        index = _checks.whole("the station index", station, 0, self.n_stations - 1)
        return self._points[index].copy()

    def min_distance(self, theta: Any = None) -> Any:
        """The minimum distance among both alphabets and their sums: at this scheme's angle,
        or at another, or at each of an array of angles."""
        angles = np.asarray(self.theta if theta is None else theta, dtype=float)
        return self._min_distance(angles.ravel()).reshape(angles.shape)[()]

    @property
    def _shared_beta(self) -> bool:
        return self.n_stations == 1 or self.normalisation != "own"

    def _aware_if_free(self) -> scheme:
        """With the channel-aware receiver, unless the user has named one."""
        free = self.receiver == "beta" and self._arguments["receiver"] == "auto"
        return self.replace(receiver="aware") if free else self

    def _record(self) -> dict[str, Any]:
        """For JSON. It holds all that determines a result."""
        record: dict[str, Any] = dict(
            n_tx=list(self.n_tx), n_rx=self.n_rx, modulation=list(self.modulation),
            theta_deg=self.theta, coherence=self.coherence, precoder=self.precoder,
            normalisation=self.normalisation, regularisation=self.regularisation,
            peak_limit=self.peak_limit, receiver=self.receiver)
        if "custom" in self.modulation:
            record["points"] = [[[z.real, z.imag] for z in p.tolist()] for p in self._points]
        return record

    def __str__(self) -> str:
        """The paper's notation, as in "MD-PSM (4,4,4,2,2)"."""
        sizes = ",".join(map(str, (*self.n_tx, self.n_rx, *self.label_bits)))
        return f"{'MD-PSM' if self.n_stations == 2 else 'PSM'} ({sizes})"

    def __repr__(self) -> str:
        parts = [str(self), "+".join(self.modulation), self.precoder]
        if self.regularisation is not None:
            parts[-1] += f" (lambda {self.regularisation:g})"
        if self.n_stations == 2:
            parts[2:2] = [f"theta {self.theta:.4g}"]
            parts.append(f"{self.normalisation} normalisation")
        if self.peak_limit:
            parts.append(f"peak {self.peak_limit:g}")
        if self.receiver == "aware":
            parts.append("channel-aware receiver")
        return ", ".join(parts)


def _restore(arguments: dict[str, Any]) -> scheme:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The original has warned.
        return scheme(**arguments)


def require_scheme(value: Any) -> scheme:
    if not isinstance(value, scheme):
        raise TypeError(f"the scheme is {_checks.shown(value)}; make one with mdpsm.scheme(...)")
    return value

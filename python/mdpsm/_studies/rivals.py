# SPDX-License-Identifier: GPL-3.0-or-later
"""The rows of a comparison: links that carry a scheme's bits over its antennas."""

from __future__ import annotations

import dataclasses
import threading
import warnings
from typing import Any, Callable

import numpy as np

from .. import _checks, _native
from .._fading import require_fading
from .._scheme import scheme as Scheme
from .runner import Job, joint_coherence

# In the order of mdpsm_rival_kind.
MULTIPLEXED = {"open-loop": ("from single antennas", "nothing"),
               "beamforming": ("on the best mode", "own channel"),
               "svd": ("on the best modes", "own channel"),
               "joint-multiplexing": ("designed jointly", "both channels")}
NAMES = ("zf", "mmse", "rzf", "joint", "psm", *MULTIPLEXED)

# Without a code, the BER does not depend on coherence.
# These spread a precoder's cost over enough uses.
COHERENCE = 4
OWN_COHERENCE = 32

Precoder = Callable[[Scheme, list[np.ndarray], float], Any]


@dataclasses.dataclass
class Row:
    name: str
    sends: str
    knows: str
    job: Job
    is_scheme: bool = True  # If not, the job's scheme gives only the sizes and the mobile.


class _Multiplexed(Job):
    def __init__(self, link: Scheme, name: str, **conditions: Any) -> None:
        self._kind = list(MULTIPLEXED).index(name)
        super().__init__(link, **conditions)
        self.record["rival"] = name

    def simulator(self, ebn0_db: float) -> Any:
        simulator = super().simulator(ebn0_db)
        simulator.become_rival(self._kind)
        return simulator


class _OwnSimulator:
    def __init__(self, simulator: Any, design: Callable[[list[np.ndarray]], Any]) -> None:
        self._simulator, self._design = simulator, design
        self.uses = simulator.uses

    def run(self, first_block: int, n_blocks: int) -> np.ndarray:
        return self._simulator.run_with(
            first_block, self._design(self._simulator.channels(first_block, n_blocks)))


class _Own(Job):
    """MD-PSM through a user's function, which only one thread at a time calls."""

    def __init__(self, link: Scheme, given: Scheme, name: str, function: Precoder,
                 **conditions: Any) -> None:
        self._given, self._name, self._function = given, name, function
        self._lock = threading.Lock()
        super().__init__(link, **conditions)

    def simulator(self, ebn0_db: float) -> Any:
        return _OwnSimulator(super().simulator(ebn0_db),
                             lambda h: self._design(h, self.of_sent_bit(ebn0_db)))

    def _design(self, channels: list[np.ndarray], ebn0_db: float) -> list[np.ndarray]:
        wanted = [(len(h), h.shape[2], h.shape[1]) for h in channels]
        usable = [np.isfinite(h).all(axis=(1, 2)) & h.any(axis=(1, 2)) for h in channels]
        for h, good in zip(channels, usable):
            h[~good] = 0
        with self._lock:
            returned = self._function(self._given, channels, ebn0_db)
            listed = _checks.is_list(returned)
            found = [_checks.complex_array(f"a matrix of the precoder {self._name!r}", p).copy()
                     for p in (returned if listed and len(returned) == 2 else [])]
        if [p.shape for p in found] != wanted:
            what = [p.shape for p in found] if found else _checks.shown(returned)
            raise ValueError(f"the precoder {self._name!r} returned {what}; return one array for "
                             f"each station, of the shapes {wanted}")
        if not all(np.isfinite(p[good]).all() for p, good in zip(found, usable)):
            raise ValueError(f"the precoder {self._name!r} returned values that are not finite; "
                             "return zeros where a station is to be silent")
        return found


def _qam_name(bits: int) -> str:
    return {1: "BPSK", 2: "QPSK"}.get(bits, f"{2**bits}QAM")


def _streams_text(link: Scheme, name: str) -> str:
    texts = []
    for station in range(2):
        sizes = _native.rival_streams(link, list(MULTIPLEXED).index(name), station)
        texts.append(f"{len(sizes)} x {_qam_name(sizes[0])}" if len(sizes) > 1 == len(set(sizes))
                     else "+".join(map(_qam_name, sizes)))
    return " / ".join(dict.fromkeys(texts))


def _coherence(link: Scheme, conditions: dict[str, Any], cheap: int) -> int:
    return cheap if link.coherence == 1 and not conditions.get("code") else link.coherence


def _changed(link: Scheme, coherence: int, **changes: Any) -> Scheme:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The given scheme has warned.
        return link.replace(coherence=coherence, **changes)


def _aware(link: Scheme, coherence: int, precoder: str = "rzf") -> Scheme:
    return _changed(link, coherence, precoder=precoder, normalisation=None, regularisation=None,
                    receiver="auto")


def _psm(link: Scheme, conditions: dict[str, Any]) -> Row:
    bits = link.bits_per_use - link.antenna_bits
    if bits > 6:
        raise ValueError(f"one station would need {2**bits} points for {link.bits_per_use} bits a "
                         "use, and an alphabet has up to 64")
    precoder = "rzf" if link.precoder == "joint" else link.precoder
    named = _qam_name(bits).lower()
    alone = _changed(link, _coherence(link, conditions, COHERENCE), n_tx=link.n_tx[:1], theta=None,
                     precoder=precoder,
                     modulation=[_native.qam(bits) if bits in (3, 5) else named])
    model = require_fading(conditions.get("fading"))._of_first_station(link.n_rx, link.n_tx)
    conditions = {**conditions, "fading": model}
    return Row("psm", f"PSM with {_qam_name(bits)}, {precoder}", "own channel",
               Job(alone, **conditions))


def build(link: Scheme, name: str, conditions: dict[str, Any]) -> Row:
    """Raises ValueError, with the reason, if the scheme has no such rival."""
    if name == "psm":
        return _psm(link, conditions)
    for_joint = _coherence(link, conditions, joint_coherence(link))
    if name in MULTIPLEXED:
        streams = _streams_text(link, name)
        base = (_aware(link, for_joint, "joint") if name == "joint-multiplexing"
                else _aware(link, _coherence(link, conditions, 4 * COHERENCE)))
        how, knows = MULTIPLEXED[name]
        return Row(name, f"{streams} {how}", knows, _Multiplexed(base, name, **conditions), False)
    if name == "joint":
        return Row(name, "MD-PSM designed jointly", "both channels",
                   Job(_aware(link, for_joint, name), **conditions))
    own = _changed(link, _coherence(link, conditions, COHERENCE), precoder=name,
                   regularisation=link.regularisation if name == "rzf" else None)
    return Row(name, f"MD-PSM, {own.normalisation} normalisation",
               "own channel, both betas" if own._shared_beta else "own channel",
               Job(own, **conditions))


def build_own(link: Scheme, name: str, function: Precoder, conditions: dict[str, Any]) -> Row:
    if not isinstance(name, str) or not name.strip() or name.lower() in NAMES:
        raise ValueError(f"a precoder is named {_checks.shown(name)}; give it a name of its own, "
                         f"other than {', '.join(NAMES)}")
    if not callable(function):
        raise TypeError(f"the precoder {name!r} is {_checks.shown(function)}; give a function of "
                        "(scheme, channels, ebn0_db)")
    base = _aware(link, _coherence(link, conditions, OWN_COHERENCE))
    return Row(str(name), "MD-PSM through your function", "up to both channels",
               _Own(base, link, name, function, **conditions), False)

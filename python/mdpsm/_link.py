# SPDX-License-Identifier: GPL-3.0-or-later
"""Hierarchical blocks: a whole link in three boxes, or in one.

    bytes -> transmitter = antennas, pilots => fading_channel = antennas, gains => receiver
                  ^----------------- H of each station --'

The feedback joins boxes, not blocks: inside, every stream runs forward.
"""

from __future__ import annotations

import math
import warnings
from typing import Any, Sequence

from gnuradio import blocks, gr

from . import _checks, _native
from ._conditions import require_channels, with_fitting_receiver
from ._fading import fading as Fading
from ._fading import require_fading
from ._scheme import require_scheme
from ._scheme import scheme as Scheme

BYTE, FLOAT, COMPLEX = gr.sizeof_char, gr.sizeof_float, gr.sizeof_gr_complex
PROBES = ("none", "received", "sent", "llr")


def signature(sizes: Sequence[int]) -> Any:
    return gr.io_signature.makev(len(sizes), len(sizes), list(sizes))


def _matrices(link: Scheme) -> list[int]:
    return [COMPLEX * link.n_rx * n_tx for n_tx in link.n_tx]


def _on_air(link: Scheme) -> list[int]:
    """Every transmit antenna, then what precoded pilots would carry: beta alone, or each
    station's beta and P."""
    pilots = [FLOAT] if link.receiver == "beta" else [
        size for matrix in _matrices(link) for size in (FLOAT, matrix)]
    return [COMPLEX] * sum(link.n_tx) + pilots


def _gains(link: Scheme) -> list[int]:
    return [FLOAT] if link.receiver == "beta" else [COMPLEX * link.n_rx**2] * link.n_stations


class _Box(gr.hier_block2):
    def __init__(self, name: str, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        super().__init__(name, signature(inputs), signature(outputs))
        self._parts: list[Any] = []

    def _add(self, block: Any) -> Any:
        self._parts.append(block)
        return block

    def set_scheme(self, scheme: Scheme) -> None:
        for part in self._parts:
            part.set_scheme(scheme)


class transmitter(_Box):
    """Both stations: mapper, weights and backhaul or else joint weights, and precoders.

    In: packed bytes; each station's H. Out: every transmit antenna; then beta or, for the
    channel-aware receiver, each station's beta and P. Only mmse and joint use `ebn0_db`. A
    packet with the tag `length_tag` leaves without waiting for the next.
    """

    def __init__(self, scheme: Scheme, ebn0_db: float | None = None,
                 length_tag: str = _native.LENGTH_TAG) -> None:
        link = require_scheme(scheme)
        super().__init__("mdpsm_transmitter", [BYTE] + _matrices(link), _on_air(link))
        # The weights come first among the parts, since only they may refuse a new precoder.
        self._weights: list[Any] = []
        sources = (self._wire_jointly if link.precoder == "joint" else self._wire_apart)(
            link, ebn0_db)
        mapper = self._add(_native.mapper(link, length_tag))
        self._precoders = [self._add(_native.precoder(link, s)) for s in range(link.n_stations)]
        pilots = sum(link.n_tx)
        self.connect((self, 0), mapper)
        for s, (precoder, (p, beta)) in enumerate(zip(self._precoders, sources)):
            for port, source in enumerate([(mapper, 2 * s), (mapper, 2 * s + 1), p, beta]):
                self.connect(source, (precoder, port))
            for antenna in range(link.n_tx[s]):
                self.connect((precoder, antenna), (self, s * link.n_tx[0] + antenna))
            if link.receiver == "aware" or s == 0:
                self.connect(beta, (self, pilots + 2 * s))
            if link.receiver == "aware":
                self.connect(p, (self, pilots + 2 * s + 1))

    def _wire_apart(self, link: Scheme, ebn0_db: float | None) -> list[tuple[Any, Any]]:
        """Gives the ports with each station's P and beta."""
        self._weights = [self._add(_native.weights(link, s, ebn0_db))
                         for s in range(link.n_stations)]
        backhaul = self._add(_native.backhaul(link))
        for s, weights in enumerate(self._weights):
            self.connect((self, 1 + s), weights)
            self.connect((weights, 1), (backhaul, s))
        return [((weights, 0), (backhaul, 0 if link._shared_beta else s))
                for s, weights in enumerate(self._weights)]

    def _wire_jointly(self, link: Scheme, ebn0_db: float | None) -> list[tuple[Any, Any]]:
        joint = self._add(_native.joint_weights(link, ebn0_db))
        self._weights = [joint]
        for s in (0, 1):
            self.connect((self, 1 + s), (joint, s))
        return [((joint, 2 * s), (joint, 2 * s + 1)) for s in (0, 1)]

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        for weights in self._weights:
            weights.set_ebn0_db(ebn0_db)

    def statistics(self) -> dict[str, Any]:
        """`radiated_power_db`: the stations' mean since the last call, which Eb/N0 assumes to
        be 0; None if they sent nothing. `bad_channels`: singular or non-finite ones so far."""
        power = sum(each.radiated_power() for each in self._precoders) / len(self._precoders)
        for precoder in self._precoders:
            precoder.reset()
        return dict(radiated_power_db=10 * math.log10(power) if power > 0 else None,
                    bad_channels=sum(weights.bad_channels() for weights in self._weights))


class fading_channel(_Box):
    """Fading and noise, and what each end learns of the channel.

    In: the transmitter's outputs. Out: each receive antenna; beta, or G of the first
    station; the H that each station knows; and G of the second station, if any.
    """

    def __init__(self, scheme: Scheme, ebn0_db: float | None = None, seed: int = 1,
                 fading: Fading | None = None, rx_error_db: float | None = None,
                 phase_error_deg: float = 0.0, clip: float | None = None) -> None:
        link = self._link = require_scheme(scheme)
        require_channels(link, require_fading(fading))
        gains = _gains(link)
        super().__init__("mdpsm_fading_channel", _on_air(link),
                         [COMPLEX] * link.n_rx + gains[:1] + _matrices(link) + gains[1:])
        stations = range(link.n_stations)
        pilots = sum(link.n_tx)
        self._channel = self._add(_native.channel(link, ebn0_db, seed, phase_error_deg, clip))
        self._sources = [_native.fading_source(link, s, seed, fading) for s in stations]
        self._estimators = [self._add(_native.effective_channel(link, s, None, seed))
                            for s in stations if link.receiver == "aware"]
        self.set_rx_error_db(rx_error_db)
        self._warn_of_other_receiver(require_fading(fading))

        for antenna in range(pilots):
            self.connect((self, antenna), (self._channel, antenna))
        for antenna in range(link.n_rx):
            self.connect((self._channel, antenna), (self, antenna))
        for s, source in enumerate(self._sources):
            self.connect((source, 0), (self._channel, pilots + s))
            self.connect((source, 1), (self, link.n_rx + 1 + s))
        for s, estimator in enumerate(self._estimators):
            self.connect((self._sources[s], 0), (estimator, 0))
            self.connect((self, pilots + 2 * s + 1), (estimator, 1))
            self.connect((self, pilots + 2 * s), (estimator, 2))
            self.connect(estimator, (self, link.n_rx + 3 * s))
        if link.receiver == "beta":
            self.connect((self, pilots), blocks.copy(FLOAT), (self, link.n_rx))

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        self._channel.set_ebn0_db(ebn0_db)

    def set_seed(self, seed: int) -> None:
        for block in [self._channel, *self._sources, *self._estimators]:
            block.set_seed(seed)

    def set_fading(self, fading: Fading | None) -> None:
        require_channels(self._link, require_fading(fading))
        if len(self._sources) == 2:  # What only the second refuses must not change the first.
            _native.fading_source(self._link, 1, 1, fading)
        for source in self._sources:
            source.set_fading(fading)
        self._warn_of_other_receiver(require_fading(fading))

    def _warn_of_other_receiver(self, model: Fading) -> None:
        """The receiver decides this box's ports, so the box cannot pick it."""
        if with_fitting_receiver(self._link, model, None) is not self._link:
            warnings.warn("the stations' CSI is imperfect, but this flowgraph's "
                          "receiver knows only beta, where a study would take the channel-aware "
                          "one; set the scheme's receiver to aware or beta", stacklevel=3)

    def set_rx_error_db(self, rx_error_db: float | None) -> None:
        if rx_error_db is not None and not self._estimators:
            raise ValueError("an error in the mobile's channel estimate needs a mobile that "
                             "estimates it; set the scheme's receiver to aware")
        for estimator in self._estimators:
            estimator.set_error_db(rx_error_db)

    def set_phase_error_deg(self, phase_error_deg: float) -> None:
        self._channel.set_phase_error_deg(phase_error_deg)

    def set_clip(self, clip: float | None) -> None:
        self._channel.set_clip(clip)


class receiver(_Box):
    """The mobile.

    In: each receive antenna; then beta, or each station's G. Out: packed bytes and, with
    `constellation`, the first antenna's samples (over sqrt(beta), if that is known).
    """

    def __init__(self, scheme: Scheme, constellation: bool = False) -> None:
        link = require_scheme(scheme)
        constellation = _checks.flag("constellation", constellation)
        inputs = [COMPLEX] * link.n_rx + _gains(link)
        super().__init__("mdpsm_receiver", inputs, [BYTE] + [COMPLEX] * constellation)
        demapper = self._add(_native.demapper(link))
        for port in range(len(inputs)):
            self.connect((self, port), (demapper, port))
        self.connect(demapper, (self, 0))
        if constellation and link.receiver == "beta":
            equaliser = self._add(_native.equaliser(link))
            self.connect((self, 0), equaliser, (self, 1))
            self.connect((self, link.n_rx), (equaliser, 1))
        elif constellation:
            self.connect((self, 0), blocks.copy(COMPLEX), (self, 1))


def connect_mobile(graph: Any, link: Scheme, air: Any, mobile: Any) -> None:
    for port in range(link.n_rx + 1):
        graph.connect((air, port), (mobile, port))
    if len(_gains(link)) == 2:
        graph.connect((air, link.n_rx + 3), (mobile, link.n_rx + 1))


def connect_link(graph: Any, link: Scheme, stations: Any, air: Any, mobile: Any) -> None:
    """Wires the three boxes to each other, leaving the bytes in and out."""
    for port in range(len(_on_air(link))):
        graph.connect((stations, port), (air, port))
    for s in range(link.n_stations):
        graph.connect((air, link.n_rx + 1 + s), (stations, 1 + s))
    connect_mobile(graph, link, air, mobile)


class link(_Box):
    """The three boxes in one. In: packed bytes. Out: packed bytes, and the `probe`.

    probe: "none"; "received", as the receiver's constellation output; "sent", the first
        transmit antenna; or "llr", one float a bit.
    The other arguments are those of `fading_channel` and `transmitter`. A receiver that the
    scheme leaves to "auto" is the one that `ber` would take.
    """

    def __init__(self, scheme: Scheme, ebn0_db: float | None = None, seed: int = 1,
                 fading: Fading | None = None, rx_error_db: float | None = None,
                 phase_error_deg: float = 0.0, clip: float | None = None,
                 probe: str = "none", length_tag: str = _native.LENGTH_TAG) -> None:
        self._conditions = (require_fading(fading), rx_error_db)
        equalised = require_scheme(scheme).receiver == "beta"
        scheme = with_fitting_receiver(scheme, *self._conditions)
        probe = PROBES[_checks.choice("the probe", probe, PROBES)]
        super().__init__("mdpsm_link", [BYTE],
                         [BYTE] + [FLOAT if probe == "llr" else COMPLEX] * (probe != "none"))
        stations = self._add(transmitter(scheme, ebn0_db, length_tag))
        air = self._add(fading_channel(scheme, ebn0_db, seed, fading, rx_error_db,
                                       phase_error_deg, clip))
        mobile = self._add(receiver(scheme, probe == "received" and not equalised))
        connect_link(self, scheme, stations, air, mobile)
        self.connect((self, 0), stations)
        self.connect(mobile, (self, 0))
        self._noisy = [stations, air]
        if probe == "received" and equalised:
            equaliser = self._add(_native.equaliser(scheme))
            self.connect(air, equaliser, (self, 1))
            self.connect((stations, sum(scheme.n_tx)), (equaliser, 1))
        elif probe == "received":
            self.connect((mobile, 1), (self, 1))
        elif probe == "sent":
            self.connect(stations, (self, 1))
        elif probe == "llr":
            self._noisy.append(self._add(_native.soft_demapper(scheme, ebn0_db)))
            connect_mobile(self, scheme, air, self._noisy[-1])
            self.connect(self._noisy[-1], (self, 1))
        self._stations, self._air = stations, air
        self.set_seed, self.set_fading, self.set_clip = air.set_seed, air.set_fading, air.set_clip
        self.set_rx_error_db = air.set_rx_error_db
        self.set_phase_error_deg = air.set_phase_error_deg

    def statistics(self) -> dict[str, Any]:
        """Those of `transmitter`, but with the power that is left after clipping."""
        found, clipped = self._stations.statistics(), self._air._channel._take_clipped_power()
        return dict(found, radiated_power_db=10 * math.log10(clipped)) if clipped > 0 else found

    def set_scheme(self, scheme: Scheme) -> None:
        super().set_scheme(with_fitting_receiver(require_scheme(scheme), *self._conditions))

    def set_ebn0_db(self, ebn0_db: float | None) -> None:
        for part in self._noisy:
            part.set_ebn0_db(ebn0_db)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a fading channel, shared by the blocks and the simulator."""

from __future__ import annotations

import dataclasses
import hashlib
import math
from typing import Any

from . import _channel_file, _checks
from ._scheme import scheme


def _is_per_station(value: Any) -> bool:
    return isinstance(value, (tuple, list)) and len(value) == 2


@dataclasses.dataclass(frozen=True, eq=False)
class fading:
    """How channels are drawn, and how well the stations know them. The defaults are the
    paper's: Rayleigh fading, independent from block to block and known exactly.

    rician_k: power of the line of sight over that of the scattered part, not in dB.
    rx_correlation, tx_correlation: between neighbouring antennas, from 0 to below 1.
    path_loss_db: one number, or a pair with one for each station.
    doppler: the largest Doppler shift times a block's duration; 0 for independent blocks.
    channels: measured matrices to replay: a .npy or .mat file or an (n, n_rx, n_tx) array,
        or a tuple with one for each station.
    tx_error_db: power of the error in a station's channel estimate, over the channel's.
    delay: blocks by which that estimate is old.
    """

    rician_k: float = 0.0
    rx_correlation: float = 0.0
    tx_correlation: float = 0.0
    path_loss_db: Any = 0.0
    doppler: float = 0.0
    channels: Any = None
    tx_error_db: float | None = None
    delay: int = 0

    def _replayed(self, station: int, n_rx: int, n_tx: int) -> tuple[Any, bool]:
        if self.channels is None or (isinstance(self.channels, str) and not self.channels):
            return None, True
        if isinstance(self.channels, tuple) and len(self.channels) == 2:
            return _channel_file.read(self.channels[station], station, n_rx, n_tx)[0], True
        return _channel_file.read(self.channels, station, n_rx, n_tx)

    def _for_station(self, station: int, n_rx: int, n_tx: int) -> dict[str, Any]:
        """What the C library takes. It checks the ranges."""
        loss = self.path_loss_db
        values: dict[str, Any] = {
            name: _checks.real(name, getattr(self, name))
            for name in ("rician_k", "rx_correlation", "tx_correlation", "doppler")}
        return dict(
            values,
            path_loss_db=_checks.real("the path loss", loss[station] if _is_per_station(loss)
                                      else loss),
            replay=self._replayed(station, n_rx, n_tx)[0],
            error_db=(-math.inf if self.tx_error_db is None
                      else _checks.real("tx_error_db", self.tx_error_db)),
            delay=_checks.whole("the delay", self.delay))

    def _require_two_channels(self, link: scheme) -> None:
        if link.n_stations == 2 and not self._replayed(0, link.n_rx, link.n_tx[0])[1]:
            raise ValueError("one set of measured channels would give both stations the same "
                             "one; give two files, an array (2, n, n_rx, n_tx), or a .mat file "
                             "with H1 and H2")

    def _record(self, link: scheme) -> list[dict[str, Any]]:
        """For JSON, by station. Measured channels appear as a digest."""
        stations = [self._for_station(s, link.n_rx, n) for s, n in enumerate(link.n_tx)]
        for values in stations:
            replay = values.pop("replay")
            values["channels_sha256"] = (None if replay is None
                                         else hashlib.sha256(replay.tobytes()).hexdigest())
            error = values.pop("error_db")
            values["tx_error_db"] = None if error == -math.inf else error
        return stations


def require_fading(value: Any) -> fading:
    if value is not None and not isinstance(value, fading):
        raise TypeError(f"fading is {_checks.shown(value)}; make it with mdpsm.fading(...)")
    return value or fading()


def with_fitting_receiver(link: scheme, model: fading, rx_error_db: float | None) -> scheme:
    """Imperfect knowledge makes the effective channel more than a multiple of the identity,
    so a receiver that was left to "auto" becomes the channel-aware one."""
    imperfect = model.tx_error_db is not None or model.delay or rx_error_db is not None
    if imperfect and link.receiver == "beta" and link._arguments["receiver"] == "auto":
        return link.replace(receiver="aware")
    return link

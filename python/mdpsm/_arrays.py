# SPDX-License-Identifier: GPL-3.0-or-later
"""The C kernels on NumPy arrays."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from . import _checks, _native
from ._scheme import require_scheme, scheme


def regularised(h: Any, regularisation: float) -> tuple[np.ndarray, np.ndarray]:
    """As `zero_forcing`, for P = H^H (H H^H + regularisation I)^-1."""
    channels = _checks.complex_array("h", h)
    if channels.ndim < 2:
        raise ValueError(f"h has shape {channels.shape}; give (n, n_rx, n_tx)")
    *batch, n_rx, n_tx = channels.shape
    if not 1 <= n_rx <= n_tx:
        raise ValueError(f"h has shape {channels.shape}; give (n, n_rx, n_tx) with at least "
                         "as many transmit as receive antennas")
    p, beta = _native.compute_weights(channels.reshape(-1, n_rx, n_tx),
                                      _checks.real("lambda", regularisation))
    return p.reshape(*batch, n_tx, n_rx), beta.reshape(batch)


def zero_forcing(h: Any) -> tuple[np.ndarray, np.ndarray]:
    """Channels (n, n_rx, n_tx) to precoders (n, n_tx, n_rx), not yet scaled, and beta (n,).

    A singular or non-finite channel gives zeros, and beta = 0.
    """
    return regularised(h, 0.0)


def _channels(link: scheme, given: Any) -> list[np.ndarray]:
    shapes = " and ".join(f"(n, {link.n_rx}, {n_tx})" for n_tx in link.n_tx)
    listed = _checks.is_list(given)
    if not listed or len(given) != link.n_stations:
        what = f"has {len(given)} entries" if listed else f"is {_checks.shown(given)}"
        raise ValueError(f"channels {what}; give a list with an array for each station: {shapes}")
    channels = [_checks.complex_array("a channel", h) for h in given]
    batch = channels[0].shape[:-2]
    if [h.shape for h in channels] != [(*batch, link.n_rx, n_tx) for n_tx in link.n_tx]:
        raise ValueError(f"the channels have the shapes {[h.shape for h in channels]}; give "
                         f"{shapes}")
    return channels


def precoders(scheme: scheme, channels: Any, ebn0_db: float | None = None) -> list[np.ndarray]:
    """Each station's channels (n, n_rx, n_tx) to its precoders (n, n_tx, n_rx), scaled as sent.

    A station sends `p[:, antenna] * symbol`, so it radiates |p|^2 / n_rx. `ebn0_db` is the noise
    that mmse and joint design for; None is none. A channel that the precoder cannot use gives
    zeros.
    """
    given = _channels(require_scheme(scheme), channels)
    kernel = _native.precoder_set(
        scheme, math.inf if ebn0_db is None else _checks.real("Eb/N0", ebn0_db))
    flat = [h.reshape(-1, *h.shape[-2:]) for h in given]
    result = [np.empty((len(h), h.shape[2], h.shape[1]), np.complex64) for h in flat]
    step = 128 if scheme.precoder == "joint" else 16384  # Ctrl-C acts between the calls.
    for start in range(0, len(flat[0]), step):
        for p, part in zip(result, kernel.compute([h[start:start + step] for h in flat])):
            p[start:start + step] = part
    return [p.reshape(*h.shape[:-2], *p.shape[1:]) for p, h in zip(result, given)]


def _received(link: scheme, r: Any) -> np.ndarray:
    samples = _checks.complex_array("the received signal", r)
    if samples.ndim != 2 or len(samples) != require_scheme(link).n_rx:
        raise ValueError(f"the received signal has shape {samples.shape}; give "
                         f"({require_scheme(link).n_rx}, n): a row for each receive antenna")
    return samples


def _n_blocks(link: scheme, samples: np.ndarray) -> int:
    return -(-samples.shape[1] // link.coherence)


def _effective(link: scheme, g: Any, samples: np.ndarray) -> np.ndarray:
    channels = _checks.complex_array("g", g)
    wanted = (link.n_stations, _n_blocks(link, samples), link.n_rx, link.n_rx)
    if channels.shape != wanted:
        raise ValueError(f"g has shape {channels.shape}; give {wanted}: for each station, a "
                         f"matrix for every {link.coherence} use(s), the scheme's coherence")
    return channels


def detect(scheme: scheme, r: Any, g: Any = None) -> np.ndarray:
    """Exact maximum-likelihood words (stations, n) from samples `r` (n_rx, n).

    Without `g`, r is y / sqrt(beta). With the effective channels
    g (stations, blocks, n_rx, n_rx), r is y as received.
    """
    samples = _received(scheme, r)
    return _native.detect(scheme, samples, None if g is None else _effective(scheme, g, samples))


def llrs(scheme: scheme, y: Any, noise_variance: float, beta: Any = 1.0,
         g: Any = None) -> np.ndarray:
    """Max-log LLRs (n, bits_per_use) from samples `y` (n_rx, n). Positive means 1.

    Give either `beta`, one number or one for each block, or `g` as for `detect`.
    """
    samples = _received(scheme, y)
    variance = _checks.real("the noise variance", noise_variance)
    if not variance >= 0:
        raise ValueError(f"the noise variance is {variance}; use 0 or more")
    blocks = _n_blocks(scheme, samples)
    if np.shape(beta) not in ((), (blocks,)):
        raise ValueError(f"beta has shape {np.shape(beta)}; give one number, or ({blocks},)")
    return _native.llrs(scheme, samples, variance, np.broadcast_to(beta, blocks),
                        None if g is None else _effective(scheme, g, samples))

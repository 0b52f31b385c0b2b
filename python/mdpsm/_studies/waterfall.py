# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the points of a coded link's curve, which may fall by decades within one dB."""

from __future__ import annotations

import math
from typing import Callable

LOWEST, HIGHEST = -100.0, 200.0  # dB
FINEST_STEP = 0.125
TOP = 0.9


def brink(bler_at: Callable[[float], float]) -> float:
    """The highest Eb/N0, in half dB, at which nearly every block still fails."""
    low = high = 0.0
    step = 4.0
    while bler_at(low) < TOP and low > LOWEST:
        low, high, step = max(low - step, LOWEST), low, 2 * step
    while bler_at(high) >= TOP and high < HIGHEST:
        low, high, step = high, min(high + step, HIGHEST), 2 * step
    while high - low > 0.5:
        middle = math.floor(low + high) / 2
        low, high = (middle, high) if bler_at(middle) >= TOP else (low, middle)
    return low


def descend(bler_at: Callable[[float], float], level: float, goal: float) -> None:
    """Measures from `level` on, in steps of about half a decade, until the BLER is down to
    `goal`, or has not fallen over 30 dB."""
    step, before, flat_db = 2 * FINEST_STEP, bler_at(level), 0.0
    while before > goal and level < HIGHEST and flat_db < 30:
        level = min(level + step, HIGHEST)
        now = bler_at(level)
        flat_db = flat_db + step if now > 0.8 * before else 0.0
        # Near 1 the fall has yet to begin, so a flat step there is no sign of a slow one.
        if now > 0.55 * before and before - now < 0.08 and (now < TOP or flat_db >= 1):
            step = min(2 * step, 8.0)
        elif now < 0.1 * before:
            step = max(step / 2, FINEST_STEP)
        before = now

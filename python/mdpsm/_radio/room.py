# SPDX-License-Identifier: GPL-3.0-or-later
"""Words for what the mobile measures of the room. They take either end's statistics, or a
trial's row, which has the same keys."""

from __future__ import annotations

from typing import Any, Mapping

FAST_HZ = 10  # From here on, a fixed scheme's CSI is stale when it is used.
WEAK_DB = 10  # A station this far below the other holds a fixed scheme back.
LOUD_TONE_DB = 40  # over the noise; a fainter tone is taken out whole

Figures = Mapping[str, Any]


def _station(figures: Figures, number: int) -> str:
    if figures.get(f"station{number}_lost"):
        return f"station {number} is lost"
    snr = figures.get(f"station{number}_snr_db")
    silent = ", and silent" * (figures.get(f"station{number}_bits") == 0)
    return "" if snr is None else f"station {number} is heard at {snr:.0f} dB{silent}"


def summary(figures: Figures) -> str:
    """One sentence, or nothing if no room was measured."""
    parts = [_station(figures, 1), _station(figures, 2)]
    if (figures.get("doppler_hz") or 0) >= 0.5:
        parts.append(f"the Doppler is {figures['doppler_hz']:.0f} Hz")
    if figures.get("burst_share"):
        parts.append(f"bursts hit {100 * figures['burst_share']:.0f} % of the symbols")
    for key, what in (("tone_db", "tones"), ("interferer_db", "a steady interferer")):
        if figures.get(key) is not None:
            parts.append(f"it takes out {what} {figures[key]:.0f} dB over the noise")
    if figures.get("deaf_antenna"):
        parts.append(f"its antenna {figures['deaf_antenna']:.0f} is deaf")
    return "At the mobile, " + "; ".join(filter(None, parts)) + "." if any(parts) else ""


def troubles(figures: Figures, mend: str = "") -> list[str]:
    """Each cause that the figures show, with what to do. `mend` follows where adaptation helps."""
    found = []
    snrs = {number: figures.get(f"station{number}_snr_db") for number in (1, 2)}
    for number, snr in snrs.items():
        other = snrs[3 - number]
        if figures.get(f"station{number}_lost"):
            found.append(f"station {number} is lost, as the mobile hears only station "
                         f"{3 - number}; check its path, its cables and its gain{mend}")
        elif snr is not None and other is not None and snr < other - WEAK_DB:
            found.append(f"station {number} is over {WEAK_DB} dB weaker than station {3 - number} "
                         f"at the mobile; move it, or raise its gain{mend}")
    if figures.get("deaf_antenna"):
        found.append(f"the mobile's antenna {figures['deaf_antenna']:.0f} hears next to nothing; "
                     f"check its cable and its port{mend}")
    if (figures.get("doppler_hz") or 0) >= FAST_HZ:
        found.append("the channel moves too fast for the precoder to follow; keep the radios and "
                     f"the room still{mend}")
    if figures.get("burst_share") or figures.get("interferer_db") is not None:
        found.append("another transmitter is on this frequency; choose a quieter one with --freq")
    if (figures.get("tone_db") or 0) > LOUD_TONE_DB:
        found.append("a strong tone lies in the band; choose another frequency with --freq")
    return found


def advice(figures: Figures) -> str:
    """The first trouble of a link that has stalled, or nothing."""
    return next(iter(troubles(figures, "" if "mcs" in figures else ", or give --adapt")), "")

# SPDX-License-Identifier: GPL-3.0-or-later
"""One of the paper's numbers beside ours."""

from __future__ import annotations

from typing import Any

REPRODUCES, DIFFERS, NOT_RESOLVED = VERDICTS = ("reproduces", "differs", "not resolved")


def judged(result: dict[str, Any], holds: bool, fails: bool) -> dict[str, Any]:
    """Each must be true of the whole 95 % interval, so a wide one settles nothing."""
    return dict(result, reproduces=bool(holds),
                verdict=REPRODUCES if holds else DIFFERS if fails else NOT_RESOLVED)


def claim(topic: str, subject: str, paper: float, ours: float, tolerance: float,
          note: str = "", margin: float | None = None, **more: Any) -> dict[str, Any]:
    """`margin` is half the 95 % interval of a simulated value; None marks arithmetic."""
    gap = abs(ours - paper)
    return judged(dict(topic=topic, subject=subject, paper=paper, ours=float(ours),
                       tolerance=tolerance, margin=margin, simulated=margin is not None,
                       note=note, **more),
                  gap + (margin or 0) <= tolerance + 1e-9, gap - (margin or 0) > tolerance)


def summary(claims: list[dict[str, Any]]) -> str:
    def count(simulated: bool) -> str:
        verdicts = [each["verdict"] for each in claims if each["simulated"] == simulated]
        yes, no, neither = map(verdicts.count, VERDICTS)
        return (f"Of {len(verdicts)} {'simulated claims' if simulated else 'that are arithmetic'}, "
                f"{yes} reproduce" + (f", {no} differ and {neither} are not resolved." if simulated
                                      else f" and {no} differ."))

    return f"{count(True)} {count(False)}"

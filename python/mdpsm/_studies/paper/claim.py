# SPDX-License-Identifier: GPL-3.0-or-later
"""One of the paper's numbers beside ours."""

from __future__ import annotations

from typing import Any


def claim(topic: str, subject: str, paper: float, ours: float, tolerance: float,
          note: str = "", **more: Any) -> dict[str, Any]:
    return dict(topic=topic, subject=subject, paper=paper, ours=float(ours), tolerance=tolerance,
                reproduces=bool(abs(ours - paper) <= tolerance + 1e-9), note=note, **more)

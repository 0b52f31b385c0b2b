# SPDX-License-Identifier: GPL-3.0-or-later
"""Reproduces M. Mohaisen and V. Pruks, "Downlink Macro-diversity Precoding-aided Spatial
Modulation". The paper's numbers appear only as claims to compare with; nothing is fitted."""

from __future__ import annotations

import os
from typing import Any, Callable

from ... import _checks, _files
from ..ber import header
from ..runner import Runner
from . import algebra, experiments

FIGURES = ("1-least-distance", "2-ber-against-angle", "3-equal-rate", "4-equal-antennas",
           "5-more-transmit-antennas", "6-16qam")


def _prepare(folder: str) -> None:
    from ..output import require_savable
    _files.make_folder(folder)
    _files.require_writable(os.path.join(folder, "report.html"))
    for name in ("results.json", *(f"figure-{name}{suffix}" for name in FIGURES
                                   for suffix in (".png", ".pdf"))):
        require_savable(os.path.join(folder, name))


def _write(folder: str, result: dict[str, Any]) -> None:
    from .. import plots
    from . import figures, report
    _files.write_json(os.path.join(folder, "results.json"), result)
    stems = [os.path.join(folder, f"figure-{name}") for name in FIGURES]
    for stem, figure in zip(stems, figures.draw_all(result)):
        for suffix in (".png", ".pdf"):
            plots.write(figure, stem + suffix)
    _files.write_text(os.path.join(folder, "report.html"),
                      report.render(result, [stem + ".png" for stem in stems]))


def paper(folder: Any, *, quick: bool = False, seed: int = 1, workers: int | None = None,
          resume: bool = False, comm: Any = None,
          progress: Callable[[str], None] | None = None) -> dict[str, Any]:
    """Writes the six figures, results.json and report.html to `folder`, and returns the
    content of results.json. The other arguments are those of `ber`."""
    say = progress or (lambda text: None)
    study = dict(paper=True, quick=_checks.flag("quick", quick), seed=_checks.seed(seed))
    with Runner(study, workers, True, resume, comm) as runner:
        runner.team.lead(lambda: _prepare(os.fspath(folder)))
        lab = experiments.Laboratory(runner, experiments.QUICK if quick else experiments.FULL,
                                     study["seed"], say)
        exact, measured = algebra.work_out(study["seed"]), lab.run_all()
        result: dict[str, Any] = _checks.plain({
            **header("paper"), "quick": study["quick"], "seed": study["seed"], **exact, **measured,
            "claims": measured["claims"] + exact["claims"]})
        if runner.team.rank == 0:
            say("Drawing the figures ...")
            try:
                _write(os.fspath(folder), result)
            except OSError as error:
                raise _files.Unsaved(f"cannot write to {os.fspath(folder)!r}: {error.strerror}; "
                                     "make room, and repeat with --resume", result) from None
    return result

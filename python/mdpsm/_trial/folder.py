# SPDX-License-Identifier: GPL-3.0-or-later
"""A trial's folder: a file for each finished gain, and the results made from those."""

from __future__ import annotations

import contextlib
import csv
import io
import json
import os
import zipfile
import zlib
from typing import Any

import numpy as np

from .. import __version__, _files
from .._radio import recording
from . import findings
from .plan import Plan

FORMAT = 1
RESULTS = ("trial.json", "trial.csv", "report.html", "channels.npy", "channels.mat", "points")
CLEAN_DB = 10  # The channel log takes the gains whose SNR is within this of the best.


def _difference(stored: Any, given: Any, name: str = "") -> str:
    if isinstance(stored, dict) and isinstance(given, dict):
        keys = [key for key in {**stored, **given} if key != "versions"]
        if name.endswith("device"):  # Each release of UHD tells other facts of a device.
            keys = [key for key in keys if key in stored and key in given]
        found = (_difference(stored.get(key), given.get(key), f"{name} {key}".strip())
                 for key in keys)
        return next(filter(None, found), "")
    return "" if stored == given else f"its {name} was {stored!r:.60}, and is now {given!r:.60}"


class Folder:
    def __init__(self, path: str, resume: bool, plan: Plan, settings: dict[str, Any]) -> None:
        self.path, self.plan = path, plan
        self.settings = json.loads(json.dumps(dict(plan.record(), **settings)))
        self.rows: dict[int, list[dict[str, Any]]] = {}
        self.arrays: dict[int, dict[str, np.ndarray]] = {}
        self._is_new = not os.path.exists(path)
        if not resume and any(os.path.lexists(self._at(name)) for name in RESULTS):
            raise ValueError(f"{path!r} already holds results; give --resume to carry on, or "
                             "another --out")
        for point in range(len(plan.gains)):
            if os.path.exists(self._point_path(point)):
                self._load(point)
        if resume and not self.rows and os.path.lexists(self._at("report.html")):
            raise ValueError(f"{path!r} holds a report, but no point to resume from; give "
                             "another --out")
        _files.make_folder(path)
        _files.require_writable(self._at("trial.json"))

    def _at(self, name: str) -> str:
        return os.path.join(self.path, name)

    def _point_path(self, point: int) -> str:
        return self._at(os.path.join("points", f"{point:03}.npz"))

    def _require_same(self, stored: dict[str, Any], given: dict[str, Any]) -> None:
        if difference := _difference({key: stored.get(key) for key in given}, given):
            raise ValueError(f"{self.path!r} holds another trial: {difference}; give the same "
                             "flags, or another --out")

    def _load(self, point: int) -> None:
        path = self._point_path(point)
        try:
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            facts = json.loads(arrays.pop("facts").tobytes())
            version = facts["format"]
            settings, rows = (facts["settings"], facts["rows"]) if version == FORMAT else ({}, [])
        except (OSError, ValueError, LookupError, TypeError, EOFError, zipfile.BadZipFile,
                zlib.error):
            raise ValueError(f"{path!r} is damaged; delete it to measure that gain "
                             "again") from None
        if version != FORMAT:
            raise ValueError(f"{path!r} has format {version!r:.20}; update gr-mdpsm")
        self._require_same(settings, self.settings)
        self.settings = {**settings, **self.settings}
        self.rows[point], self.arrays[point] = rows, arrays

    def greet(self, stations: dict[str, Any]) -> None:
        if self.rows:
            self._require_same(self.settings, dict(stations=stations))
        self.settings["stations"] = stations

    def add(self, point: int, rows: list[dict[str, Any]], arrays: dict[str, np.ndarray]) -> None:
        self.rows[point], self.arrays[point] = rows, arrays
        facts = json.dumps(dict(format=FORMAT, settings=self.settings, rows=rows)).encode()
        with _files.undisturbed():
            os.makedirs(self._at("points"), exist_ok=True)
            with _files.replacing(self._point_path(point)) as file:
                np.savez(file, facts=np.frombuffer(facts, np.uint8), **arrays)

    def result(self) -> dict[str, Any]:
        rows = [row for point in sorted(self.rows) for row in self.rows[point]]
        return dict(format=FORMAT, kind="mdpsm-trial", version=__version__,
                    complete=len(self.rows) == len(self.plan.gains), points=rows,
                    warnings=findings.warnings_of(rows, self.plan.frame.n_rx),
                    settings=self.settings)

    def channels(self) -> np.ndarray:
        """[matrix][rx][tx], each gain's at a mean power of 1."""
        snr = {point: rows[0]["snr_db"] for point, rows in sorted(self.rows.items())
               if rows[0]["snr_db"] is not None}
        clean = [self.arrays[point]["h"] for point in snr
                 if snr[point] >= max(snr.values()) - CLEAN_DB]
        return np.concatenate([h / np.sqrt(np.mean(abs(h)**2)) for h in clean] or [np.empty(0)]
                              )[:recording.MAX_LOGGED]

    @_files.undisturbed()
    def finish(self) -> dict[str, Any]:
        """Writes the results, if there are any."""
        result = self.result()
        if not self.rows:
            with contextlib.suppress(OSError):
                if self._is_new:
                    os.rmdir(self.path)
            return result
        from . import report
        text = io.StringIO()
        rows = [dict(row, seed=self.plan.seed, version=__version__, format=FORMAT)
                for row in result["points"]]
        writer = csv.DictWriter(text, list({key: None for row in rows for key in row}))
        writer.writeheader()
        writer.writerows(rows)
        n_tx, channels = self.plan.frame.n_tx, self.channels()
        try:
            _files.write_json(self._at("trial.json"), result)
            _files.write_text(self._at("trial.csv"), text.getvalue())
            if channels.size:
                recording.save_channels(channels, n_tx, self._at(
                    "channels.npy" if len(set(n_tx)) == 1 else "channels.mat"))
            _files.write_text(self._at("report.html"),
                              report.render(result, self.plan, self.arrays, channels))
        except OSError as error:
            raise _files.Unsaved(f"cannot write to {self.path!r}: {error.strerror}",
                                 result) from None
        return result

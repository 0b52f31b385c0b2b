# SPDX-License-Identifier: GPL-3.0-or-later
"""A study's progress on disk. docs/formats.md describes the file."""

from __future__ import annotations

import base64
import contextlib
import hashlib
import json
import os
import warnings
import zlib
from typing import Any

import numpy as np

from .. import _checks, _files, _native
from .._formats import text as text_files
from . import tally as tallies
from .team import Team

FORMAT = 1
KIND = "mdpsm-checkpoint"
MAX_MEGABYTES = 64


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:20]


def _pack(tally: np.ndarray) -> str:
    return base64.b64encode(zlib.compress(tally.astype("<f8").tobytes())).decode()


def _unpack(text: str) -> np.ndarray:
    reader = zlib.decompressobj()
    data = reader.decompress(base64.b64decode(text), 16 * _native.TALLY_SIZE)
    if not (reader.eof and data):
        raise ValueError("no tally")
    return np.frombuffer(data, "<f8").copy()


def _without_nulls(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_nulls(each) for key, each in value.items() if each is not None}
    return list(map(_without_nulls, value)) if isinstance(value, list) else value


def _difference(stored: Any, wanted: Any, name: str = "the study") -> str:
    if isinstance(stored, dict) and isinstance(wanted, dict):
        key = next(key for key in (*wanted, *stored) if stored.get(key) != wanted.get(key))
        return _difference(stored.get(key), wanted.get(key), key)
    if name == "fading" and isinstance(stored, list) and len(stored) == len(wanted):
        return _difference(*next(pair for pair in zip(stored, wanted) if pair[0] != pair[1]))
    return f"{name} is {_checks.shown(stored)} there and {_checks.shown(wanted)} here"


def _parse(data: bytes) -> dict[str, Any]:
    content = text_files.parse_json(text_files.decode(data))
    if not isinstance(content, dict) or "format" not in content:
        raise ValueError("it has no key 'format'")
    if content["format"] != FORMAT:
        return content
    if content.get("kind") != KIND:
        raise ValueError(f"its kind is {_checks.shown(content.get('kind'))}")
    try:
        # A tool that rewrites JSON may write 15.0 as 15, or 2000 as 2000.0.
        content["points"] = [[job, _checks.real("Eb/N0", level),
                              *(_checks.whole("a limit", each, 1, 2**63) for each in limits),
                              packed]
                             for job, level, *limits, packed in content["points"]]
    except (KeyError, TypeError):
        raise ValueError("its points are missing or no list") from None
    if content.get("digest") != digest(content["points"]):
        raise ValueError("its points do not match their digest")
    try:
        whole = all(isinstance(job, str) and np.isfinite(_unpack(packed)).all()
                    for job, _, _, _, packed in content["points"])
    except (ValueError, TypeError, zlib.error):
        whole = False
    if not whole:
        raise ValueError("a point's sums are unreadable")
    return content


def _read(path: str, study: dict[str, Any]) -> list[list[Any]]:
    if not os.path.isfile(path):
        raise ValueError(f"checkpoint {path!r} is no regular file; name another")
    with _files.open_input(path) as file:
        try:
            content = _parse(text_files.limited(file, MAX_MEGABYTES, "a checkpoint"))
        except ValueError as error:
            raise ValueError(f"checkpoint {path!r} is damaged or no checkpoint: {error}; delete it "
                             "or name another to start again") from None
    if content["format"] != FORMAT:
        raise ValueError(f"checkpoint {path!r} has format {_checks.shown(content['format'])}, and "
                         f"this release reads the number {FORMAT}; update gr-mdpsm")
    stored, study = _without_nulls(content.get("study")), _without_nulls(study)
    if stored != study:
        raise ValueError(f"checkpoint {path!r} belongs to another run "
                         f"({_difference(stored, study)}); repeat that run's "
                         "options, or name another checkpoint")
    return content["points"]


class Checkpoint:
    """`path` is a file, None for none, or True for one that is named after the study, kept
    in the user's state folder and removed at the end."""

    def __init__(self, path: Any, resume: bool, study: dict[str, Any], team: Team) -> None:
        path, resume = _checks.scalar(path), _checks.flag("resume", resume)
        self._study = json.loads(json.dumps(study))
        self._team = team
        self._automatic = path is True
        self._blocks_on_disk = 0.0
        if self._automatic:
            path = os.path.join(_files.state_folder(), digest(self._study) + ".json")
        elif resume and path is None:
            raise ValueError("there is nothing to resume from; name a checkpoint")
        self._path = None if path is None else os.fspath(path)
        self._points = {tuple(entry[:4]): entry[4] for entry in team.lead(
            lambda: self._load(resume))}

    def _load(self, resume: bool) -> list[list[Any]]:
        if self._path is None:
            return []
        if not self._automatic:
            _files.require_writable(self._path)
        if not os.path.exists(self._path):
            if resume:
                warnings.warn("there is no checkpoint of this run yet, so it starts afresh")
            return []
        if resume:
            return _read(self._path, self._study)
        if not self._automatic:
            raise ValueError(f"checkpoint {self._path!r} exists; add --resume to carry on from "
                             "it, or name another")
        warnings.warn("an interrupted run with these options has a checkpoint; --resume would "
                      "carry on from it")
        with contextlib.suppress(ValueError):
            self._blocks_on_disk = self._blocks(entry[4]
                                                for entry in _read(self._path, self._study))
        return []

    @staticmethod
    def _blocks(packed: Any) -> float:
        return sum(_unpack(text)[tallies.BLOCKS] for text in packed)

    def recall(self, job: str, ebn0_db: float, min_errors: int, max_bits: int,
               size: int) -> np.ndarray:
        """The furthest state that a fresh run with these limits would pass through."""
        earlier = [_unpack(text) for key, text in self._points.items()
                   if key[:2] == (job, ebn0_db) and key[2] <= min_errors and key[3] <= max_bits]
        if any(len(tally) != size for tally in earlier):
            raise ValueError(f"checkpoint {self._path!r} is damaged: a point's sums are "
                             "unreadable; delete it or name another to start again")
        return max(earlier, key=lambda tally: tally[tallies.BLOCKS], default=np.zeros(size))

    def note(self, key: tuple[str, float, int, int], tally: np.ndarray) -> None:
        if self._path is not None:
            self._points[key] = _pack(tally)

    def save(self) -> bool:
        """Returns whether the run can now be resumed."""
        if self._path is None or self._team.rank > 0 or not self._points:
            return False
        # Forgetting --resume must not cost the earlier run's progress.
        if self._blocks_on_disk and self._blocks(self._points.values()) < self._blocks_on_disk:
            return True
        self._blocks_on_disk = 0
        points = [[*key, text] for key, text in self._points.items()]
        try:
            if self._automatic:
                os.makedirs(os.path.dirname(self._path), exist_ok=True)
            _files.write_text(self._path, json.dumps(dict(
                format=FORMAT, kind=KIND, version=_native.version(), study=self._study,
                points=points, digest=digest(points))))
        except OSError as error:
            warnings.warn(f"cannot write the checkpoint {self._path!r} ({error.strerror}); the "
                          "run goes on, but cannot be resumed from here")
            return False
        return True

    def finish(self) -> None:
        if not self._automatic:
            self.save()
        elif self._path and self._team.rank == 0:
            with contextlib.suppress(OSError):
                os.unlink(self._path)

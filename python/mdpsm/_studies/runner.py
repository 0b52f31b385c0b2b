# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs Monte Carlo points on threads and ranks, with one outcome however it is shared out.

A point's blocks are cut into pieces of a size that depends on the link alone. Pieces are
added in order, and the point ends at the first piece that meets its stopping rule. Workers
only compute pieces ahead of that sum, so their number cannot change it.
"""

from __future__ import annotations

import collections
import concurrent.futures
import itertools
import math
import threading
import time
from typing import Any, Callable, Generator, Iterator

import numpy as np

from .. import _checks, _native, _system
from .._conditions import Conditions, findings
from .._scheme import scheme
from . import tally as tallies
from .checkpoint import Checkpoint, digest
from .team import Team

ESTIMATORS = ("plain", "deep")
SAVE_EVERY = 2.0  # seconds
REPORT_EVERY = 0.25

Progress = Callable[[dict[str, Any]], None]
Piece = tuple[int, int]


def joint_coherence(link: scheme) -> int:
    """Channel uses that take about as long as one joint design."""
    return int(2**(link.bits_per_use - 1))


class Job:
    """A link, its conditions and an estimator: all of a curve but the Eb/N0."""

    def __init__(self, link: scheme, estimator: str = "plain", fading: Any = None,
                 rx_error_db: float | None = None, phase_error_deg: float = 0.0,
                 clip: float | None = None, seed: int = 1) -> None:
        given = Conditions(link, fading, rx_error_db, phase_error_deg, clip, seed)
        self.link, self.conditions = given.link, given.native
        self.deep = _checks.choice("the estimator", estimator, ESTIMATORS) == 1
        self.counts_bursts = self.deep  # in place of bit errors, towards a point's end
        self.uses: int = self.simulator(0.0).uses()
        self.record = dict(given.record(), estimator=ESTIMATORS[self.deep], seed=given.seed)
        self.findings = findings(self.link, given.model)
        self.piece_blocks = self._blocks_in_a_piece(given.model.doppler > 0)

    def simulator(self, ebn0_db: float) -> Any:
        return self.conditions.simulator(ebn0_db, self.deep)

    def _blocks_in_a_piece(self, doppler: bool) -> int:
        """About 10 ms of work. Checkpoints depend on this: a change needs a new format."""
        link = self.link
        entries = link.n_rx * sum(link.n_tx)
        points = 2**sum(link.label_bits)
        search = points * (link.n_rx**2 if link.receiver == "aware" else 2) / 8
        per_block = entries * ((30 if doppler else 1.5) + link.n_rx / 8) + 500 * self.deep
        if link.precoder == "joint":
            per_block += 4**link.bits_per_use / 16 + 15 * entries * link.n_rx
        per_use = 10 + entries / 4 + search + (20 + 10 * link.n_rx) * self.deep
        return 16 * math.ceil(1e7 / (per_block + self.uses * per_use) / 16)


class Runner:
    """For a `with` block, which saves the checkpoint when it is interrupted."""

    def __init__(self, study: dict[str, Any], workers: int | None = None, checkpoint: Any = None,
                 resume: bool = False, comm: Any = None, progress: Progress | None = None) -> None:
        self.team = Team(comm)
        if workers is None:
            workers = 1 if self.team.size > 1 else _system.cores()
        self.workers = _checks.whole("the number of workers", workers, 1, 1024)
        self._checkpoint = Checkpoint(checkpoint, resume, study, self.team)
        self._progress = progress if self.team.rank == 0 else None
        self._pool = concurrent.futures.ThreadPoolExecutor(self.workers)
        self._saved = time.monotonic()

    def __enter__(self) -> Runner:
        return self

    def __exit__(self, kind: Any, error: Any, traceback: Any) -> None:
        if kind is None:
            self._checkpoint.finish()
        resumable = kind is not None and self._checkpoint.save()
        # At the size limits, a piece that has begun may take very long.
        self._pool.shutdown(wait=kind is None, cancel_futures=True)
        if resumable and kind is KeyboardInterrupt:
            raise KeyboardInterrupt("interrupted; the same command with --resume carries on")

    def _ahead(self, compute: Callable[[Piece], np.ndarray],
               pieces: Iterator[Piece]) -> Generator[np.ndarray, None, None]:
        queue: collections.deque[concurrent.futures.Future[np.ndarray]] = collections.deque()
        try:
            for piece in pieces:
                queue.append(self._pool.submit(compute, piece))
                if len(queue) >= 2 * self.workers:
                    yield queue.popleft().result()
            while queue:
                yield queue.popleft().result()
        finally:
            for future in queue:
                future.cancel()

    def _in_rounds(self, compute: Callable[[Piece], np.ndarray],
                   pieces: Iterator[Piece]) -> Generator[np.ndarray, None, None]:
        share = 4 * self.workers
        while batch := list(itertools.islice(pieces, share * self.team.size)):
            mine = np.zeros((share, _native.TALLY_SIZE))
            start = self.team.rank * share
            for row, tally in enumerate(self._pool.map(compute, batch[start:start + share])):
                mine[row] = tally
            yield from self.team.gather(mine)[:len(batch)]

    def _tallies(self, job: Job, ebn0_db: float, done: int,
                 last: int) -> Generator[np.ndarray, None, None]:
        local = threading.local()

        def compute(piece: Piece) -> np.ndarray:
            if not hasattr(local, "simulator"):
                local.simulator = job.simulator(ebn0_db)
            return local.simulator.run(*piece)

        step = job.piece_blocks
        pieces = ((max(start, done), min(start + step, last) - max(start, done))
                  for start in range(done // step * step, last, step))
        return (self._ahead if self.team.size == 1 else self._in_rounds)(compute, pieces)

    def point(self, job: Job, ebn0_db: float, min_errors: int, max_bits: int) -> dict[str, Any]:
        last = max(1, max_bits // (job.uses * job.link.bits_per_use))
        key = (digest(job.record), float(ebn0_db), min_errors, max_bits)
        total = self._checkpoint.recall(*key)

        def summary() -> dict[str, Any]:
            reason = ("min_errors" if tallies.is_enough(total, min_errors, job.counts_bursts)
                      else "max_bits" if total[tallies.BLOCKS] >= last else None)
            return dict(ebn0_db=ebn0_db, **tallies.summarise(total, job.link, job.uses, job.deep),
                        stopped=reason)

        def is_over() -> bool:
            return total[tallies.BLOCKS] >= last or (
                total[tallies.BLOCKS] % job.piece_blocks == 0
                and tallies.is_enough(total, min_errors, job.counts_bursts))

        reported = time.monotonic()
        stream = self._tallies(job, ebn0_db, int(total[tallies.BLOCKS]), last)
        try:
            while not is_over():
                total = total + next(stream)
                now = time.monotonic()
                if now > self._saved + SAVE_EVERY:
                    self._checkpoint.note(key, total)
                    self._checkpoint.save()
                    self._saved = now
                if self._progress and now > reported + REPORT_EVERY and not is_over():
                    self._progress({**summary(), "stopped": None})
                    reported = now
        finally:
            stream.close()
            self._checkpoint.note(key, total)
        point = summary()
        if self._progress:
            self._progress(point)
        return point


def limits(min_errors: Any, max_bits: Any) -> tuple[int, int]:
    return (_checks.whole("the least number of errors", min_errors, 1, 2**63),
            _checks.whole("the most bits", max_bits, 1, 10**15))


def in_background(call: Callable[[], Any]) -> Any:
    """Python handles a signal only between its own steps, so a long kernel runs elsewhere."""
    pool = concurrent.futures.ThreadPoolExecutor(1)
    try:
        return pool.submit(call).result()
    finally:
        pool.shutdown(wait=False)

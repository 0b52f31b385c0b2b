# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks a student's ML detector against ours."""

from __future__ import annotations

import itertools

import numpy as np

from .._arrays import detect
from .._scheme import scheme
from .student import Block, Fault

THETA = 33.0
NOISY = 3000  # channel uses


def _fields(words: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each station's antenna and label."""
    return words >> 4 & 3, words >> 6, words & 3, words >> 2 & 3


def _clean(link: scheme, words: np.ndarray) -> np.ndarray:
    i, k, j, m = _fields(words)
    return np.eye(4)[i] * link.points(0)[k, None] + np.eye(4)[j] * link.points(1)[m, None]


def _why_not(link: scheme, r: np.ndarray, found: np.ndarray, right: np.ndarray) -> str:
    def distances(alphabets: scheme) -> np.ndarray:
        return np.sum(abs(r[:, None] - _clean(alphabets, np.arange(256)))**2, axis=2)

    def excess(table: np.ndarray) -> float:
        return float(np.max(table[np.arange(len(r)), found] - table.min(axis=1)))

    wrong = found != right
    i, k, j, m = _fields(found)
    shared = _fields(right)[0] == _fields(right)[2]
    if len(set(found)) == 1:
        return "It gives the same answer whatever it receives"
    if excess(-distances(link)) < 1e-4:
        return "It picks the farthest candidate; take argmin, not argmax"
    if np.all(found == (right & 15) << 4 | right >> 4):
        return "The two stations are swapped"
    for order in itertools.permutations(range(4)):
        if all(np.array_equal(_fields(right)[n], each) for n, each in zip(order, (i, k, j, m))):
            return f"It returns {', '.join('ikjm'[n] for n in order)}; return i, k, j, m"
    if not np.any(i == j):
        return "It never puts both stations on one antenna, where their symbols add"
    if np.all(shared[wrong]) and np.mean(wrong[shared]) > 0.5:
        return ("It fails only when both stations hit one antenna. Their symbols add there, so the "
                "second must not overwrite the first")
    if np.all((i == j)[wrong]):
        return ("Each wrong answer has both stations on one antenna. Does its cost hold for that "
                "case, with the product of the two symbols?")
    return "Compare the whole of r, on every antenna, with each of the 256 noiseless vectors"


def check(block: Block) -> str:
    """Says what it has tried, or raises."""
    link, rng = scheme(theta=THETA), np.random.default_rng(8)
    noise = rng.standard_normal((NOISY, 4, 2)) @ np.array([0.2, 0.2j])
    for name, r in (("noiseless words", _clean(link, np.arange(256))),
                    ("noisy channel uses", _clean(link, rng.integers(256, size=NOISY)) + noise)):
        found = block.work(list(r.T), **({"theta": THETA} if block.takes("theta") else {}))[
            0].astype(int)
        first, second = detect(link, r.T).astype(int)
        right = first << 4 | second
        theirs, ours = (np.sum(abs(r - _clean(link, each))**2, axis=1) for each in (found, right))
        if (wrong := np.flatnonzero(theirs > ours + 1e-4)).size:
            n = wrong[0]
            answers = [f"(i, k, j, m) = {tuple(int(each[n]) for each in _fields(words))} at a "
                       f"squared distance of {distance[n]:.2f}"
                       for words, distance in ((found, theirs), (right, ours))]
            shown = ", ".join(f"{z:.2f}" for z in r[n].round(2) + 0)
            raise Fault(f"{len(wrong)} of {len(r)} {name} differ from ML. "
                        f"{_why_not(link, r, found, right)}\n  For r = [{shown}]\n"
                        f"  it gives {answers[0]},\n  but ML gives {answers[1]}")
    return f"it equals ours on all 256 noiseless words and {NOISY} noisy channel uses"

# SPDX-License-Identifier: GPL-3.0-or-later
"""The module against the NumPy model: stage by stage on the same numbers, and then as a whole."""

import numpy as np
import pytest
from gnuradio import mdpsm

import model

LINKS = [  # n_tx, n_rx, modulations, theta, lambda, normalisation, Eb/N0
    ((4, 4), 4, ("qpsk", "qpsk"), 33, 0, "mean", 5),
    ((3, 2), 2, ("8psk", "16qam"), 10, 0, "harmonic", 10),
    ((4, 4), 4, ("qpsk", "qpsk"), 30, 2, "own", -2),
    ((2, 5), 2, ("bpsk", "16psk"), 5, 0.3, "own", 3),
    ((4,), 4, ("64qam",), None, 0, "own", 10)]


class Both:
    def __init__(self, n_tx, n_rx, names, theta, regularisation, normalisation, ebn0_db):
        kind = dict(precoder="rzf", regularisation=regularisation) if regularisation else {}
        self.scheme = mdpsm.scheme(n_tx, n_rx, names, theta, normalisation=normalisation, **kind)
        self.ebn0_db, self.rng = ebn0_db, np.random.default_rng(1)
        self.alphabets = [model.alphabet(name, turn) for name, turn in zip(names, (0, theta))]
        self.books = [model.codebook(points, n_rx) for points in self.alphabets]
        self._rule = regularisation, normalisation

    def draw(self, n):
        h = [model.gaussian(self.rng, n, self.scheme.n_rx, n_tx) for n_tx in self.scheme.n_tx]
        w = model.precoders(h, *self._rule)
        return h, w, [one @ other for one, other in zip(h, w)]


@pytest.mark.parametrize("link", LINKS, ids=str)
def test_every_stage_gives_the_models_numbers(link):
    both = Both(*link)
    scheme, (h, w, g) = both.scheme, both.draw(500)
    for s, ours in enumerate(mdpsm.precoders(scheme, h)):
        np.testing.assert_allclose(scheme.points(s), both.alphabets[s], atol=1e-6)
        assert np.all(abs(ours - w[s]) < 1e-4 * abs(w[s]).max(axis=(1, 2), keepdims=True))
    variance = model.noise_variance(scheme.bits_per_use, both.ebn0_db, scheme.n_stations)
    assert scheme.noise_variance(both.ebn0_db) == pytest.approx(variance)

    points = model.candidates(g, both.books)
    _, y = model.send(points, variance, 1, both.rng)
    ways = [(y[..., 0].T, dict(g=g), dict(g=g))]
    if scheme.receiver == "beta":
        beta = abs(g[0][:, 0, 0])**2
        ways.append((y[..., 0].T / np.sqrt(beta), {}, dict(beta=beta)))
    for samples, hard, soft in ways:
        words = mdpsm.detect(scheme, samples, **hard)
        assert np.array_equal(np.ravel_multi_index(words, [book.shape[1] for book in both.books]),
                              model.detect(y, points)[:, 0])
        np.testing.assert_allclose(mdpsm.llrs(scheme, y[..., 0].T, variance, **soft),
                                   model.llrs(y, points, variance)[:, 0], atol=1e-3)


@pytest.mark.parametrize("link", LINKS, ids=str)
def test_the_simulator_gives_the_models_ber(link):
    both = Both(*link)
    expected = model.measured_ber(both.draw(10000)[2], both.books, both.ebn0_db, 8)
    (point,) = mdpsm.ber(both.scheme, both.ebn0_db, min_errors=10**5)["points"]
    assert point["ber"] == pytest.approx(expected, rel=0.04)

# SPDX-License-Identifier: GPL-3.0-or-later
"""mdpsm.scheme and the NumPy functions."""

import copy
import functools
import multiprocessing
import pickle
from pathlib import Path

import numpy as np
import pytest
from gnuradio import digital, mdpsm

from support import gaussian


def test_points_are_as_sent():
    s = mdpsm.scheme(n_tx=(4, 4), n_rx=4, modulation=("qpsk", "QPSK"), theta=33.0)
    assert s.points(1).dtype == np.complex64
    np.testing.assert_allclose(s.points(1), np.array([1, 1j, -1j, -1]) * np.exp(33j * np.pi / 180),
                               atol=1e-7)
    assert str(s) == "MD-PSM (4,4,4,2,2)"


@pytest.mark.parametrize("name", ["16qam", "qam16", "16-QAM", "QAM16"])
def test_spellings(name):
    assert mdpsm.scheme((4,), 4, (name,)).modulation == ("16qam",)


def test_constellation_objects_and_lists_are_scaled():
    stock = digital.constellation_qpsk()
    s = mdpsm.scheme(modulation=(stock, [3, -3]))
    np.testing.assert_allclose(s.points(0), np.array(stock.points()) / abs(stock.points()[0]),
                               atol=1e-6)
    np.testing.assert_allclose(abs(s.points(1)), 1, atol=1e-6)
    assert mdpsm.scheme(modulation=stock.base()).label_bits == (2, 2)
    assert mdpsm.scheme(modulation=np.array([1, -1])).label_bits == (1, 1)


def test_a_constellation_keeps_its_symbol_map():
    stock = digital.constellation_calcdist([1, 1j, -1, -1j], [0, 1, 3, 2], 4, 1)
    np.testing.assert_allclose(mdpsm.scheme((4,), 4, stock).points(0), [1, 1j, -1j, -1], atol=1e-6)


def test_an_ambiguous_angle_warns():
    with pytest.warns(UserWarning, match="theta = 0"):
        assert mdpsm.scheme(theta=0).ambiguous


def test_replace_leaves_the_original():
    s = mdpsm.scheme(theta=33)
    assert (s.replace(precoder="rzf").normalisation, s.normalisation) == ("own", "mean")
    with pytest.raises(AttributeError, match="replace"):
        s.theta = 10


@pytest.mark.parametrize("arguments, message", [
    (dict(n_rx=3), "3 receive antennas"), (dict(n_rx=2.5), "whole number"),
    (dict(n_tx=(4, 4, 4)), "3 stations"), (dict(n_tx=(4, 10**12)), "1000000000000"),
    (dict(n_tx=(4,), modulation=("qpsk", "qpsk")), "2 modulations for 1"),
    (dict(modulation=None), "modulation is None"), (dict(modulation="ook"), "'ook'"),
    (dict(theta=float("nan")), "theta is nan"), (dict(theta="33"), "use a number"),
    (dict(coherence=0), "coherence is 0"), (dict(precoder="thp"), "zf, mmse, rzf"),
    (dict(precoder="rzf", regularisation=-1), "lambda is -1"),
    (dict(regularisation=2), "needs the precoder rzf"), (dict(peak_limit=-1), "peak limit"),
    (dict(normalisation="own", receiver="beta"), "one beta"),
])
def test_impossible_schemes(arguments, message):
    with pytest.raises(ValueError, match=message):
        mdpsm.scheme(**arguments)


def test_zero_forcing_is_the_pseudo_inverse():
    h = gaussian(np.random.default_rng(1), 101, 6, 4).transpose(0, 2, 1)
    p, beta = mdpsm.zero_forcing(h)
    expected = np.linalg.pinv(h)
    np.testing.assert_allclose(p, expected, atol=1e-5)
    np.testing.assert_allclose(beta, 4 / np.sum(abs(expected)**2, axis=(1, 2)), rtol=1e-5)
    assert mdpsm.zero_forcing(h[0])[0].shape == (6, 4)
    assert mdpsm.zero_forcing(h[:0])[1].shape == (0,)
    hermitian = h.conj().transpose(0, 2, 1)
    np.testing.assert_allclose(mdpsm.regularised(h, 2)[0],
                               hermitian @ np.linalg.inv(h @ hermitian + 2 * np.eye(4)), atol=1e-6)


@pytest.mark.parametrize("aware", [False, True])
def test_detect_and_llrs_equal_an_exhaustive_search(aware):
    s = mdpsm.scheme(theta=33, coherence=301)
    rng = np.random.default_rng(2)
    g = gaussian(rng, 2, 1, 4, 4) if aware else np.broadcast_to(np.eye(4), (2, 1, 4, 4))
    word = np.arange(16)
    parts = [g[i, 0][:, word % 4] * s.points(i)[word // 4] for i in (0, 1)]
    clean = (parts[0][:, :, None] + parts[1][:, None, :]).reshape(4, 256)
    y = clean[:, rng.integers(256, size=301)] + 0.4 * gaussian(rng, 4, 301)
    distance = np.sum(abs(y[:, :, None] - clean[:, None, :])**2, axis=0)
    known = dict(g=g) if aware else {}
    np.testing.assert_array_equal(mdpsm.detect(s, y, **known), np.divmod(distance.argmin(1), 16))
    ones = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).T.astype(bool)
    expected = [distance[:, ~one].min(1) - distance[:, one].min(1) for one in ones]
    np.testing.assert_allclose(mdpsm.llrs(s, y, 0.16, **known).T * 0.16, expected, atol=1e-4)
    assert mdpsm.detect(s, y[:, :0]).shape == (2, 0)


@pytest.mark.parametrize("call, message", [
    (lambda s: mdpsm.detect(s, np.zeros((10, 4))), r"\(4, n\)"),
    (lambda s: mdpsm.detect(s, np.zeros((4, 10)), np.zeros((2, 1, 4, 4))), r"\(2, 10, 4, 4\)"),
    (lambda s: mdpsm.llrs(s, np.zeros((4, 10)), -1), "0 or more"),
    (lambda s: mdpsm.zero_forcing(np.zeros((5, 4, 2))), "as many transmit"),
    (lambda s: mdpsm.zero_forcing(np.zeros(4)), "n_rx, n_tx"),
    (lambda s: mdpsm.zero_forcing("h"), "array of complex"),
    (lambda s: s.points(2), "station index is 2"),
    (lambda s: mdpsm.weights(s, 2), "station index 2"),
    (lambda s: mdpsm.channel(s, float("nan")), "Eb/N0 is nan"),
    (lambda s: mdpsm.channel(s, seed=-1), "seed is -1"),
    (lambda s: mdpsm.mapper(s).set_scheme(mdpsm.scheme(n_rx=2)), "restart"),
])
def test_wrong_calls(call, message):
    with pytest.raises(ValueError, match=message):
        call(mdpsm.scheme())


def test_a_scheme_copies_and_pickles_without_its_file():
    Path("mine.csv").write_text("1,0\n0,2\n0,-1\n-1,1\n")
    scheme = mdpsm.scheme((4, 6), 4, ("mine.csv", "8psk"), coherence=7, precoder="rzf",
                          peak_limit=2)
    Path("mine.csv").unlink()
    for other in (copy.copy(scheme), copy.deepcopy(scheme), pickle.loads(pickle.dumps(scheme))):
        assert other._record() == scheme._record() and other.replace(theta=1).theta == 1


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_a_sweep_runs_in_other_processes(method):
    schemes = [mdpsm.scheme(theta=theta) for theta in (20, 33)]
    study = functools.partial(mdpsm.ber, ebn0_db=5, fading=mdpsm.fading(rician_k=1), workers=1)
    with multiprocessing.get_context(method).Pool(2) as pool:
        assert pool.map(study, schemes) == list(map(study, schemes))

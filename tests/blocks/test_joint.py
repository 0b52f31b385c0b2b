# SPDX-License-Identifier: GPL-3.0-or-later
"""The joint precoder and mdpsm.precoders, against double-precision NumPy."""

import numpy as np
import pytest
from gnuradio import blocks, gr, mdpsm

import model
from support import Link, gaussian, random_bytes, run

JOINT = mdpsm.scheme(precoder="joint")


def books(scheme):
    return [model.codebook(scheme.points(s), scheme.n_rx) for s in (0, 1)]


def channels_of(scheme, n, seed=1):
    rng = np.random.default_rng(seed)
    return [gaussian(rng, n, scheme.n_rx, n_tx) for n_tx in scheme.n_tx]


def powers(p):
    return np.sum(abs(p.astype(complex))**2, axis=(-1, -2)) / p.shape[-1]


@pytest.mark.parametrize("size, ebn0, n, uses", [(4, 2.0, 20000, 64), (2, 11.5, 100000, 32)])
def test_it_reaches_1e_4_at_unit_power_and_the_simulator_agrees(size, ebn0, n, uses):
    scheme = mdpsm.scheme((size, size), size, precoder="joint", coherence=uses)
    h = channels_of(scheme, n)
    p = mdpsm.precoders(scheme, h, ebn0_db=ebn0)
    assert all(0.9999 < powers(each).min() and powers(each).max() <= 1 for each in p)
    drift = np.exp(2j * np.pi * np.random.default_rng(2).random((n, 1, 1)))
    found = model.measured_ber([h[0] @ p[0], drift * h[1] @ p[1]], books(scheme),
                               ebn0, uses)
    (point,) = mdpsm.ber(scheme, ebn0, min_errors=4000)["points"]
    assert point["ber_high"] < 1e-4 and point["radiated_power_db"] == pytest.approx(0, abs=0.01)
    assert found < 1e-4 and found == pytest.approx(point["ber"], rel=0.25)


def test_the_simulator_agrees_closely_where_errors_are_many():
    h = channels_of(JOINT, 4000)
    g = [a @ b for a, b in zip(h, mdpsm.precoders(JOINT, h, -3))]
    found = model.measured_ber(g, books(JOINT), -3, 64)
    (point,) = mdpsm.ber(JOINT.replace(coherence=64), -3, min_errors=10**5)["points"]
    assert found == pytest.approx(point["ber"], rel=0.05)


@pytest.mark.parametrize("arguments, ebn0", [
    (dict(n_tx=(8, 8), n_rx=8), -4), (dict(modulation=("16qam", "qpsk")), 4),
    (dict(n_tx=(3, 6), n_rx=2, modulation=("8psk", [1, 0.7j, -1 + 0.3j, 0.2 - 2j])), 7),
    (dict(peak_limit=0.5), 3)], ids=str)
def test_it_beats_rzf_by_2_db_on_other_schemes(arguments, ebn0):
    bounds = []
    for name, level in (("joint", ebn0), ("rzf", ebn0 + 2)):
        scheme = mdpsm.scheme(precoder=name, **arguments)
        h = channels_of(scheme, 8)
        g = [a @ b for a, b in zip(h, mdpsm.precoders(scheme, h, level))]
        bounds.append(model.union_bound(g, books(scheme), level).mean())
    assert bounds[0] < bounds[1]


def test_the_largest_alphabets_meet_the_largest():
    scheme = mdpsm.scheme(modulation="16qam", precoder="joint", coherence=500)
    assert mdpsm.ber(scheme, 6, max_bits=2e6)["points"][0]["ber"] < 1e-4


@pytest.mark.parametrize("name, ebn0", [("alike", 9), ("line of sight", 15), ("no noise", 2)])
def test_awkward_cases_are_designed_well(name, ebn0):
    """With H1 = H2 = I, each station could send two QPSK streams: 1e-4 at 8.4 dB."""
    h = channels_of(JOINT, 40)
    h = {"alike": [np.eye(4)[None]] * 2, "line of sight": [1 + x / 10 for x in h]}.get(name, h)
    p = mdpsm.precoders(JOINT, h, None if name == "no noise" else ebn0)
    assert np.median(model.union_bound([a @ b for a, b in zip(h, p)], books(JOINT), ebn0)) < 1e-4


@pytest.mark.parametrize("arguments, regularisation", [
    (dict(), 0), (dict(normalisation="harmonic"), 0), (dict(n_tx=(6,)), 0),
    (dict(precoder="rzf", n_tx=(4, 7)), 2), (dict(precoder="mmse"), 0.1)], ids=str)
def test_precoders_of_every_kind_follow_their_formulas(arguments, regularisation):
    scheme = mdpsm.scheme(**arguments)
    h = channels_of(scheme, 30)
    found = mdpsm.precoders(scheme, h, ebn0_db=10)
    assert len(found) == scheme.n_stations
    for p, expected in zip(found, model.precoders(h, regularisation, scheme.normalisation)):
        np.testing.assert_allclose(p, expected, atol=2e-4, rtol=1e-3)


def test_precoders_take_any_leading_axes_and_keep_the_peak():
    h = np.array(channels_of(JOINT, 300))
    flat = mdpsm.precoders(JOINT, h, 2)
    folded = mdpsm.precoders(JOINT, h.reshape(2, 3, 100, 4, 4), 2)
    assert np.array_equal(folded, np.reshape(flat, (2, 3, 100, 4, 4)))
    assert np.array_equal(mdpsm.precoders(JOINT, h[:, 299], 2), np.array(flat)[:, 299])
    assert np.shape(mdpsm.precoders(JOINT, h[:, :0])) == (2, 0, 4, 4)
    assert 0.39 < np.abs(mdpsm.precoders(mdpsm.scheme(peak_limit=0.4), h)).max() <= 0.4


@pytest.mark.parametrize("channels, expected", [
    (np.ones((5, 4, 4)), "has 5 entries"), (3, "is 3"), (["a", "b"], "complex numbers"),
    ([np.ones((5, 4, 4)), np.ones((6, 4, 4))], "the shapes"), ([np.ones(4)] * 2, r"\(n, 4, 4\)")])
def test_wrong_channels_are_refused(channels, expected):
    with pytest.raises(ValueError, match=expected):
        mdpsm.precoders(JOINT, channels)


def test_the_block_gives_what_the_function_does():
    scheme = JOINT.replace(n_tx=(4, 5))
    h = [each.astype(np.complex64) for each in channels_of(scheme, 1500)]
    h[1][7] = np.nan
    graph, block = gr.top_block(), mdpsm.joint_weights(scheme, 10)
    block.set_ebn0_db(1)
    sinks = [(blocks.vector_sink_c(each[0].size), blocks.vector_sink_f()) for each in h]
    for s, each in enumerate(h):
        graph.connect(blocks.vector_source_c(each.ravel(), False, each[0].size), (block, s))
        for port, sink in enumerate(sinks[s]):
            graph.connect((block, 2 * s + port), sink)
    run(graph)
    for (matrices, beta), p in zip(sinks, mdpsm.precoders(scheme, h, 1)):
        assert np.array_equal(matrices.data(), p.ravel())
        assert np.array_equal(beta.data(), powers(p).round())
    assert block.bad_channels() == 1


def test_the_boxes_agree_with_the_simulator():
    scheme = JOINT.replace(coherence=50)
    (point,) = mdpsm.ber(scheme, -2, min_errors=50000)["points"]
    assert Link(scheme, random_bytes(500000), -2).ber() == pytest.approx(point["ber"], rel=0.06)


def test_blocks_refuse_the_other_wiring_and_stay_as_they_were():
    rzf = mdpsm.scheme(precoder="rzf")
    with pytest.raises(ValueError, match="Joint Weights"):
        mdpsm.weights(JOINT, 0)
    with pytest.raises(ValueError, match="not joint"):
        mdpsm.joint_weights(rzf)
    for running, other in ((JOINT, rzf), (rzf, JOINT)):
        link = Link(running, random_bytes(500))
        with pytest.raises(ValueError, match="restart"):
            link.stations.set_scheme(other.replace(modulation=[1, -1, 1j, -1j]))
        assert link.run() == random_bytes(500)

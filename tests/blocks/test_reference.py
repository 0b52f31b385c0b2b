# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator against the values of a separate double-precision NumPy model."""

import numpy as np
import pytest
from gnuradio import mdpsm

from support import REFERENCE_BER, Link, random_bytes


@pytest.mark.parametrize("estimator", ["plain", "deep"])
@pytest.mark.parametrize("arguments, ebn0, expected", REFERENCE_BER)
def test_reference_ber(arguments, ebn0, expected, estimator):
    (point,) = mdpsm.ber(mdpsm.scheme(**arguments), ebn0, estimator=estimator,
                         min_errors=20000)["points"]
    assert point["ber"] == pytest.approx(expected, rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize("n_tx, n_rx, modulation, theta, psm_modulation, target, mean, harmonic", [
    (4, 4, "qpsk", 33, "64qam", 1e-4, 17.1, 1.8),
    (8, 4, "qpsk", 33, "64qam", 1e-4, 5.6, 5.2),
    (12, 8, ("bpsk", "qpsk"), 37, "64qam", 1e-4, 6.9, 6.6),
    (2, 2, "qpsk", 30, "qpsk", 1e-4, 10.9, -4.1),
    (4, 4, "qpsk", 33, "qpsk", 1e-4, 12.6, -2.7),
    (8, 8, "qpsk", 37, "qpsk", 1e-4, 13.9, -1.7),
    (16, 16, "qpsk", 40, "qpsk", 1e-4, 14.7, -1.2),
    (2, 2, "16qam", 15, "16qam", 1e-5, 9.8, -9.0),
    (16, 16, "16qam", 17, "16qam", 1e-5, 14.8, -4.6),
])
def test_gains_over_psm(n_tx, n_rx, modulation, theta, psm_modulation, target, mean, harmonic):
    def needs(*arguments, **options):
        return mdpsm.required_ebn0(mdpsm.scheme(*arguments, **options), target, estimator="deep")
    psm = needs((n_tx,), n_rx, psm_modulation)
    gains = [psm - needs((n_tx, n_tx), n_rx, modulation, theta, normalisation=normalisation)
             for normalisation in ("mean", "harmonic")]
    assert gains == pytest.approx([mean, harmonic], abs=1.0 if modulation == "16qam" else 0.6)


@pytest.mark.parametrize("n_tx, order", [((4,), 1), ((5,), 2), ((4, 4), 2), ((5, 5), 4)])
def test_diversity(n_tx, order):
    points = mdpsm.ber(mdpsm.scheme(n_tx, 4, theta=33), [25, 30, 35], estimator="deep")["points"]
    slope = np.polyfit([2.5, 3, 3.5], np.log10([point["ber"] for point in points]), 1)[0]
    assert -slope == pytest.approx(order, rel=0.05)


MD, QAM, QPSK = dict(theta=33), dict(n_tx=(4,), modulation="64qam"), dict(n_tx=(4,))
RZF = dict(precoder="rzf", regularisation=2)


@pytest.mark.long
@pytest.mark.parametrize("arguments, expected", [
    (MD, 21.8), (QAM, 39.0), (QPSK, 34.4), (dict(MD, normalisation="own"), 35.1),
    (dict(MD, precoder="mmse"), 13.3), (dict(QPSK, precoder="mmse"), 8.2),
    (dict(MD, **RZF), 7.0), (dict(QAM, **RZF), 13.5), (dict(QPSK, **RZF), 6.2),
], ids=str)
def test_beyond_zero_forcing(arguments, expected):
    scheme = mdpsm.scheme(**arguments)
    options = dict(estimator="deep", min_errors=20000) if scheme.precoder == "zf" else {}
    assert mdpsm.required_ebn0(scheme, **options) == pytest.approx(expected, abs=0.6)


@pytest.mark.long
def test_the_default_rzf_reaches_its_target_at_unit_power():
    (point,) = mdpsm.ber(mdpsm.scheme(precoder="rzf"), 7.3, min_errors=10000)["points"]
    assert point["ber_high"] < 1e-4 and abs(point["radiated_power_db"]) < 0.05


def test_radiated_power_of_the_mean_normalisation():
    def point(n_tx):
        return mdpsm.ber(mdpsm.scheme((n_tx, n_tx)), 0, min_errors=10**9,
                         max_bits=10**7)["points"][0]
    assert point(4)["radiated_power_p99_db"] == pytest.approx(15.6, abs=0.2)
    assert point(5)["radiated_power_db"] == pytest.approx(1.1, abs=0.07)


@pytest.mark.long
@pytest.mark.parametrize("arguments, conditions, levels", [
    (dict(n_tx=(8, 8), theta=33), {}, [0, 3, 6]), (dict(modulation="16qam"), {}, [15, 28]),
    (dict(normalisation="own"), {}, [10, 30]), (dict(n_tx=(3,), n_rx=2), {}, [5, 20]),
    (dict(n_tx=(9, 8), n_rx=8, normalisation="harmonic"),
     dict(fading=mdpsm.fading(path_loss_db=(6, -3))), [20]),
], ids=str)
def test_both_estimators_agree_and_lie_under_the_bound(arguments, conditions, levels):
    scheme = mdpsm.scheme(**arguments)
    plain, deep = (mdpsm.ber(scheme, levels, estimator=estimator, min_errors=4000,
                             **conditions)["points"] for estimator in ("plain", "deep"))
    for one, other in zip(plain, deep):
        assert one["ber_low"] < other["ber_high"] and other["ber_low"] < one["ber_high"]
    if scheme.normalisation != "own":
        bound = mdpsm.union_bound(scheme, levels, **conditions)
        assert all(point["ber_low"] < limit < 5 * point["ber"] for point, limit in zip(deep, bound))


def test_the_deep_estimator_reaches_1e_9():
    """So deep, the union bound is tight, which makes it a second opinion."""
    (point,) = mdpsm.ber(mdpsm.scheme((8, 8), theta=33), 11, estimator="deep", min_errors=400,
                         bound=True)["points"]
    assert 0.8 * point["ber"] < point["ber_low"] and point["ber_high"] < 1.2 * point["ber"]
    assert 5e-10 < point["ber"] < 2e-9
    assert point["ber"] == pytest.approx(point["union_bound"], rel=0.15)


@pytest.mark.long
@pytest.mark.parametrize("stop", ["bits", "errors"])
@pytest.mark.parametrize("coherence", [1, 100])
def test_intervals_cover_the_true_rate(coherence, stop):
    scheme = mdpsm.scheme(theta=33)
    truth = mdpsm.ber(scheme, 20, min_errors=100000, seed=1000)["points"][0]["ber"]
    limits = dict(min_errors=10**9, max_bits=10**6) if stop == "bits" else dict(min_errors=300)
    points = [mdpsm.ber(scheme.replace(coherence=coherence), 20, seed=seed, workers=1,
                        **limits)["points"][0] for seed in range(200)]
    covered = sum(point["ber_low"] <= truth <= point["ber_high"] for point in points)
    print(f"covered {covered} of 200")
    assert covered >= 180
    assert np.median([point["ber_high"] for point in points]) < 4 * truth


@pytest.mark.parametrize("arguments, conditions", [
    ({}, dict(fading=mdpsm.fading(rician_k=2, rx_correlation=0.5, tx_correlation=0.3))),
    ({}, dict(fading=mdpsm.fading(path_loss_db=(0, 8)), phase_error_deg=10)),
    (dict(receiver="beta"), dict(fading=mdpsm.fading(doppler=0.03, delay=1))),
    (dict(precoder="rzf", peak_limit=0.5), dict(fading=mdpsm.fading(tx_error_db=-10))),
    (dict(precoder="mmse", coherence=4), dict(rx_error_db=-12)),
    ({}, dict(clip=0.5)),
], ids=["scattering", "loss and phase", "stale", "peak and tx error", "rx error", "clipping"])
def test_the_flowgraph_and_the_simulator_agree(arguments, conditions):
    scheme = mdpsm.scheme(**arguments)
    simulated, ideal = (mdpsm.ber(scheme, 5, min_errors=20000, **each)["points"][0]["ber"]
                        for each in (conditions, {}))
    assert simulated > 1.15 * ideal
    assert Link(scheme, random_bytes(400000), 5, seed=2, **conditions).ber() == pytest.approx(
        simulated, rel=0.07)


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:where the interval reaches 1")
@pytest.mark.parametrize("n_tx, ebn0, bits, bounded", [
    (4, 45, 2e3, False), (4, 45, 1e5, True), (8, 10, 1e4, False), (8, 10, 6e5, True)])
def test_deep_intervals_cover_the_true_rate_with_few_bits(n_tx, ebn0, bits, bounded):
    def point(**options):
        return mdpsm.ber(mdpsm.scheme((n_tx, n_tx), theta=33), ebn0, estimator="deep",
                         **options)["points"][0]

    truth = point(seed=1000)["ber"]
    points = [point(seed=seed, max_bits=bits, workers=1) for seed in range(60)]
    assert sum(each["ber_low"] <= truth <= each["ber_high"] for each in points) >= 55
    assert (np.median([each["ber_high"] for each in points]) < 3 * truth) == bounded

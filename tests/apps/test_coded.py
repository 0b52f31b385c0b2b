# SPDX-License-Identifier: GPL-3.0-or-later
"""mdpsm ber and mdpsm compare with a code, and mdpsm rate."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from scipy.special import logsumexp
from scipy.stats import binom

from processes import mpirun
from support import assert_refused, command, command_json, gaussian, long_runs

SMALL = mdpsm.scheme((2, 2), 2, precoder="rzf", coherence=16)
RUN = ["ber", "--tx", "2,2", "--rx", "2", "--precoder", "rzf", "--code", "ldpc", "--block-bits",
       "1000", "--ebn0", "4,5", "--min-errors", "150"]


def bler(scheme, ebn0_db, blocks=400, code="ldpc", **options):
    return mdpsm.ber(scheme, ebn0_db, code=code, min_errors=10**6, max_bits=4096 * blocks,
                     **options)["points"][0]["bler"]


# Eb/N0 for BLER 1e-2, from a separate floating-point model that is good to about 0.15 dB.
@pytest.mark.parametrize("case", [(2, "rzf", "ldpc", 4.6), (4, "rzf", "k7", 1.15), *long_runs(
    (2, "joint", "ldpc", -0.4), (4, "rzf", "ldpc", -0.9), (4, "joint", "ldpc", -5.3),
    (2, "rzf", "k7", 7.1), (2, "joint", "k7", 2.75))], ids=str)
def test_the_curve_crosses_one_percent_where_the_model_does(case):
    antennas, precoder, code, crossing = case
    scheme = mdpsm.scheme((antennas, antennas), antennas, precoder=precoder, coherence=16)
    assert bler(scheme, crossing + 0.35, 2000, code) < 0.01 < bler(scheme, crossing - 0.35, 2000,
                                                                   code)


@pytest.fixture(scope="module")
def points():
    return command_json(*RUN, "--workers", 2)["points"]


def test_a_point_has_the_bler_with_an_exact_interval(points):
    for point in points:
        errors, blocks = point["block_errors"], point["blocks"]
        assert point["bits"] == 1000 * blocks and point["bler"] == errors / blocks > point["ber"]
        assert errors >= 150 and point["stopped"] == "min_errors"
        assert binom.sf(errors - 1, blocks, point["bler_low"]) == pytest.approx(0.025, abs=0.008)
        assert binom.cdf(errors, blocks, point["bler_high"]) == pytest.approx(0.025, abs=0.008)


def test_workers_mpi_and_resuming_give_the_same_counts(points):
    assert json.loads(mpirun(*RUN, "--json").stdout)["points"] == points
    command(*RUN[:-1], 20, "--checkpoint", "kept", "--workers", 1)
    assert command_json(*RUN, "--checkpoint", "kept", "--resume")["points"] == points
    assert_refused("there and", *RUN, "--code-rate", "2/3", "--checkpoint", "kept", "--resume")


def test_without_levels_the_curve_is_followed_down_to_1e_3():
    result = command_json(*RUN[:-4], "--min-errors", 10, "--out", "c.png", "--out", "c.csv")
    rates = [point["bler"] for point in result["points"]]
    assert rates[0] > 0.8 and rates[-1] <= 1e-3 < rates[-2] and 6 <= len(rates) <= 25
    assert [float(row["bler"]) for row in csv.DictReader(open("c.csv"))] == rates
    assert Path("c.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize("worse", [
    dict(fading=mdpsm.fading(rx_correlation=0.7)), dict(fading=mdpsm.fading(tx_error_db=3)),
    dict(fading=mdpsm.fading(path_loss_db=(0, 4))),
    dict(fading=mdpsm.fading(doppler=0.02, delay=40)), dict(rx_error_db=-8),
    dict(phase_error_deg=40), dict(clip=0.3)], ids=str)
def test_each_impairment_takes_effect(worse):
    assert 2.5 * bler(SMALL, 4.5) < bler(SMALL, 4.5, **worse)


def test_a_line_of_sight_moves_the_curve_as_the_information_rate_says():
    """It costs the antenna bits, but it steadies the symbols, and with rzf that counts for more."""
    sight = dict(fading=mdpsm.fading(rician_k=100))
    rates = [mdpsm.rate(SMALL, [6.3], **each)["points"][0]["bicm_rate"] for each in ({}, sight)]
    assert rates[1] > 1.1 * rates[0] and 2.5 * bler(SMALL, 3.5, **sight) < bler(SMALL, 3.5)


def test_on_stored_channels_bpsk_needs_what_it_does_in_white_noise():
    """One antenna at each end and a gain of 1 leave only the noise."""
    scheme = mdpsm.scheme((1,), 1, "bpsk")
    channel = dict(fading=mdpsm.fading(channels=np.full((1, 1, 1), 1j)), block_bits=8448)
    assert bler(scheme, 1.35, **channel) < 0.01 < 0.5 < bler(scheme, 0.7, **channel)


@pytest.mark.long
def test_rivals_get_the_code_and_come_near_their_information_rates():
    def same(scheme, channels, ebn0_db):
        return mdpsm.precoders(scheme, channels, ebn0_db)

    rows = mdpsm.compare(mdpsm.scheme(precoder="rzf", coherence=16),
                         ["rzf", "same", "open-loop", "beamforming", "svd"], 0.1, code="ldpc",
                         precoders={"same": same})["rows"]
    found = {row["name"]: row["ebn0_db"] for row in rows}
    assert found["same"] == pytest.approx(found["rzf"], abs=0.05)
    assert found["svd"] < found["open-loop"] - 2 < found["rzf"] - 2.5
    # A code of this length needs 0.8 to 1.6 dB more than where the bits carry half their number.
    limit = bicm_rate_of_open_loop
    assert limit(found["open-loop"] - 1.6) < 4 < limit(found["open-loop"] - 0.8)


def information_rates(g, books, variance, rng):
    """By brute force over the joint words, for g[station][draw][rx][stream] and books
    [station][stream][word]: the CM rate and the BICM rate."""
    n, (first, second) = g.shape[1], (g[s] @ books[s] for s in (0, 1))
    clean = (first[..., :, None] + second[..., None, :]).reshape(n, g.shape[2], -1)
    sent = rng.integers(clean.shape[2], size=n)
    y = clean[np.arange(n), :, sent] + variance**0.5 * gaussian(rng, n, g.shape[2])
    likelihood = -(abs(y[..., None] - clean)**2).sum(1) / variance
    likelihood -= logsumexp(likelihood, 1, keepdims=True)
    differences = np.arange(clean.shape[2]) ^ sent[:, None]
    bits = clean.shape[2].bit_length() - 1
    return (bits + likelihood[np.arange(n), sent].mean() / np.log(2),
            sum(1 + logsumexp(likelihood, 1, b=~differences >> bit & 1).mean() / np.log(2)
                for bit in range(bits)))


def bicm_rate_of_open_loop(ebn0_db):
    rng, levels = np.random.default_rng(1), np.array([-1, 1]) / 2
    qpsk = np.add.outer(levels, 1j * levels).ravel()
    book = np.array(np.meshgrid(qpsk, qpsk, indexing="ij")).reshape(2, -1)
    variance = 2 * mdpsm.scheme().noise_variance(ebn0_db)
    return information_rates(gaussian(rng, 2, 8000, 4, 2), [book, book], variance, rng)[1]


def test_the_rates_are_those_of_numpy():
    rng, n, snr_db = np.random.default_rng(1), 30000, 5
    variance, h = 2 / 10**(snr_db / 10), gaussian(rng, 2, n, 2, 2)
    gains = np.linalg.svd(np.concatenate(h, 2), compute_uv=False)**2 / variance
    both = (2 + (1 / gains).sum(1, keepdims=True)) / 2
    capacity = np.where(both[:, 0] * gains[:, 1] > 1, np.log2(both * gains).sum(1),
                        np.log2(1 + 2 * gains[:, 0])).mean()
    adjoint = h.conj().swapaxes(2, 3)
    p = adjoint @ np.linalg.inv(h @ adjoint + SMALL.regularisation * np.eye(2))
    g = h @ p * np.sqrt(2 / (abs(p)**2).sum((2, 3), keepdims=True))
    books = [np.kron(SMALL.points(s), np.eye(2)) for s in (0, 1)]

    result = command_json("rate", "--tx", "2,2", "--rx", 2, "--precoder", "rzf", "--snr",
                          f"-40,{snr_db},60", "--out", "r.png", "--out", "r.csv")
    low, found, high = ([point[name] for name in ("capacity", "cm_rate", "bicm_rate")]
                        for point in result["points"])
    assert found == pytest.approx([capacity, *information_rates(g, books, variance, rng)], abs=0.05)
    assert max(low) < 0.02 and high[1:] == pytest.approx([6, 6], abs=0.01)
    assert Path("r.png").read_bytes()[1:4] == b"PNG"
    assert len(list(csv.DictReader(open("r.csv")))) == 3


@pytest.mark.parametrize("message, words", [
    ("needs a code", "ber --code-rate 1/2"), ("nearest is 0.95", "ber --code ldpc --code-rate 1"),
    ("nearest is 3/4", "ber --code k7 --code-rate 0.77"),
    ("nearest has 12", "compare --code ldpc --block-bits 5"),
    ("'half'", "ber --code ldpc --code-rate half"), ("'1/0'", "ber --code k7 --code-rate 1/0"),
    ("code", "ber --code ldpc --estimator deep"), ("code", "ber --code ldpc --bound"),
    ("SNR is 500", "rate --snr 500"), ("accuracy is 0", "rate --accuracy 0")])
def test_wrong_calls(message, words):
    assert_refused(message, *words.split())

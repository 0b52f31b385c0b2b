# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded simulator against the same chain in vectorised NumPy, in float32.

The chain is (4,4,4,2,2) with rzf and a new channel every 16 uses, 4096 bits at rate 1/2, max-log
LLRs by the same reduced search, and layered min-sum that drops each block once its checks hold."""

import re

import numpy as np
from gnuradio import mdpsm

from monte_carlo import POINTS, RZF, normal, power
from support import ROOT
from timing import cores, medians, per_item

SCHEME = RZF.replace(coherence=16)
K, N, Z, ROWS, USES = 4096, 8192, 192, 24, 1024
EBN0 = -1.25  # About one block in five fails.
PLACES = np.random.default_rng(0).permutation(N)


def layers():
    """For each row of base graph 1, the bits [entry][check] that its checks join."""
    source = (ROOT / "lib/core/fec/ldpc_graphs.c").read_text()
    entries = re.findall(r"\{ *(\d+), \{ *\d+, *(\d+),", source)  # 192 is of the second set.
    starts = list(map(int, re.search(r"row_starts = \{([^}]*)", source)[1].split(",")))
    return [np.array([int(column) * Z + (np.arange(Z) + int(shift)) % Z for column, shift
                      in entries[starts[row]:starts[row + 1]] + [(22 + row, 0)] * (row > 3)])
            for row in range(ROWS)]


LAYERS = layers()
SENT = np.r_[2 * Z:K, 22 * Z:(22 + ROWS) * Z][:N]


def encode(data):
    """From [bit][block] to whole codewords."""
    word = np.zeros(((22 + ROWS) * Z, data.shape[1]), bool)
    word[:K] = data

    def parity(row):
        return np.logical_xor.reduce(word[LAYERS[row]])

    word[22 * Z:23 * Z] = parity(0) ^ parity(1) ^ parity(2) ^ parity(3)
    for row in (0, 1, 2, *range(4, ROWS)):
        word[LAYERS[row][-1]] = parity(row)
    return word


def decode(totals):
    """From minus the LLRs, [bit][block], to the data."""
    found, active = np.empty((K, totals.shape[1]), bool), np.arange(totals.shape[1])
    messages = [np.zeros((*bits.shape, len(active)), np.float32) for bits in LAYERS]
    for _ in range(25):
        for row, bits in reversed(list(enumerate(LAYERS))):
            rest = totals[bits] - messages[row]
            size = abs(rest)
            least = size.min(0)
            is_least = size == least
            second = np.where(is_least, np.float32(1e9), size).min(0)
            second = np.where(is_least.sum(0, dtype=np.uint8) > 1, least, second)
            sign = 1 - 2 * np.logical_xor.reduce(np.signbit(rest)).astype(np.float32)
            size = np.where(is_least, np.maximum(second - 0.5, 0), np.maximum(least - 0.5, 0))
            messages[row] = np.copysign(size, rest) * sign
            totals[bits] = rest + messages[row]
        hard = totals < 0
        found[:, active] = hard[:K]
        fails = np.any([np.logical_xor.reduce(hard[bits]).any(0) for bits in LAYERS[:4]], 0)
        if not fails.any():
            break
        if not fails.all():
            active, totals = active[fails], np.ascontiguousarray(totals[:, fails])
            messages = [np.ascontiguousarray(each[..., fails]) for each in messages]
    return found


def llrs_of(g, y, variance):
    """From g[station][channel][rx][column] and y[channel][rx][use] to [bit][channel][use]."""
    z = np.moveaxis(g.conj().swapaxes(2, 3) @ y, 2, 1)  # [station][column][channel][use]
    energy = np.moveaxis(power(g).sum(2), 2, 1)[..., None] / 2
    cross = np.moveaxis(g[1].conj().swapaxes(1, 2) @ g[0], 0, 2)[..., None]  # [j][i][channel][1]
    llrs = []
    for s, leak in enumerate((cross.swapaxes(0, 1), cross.conj())):
        turn, points = POINTS[1 - s, 0].conj(), POINTS[s][:, None, None, None]
        rest = z[1 - s] * turn - leak * turn * points[..., None]  # [label][own][other][..]
        answers = (np.maximum(abs(rest.real), abs(rest.imag)) - energy[1 - s]).max(2)
        scores = (z[s] * points.conj()).real - energy[s] + answers
        for best in (scores.max(1), scores.max(0)):
            llrs += [best[2:].max(0) - best[:2].max(0), best[1::2].max(0) - best[::2].max(0)]
    return np.array(llrs) * np.float32(2 / variance)


def block_errors(rng, n):
    data = rng.integers(2, size=(K, n), dtype=bool)
    sent = encode(data)[SENT[PLACES]].reshape(8, USES, n).swapaxes(1, 2).reshape(2, 4, -1, 16)
    words = np.einsum("sbcu,b->scu", sent, np.array([8, 4, 2, 1], np.uint8))
    h = normal(rng, 2, n * USES // 16, 4, 4)
    loading = np.float32(RZF.regularisation) * np.eye(4, dtype=np.float32)
    p = np.linalg.solve(h @ h.conj().swapaxes(2, 3) + loading, h).conj().swapaxes(2, 3)
    g = h @ p * np.sqrt(4 / power(p).sum(axis=(2, 3), keepdims=True))
    variance = 2 * SCHEME.noise_variance(EBN0)
    y = normal(rng, h.shape[1], 4, 16) * np.float32(variance**0.5)
    for s in (0, 1):
        y += np.take_along_axis(g[s], words[s, :, None] % 4, 2) * POINTS[s, words[s, :, None] // 4]
    totals = np.zeros(((22 + ROWS) * Z, n), np.float32)
    totals[K:22 * Z] = 1e3
    totals[SENT[PLACES]] = -llrs_of(g, y, variance).reshape(8, n, USES).swapaxes(1, 2).reshape(N, n)
    return (decode(totals) != data).any(0).sum()


def ours(blocks):
    return mdpsm.ber(SCHEME, EBN0, code="ldpc", min_errors=10**12, max_bits=K * blocks,
                     workers=1)["points"][0]["bler"]


def against_numpy():
    """Nanoseconds an information bit."""
    rng = np.random.default_rng(1)

    def peer(batch):
        return sum(block_errors(rng, batch) for _ in range(64 // batch)) / 64

    with cores(1):
        batch = min((8, 16, 32, 64), key=lambda n: per_item(1, lambda: peer(n)))
        assert abs(np.mean([peer(batch) for _ in range(8)]) - ours(2000)) < 0.12
        return medians(lambda: per_item(2000 * K, lambda: ours(2000)),
                       lambda: per_item(64 * K, lambda: peer(batch)))


def curve_seconds():
    with cores(2):
        return per_item(1, lambda: mdpsm.ber(SCHEME, code="ldpc"))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Links in double-precision NumPy, by brute force. They share no code with the module."""

import numpy as np
from scipy.special import erfc

from support import gaussian

ONES = np.array([bin(value).count("1") for value in range(4096)])


def words_of(scheme, station):
    """A column for each word: its symbol at its antenna."""
    return np.kron(scheme.points(station).astype(complex), np.eye(scheme.n_rx))


def received(g, books):
    """Every pair of words as it arrives: (channels, n_rx, pairs)."""
    first, second = (np.asarray(each, complex) @ book for each, book in zip(g, books))
    return (first[..., :, None] + second[..., None, :]).reshape(*first.shape[:2], -1)


def noise_variance(bits_per_use, ebn0_db):
    return 10**(-ebn0_db / 10) / (bits_per_use / 2)


def measured_ber(g, books, ebn0_db, uses, seed=0):
    """Sends `uses` random pairs of words through each pair of effective channels."""
    rng, errors = np.random.default_rng(seed), 0
    bits = int(np.log2(books[0].shape[1] * books[1].shape[1]))
    for start in range(0, len(g[0]), 50):
        points = received([each[start:start + 50] for each in g], books)
        sent = rng.integers(2**bits, size=(len(points), uses))
        y = np.take_along_axis(points, sent[:, None, :], 2)
        y += gaussian(rng, *y.shape) * np.sqrt(noise_variance(bits, ebn0_db))
        # One real product gives Re(y^H x) - |x|^2 / 2 for every x.
        left = np.concatenate([y.real, y.imag, np.ones_like(y.real[:, :1])], axis=1)
        right = np.concatenate([points.real, points.imag,
                                -np.sum(abs(points)**2, axis=1, keepdims=True) / 2], axis=1)
        errors += ONES[(left.swapaxes(1, 2) @ right).argmax(2) ^ sent].sum()
    return errors / (len(g[0]) * uses * bits)


def union_bound(scheme, g, ebn0_db):
    """Of each pair of effective channels."""
    bounds, index = [], np.arange(2**scheme.bits_per_use)
    variance = noise_variance(scheme.bits_per_use, ebn0_db)
    for points in received(g, [words_of(scheme, s) for s in (0, 1)]):
        gram = (points.conj().T @ points).real
        distances = np.maximum(gram.diagonal()[:, None] + gram.diagonal() - 2 * gram, 0)
        bounds.append(np.sum(ONES[index[:, None] ^ index] * erfc(np.sqrt(distances / variance) / 2))
                      / 2 / len(index) / scheme.bits_per_use)
    return np.array(bounds)

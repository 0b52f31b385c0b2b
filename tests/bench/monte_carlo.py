# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator against vectorised NumPy, and two workers against one."""

import numpy as np
from gnuradio import mdpsm

from timing import cores, medians, per_item

SCHEME = mdpsm.scheme(theta=33)
EBN0 = 10
ONES = np.array([bin(value).count("1") for value in range(16)])


def numpy_errors(rng, n):
    """The same chain in float32, with the same reduced search: not an exhaustive one."""
    def normal(*shape):
        return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5

    points, use = np.array([SCHEME.points(0), SCHEME.points(1)]), np.arange(n)
    h = normal(2, n, 4, 4)
    p = np.linalg.inv(h)
    beta = np.mean(4 / np.sum(p.real**2 + p.imag**2, axis=(2, 3)), axis=0)
    words = rng.integers(16, size=(2, n))
    r = normal(n, 4) * np.sqrt(np.float32(SCHEME.noise_variance(EBN0)) / beta)[:, None]
    for s in (0, 1):
        x = p[s, use, :, words[s] % 4] * points[s, words[s] // 4][:, None]
        r += np.einsum("nrt,nt->nr", h[s], x)

    def best(alphabet):
        scores = r.view(np.float32).reshape(-1, 2) @ np.array([alphabet.real, alphabet.imag])
        scores = (scores - abs(alphabet)**2 / 2).reshape(n, 4, -1)
        labels = scores.argmax(2)
        return np.take_along_axis(scores, labels[..., None], 2)[..., 0], labels

    (first, k), (second, m) = best(points[0]), best(points[1])
    shared, km = best((points[0][:, None] + points[1]).ravel())
    pairs = first[:, :, None] + second[:, None, :]
    pairs[:, range(4), range(4)] = shared
    i, j = np.divmod(pairs.reshape(n, 16).argmax(1), 4)
    found = [np.where(i == j, km[use, i] // 4, k[use, i]) * 4 + i,
             np.where(i == j, km[use, i] % 4, m[use, j]) * 4 + j]
    return ONES[found ^ words].sum()


def ours(uses, workers):
    return mdpsm.ber(SCHEME, EBN0, min_errors=10**12, max_bits=8 * uses,
                     workers=workers)["points"][0]["ber"]


def against_numpy():
    rng = np.random.default_rng(1)

    def peer():
        return sum(numpy_errors(rng, 4000) for _ in range(25)) / 8e5

    assert abs(peer() / ours(10**6, 1) - 1) < 0.06
    with cores(1):
        return medians(lambda: per_item(3 * 10**6, lambda: ours(3 * 10**6, 1)),
                       lambda: per_item(10**5, peer))


def two_workers():
    with cores(2):
        return medians(*(lambda workers=workers: per_item(6e6, lambda: ours(6 * 10**6, workers))
                         for workers in (2, 1)))

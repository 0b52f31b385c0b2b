# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator against vectorised NumPy, and two workers against one."""

import numpy as np
from gnuradio import mdpsm

from timing import cores, medians, per_item

SCHEME = mdpsm.scheme(theta=33)
RZF = SCHEME.replace(precoder="rzf")
EBN0 = {"zf": 10, "rzf": 2}
POINTS = np.array([SCHEME.points(0), SCHEME.points(1)])
ONES = np.array([bin(value).count("1") for value in range(16)])


def normal(rng, *shape):
    return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5


def power(z):
    return z.real**2 + z.imag**2


def zf_errors(rng, n):
    """The same chain in float32, with the same reduced search: not an exhaustive one."""
    use, h = np.arange(n), normal(rng, 2, n, 4, 4)
    p = np.linalg.inv(h)
    beta = np.mean(4 / power(p).sum(axis=(2, 3)), axis=0)
    words = rng.integers(16, size=(2, n))
    r = normal(rng, n, 4) * np.sqrt(np.float32(SCHEME.noise_variance(EBN0["zf"])) / beta)[:, None]
    for s in (0, 1):
        x = p[s, use, :, words[s] % 4] * POINTS[s, words[s] // 4][:, None]
        r += np.einsum("nrt,nt->nr", h[s], x)

    def best(alphabet):
        scores = r.view(np.float32).reshape(-1, 2) @ np.array([alphabet.real, alphabet.imag])
        scores = (scores - abs(alphabet)**2 / 2).reshape(n, 4, -1)
        labels = scores.argmax(2)
        return np.take_along_axis(scores, labels[..., None], 2)[..., 0], labels

    (first, k), (second, m) = best(POINTS[0]), best(POINTS[1])
    shared, km = best((POINTS[0][:, None] + POINTS[1]).ravel())
    pairs = first[:, :, None] + second[:, None, :]
    pairs[:, range(4), range(4)] = shared
    i, j = np.divmod(pairs.reshape(n, 16).argmax(1), 4)
    found = [np.where(i == j, km[use, i] // 4, k[use, i]) * 4 + i,
             np.where(i == j, km[use, i] % 4, m[use, j]) * 4 + j]
    return ONES[found ^ words].sum()


def rzf_errors(rng, n):
    """The same with the channel-aware search, which here too cancels each of the first station's
    16 words from the second's matched filters, and needs no loop over the second's symbols."""
    use, h = np.arange(n), normal(rng, 2, n, 4, 4)
    gram = h @ h.conj().swapaxes(2, 3)
    loading = np.float32(RZF.regularisation) * np.eye(4, dtype=np.float32)
    p = np.linalg.solve(gram + loading, h).conj().swapaxes(2, 3)
    g = h @ p * np.sqrt(4 / power(p).sum(axis=(2, 3), keepdims=True))
    words = rng.integers(16, size=(2, n))
    y = normal(rng, n, 4) * np.float32(RZF.noise_variance(EBN0["rzf"])**0.5)
    for s in (0, 1):
        y += g[s, use, :, words[s] % 4] * POINTS[s, words[s] // 4][:, None]

    g = np.ascontiguousarray(np.moveaxis(g, 1, 3))  # [station][rx][column][use]
    z, energy = (g.conj() * y.T[:, None]).sum(1), power(g).sum(1) / 2
    turn = POINTS[1, 0].conj()
    leak = (g[0][:, :, None] * g[1].conj()[:, None]).sum(0) * turn
    rest = z[1] * turn - leak * POINTS[0][:, None, None, None]  # [label][i][j][use]
    answers = np.maximum(abs(rest.real), abs(rest.imag)) - energy[1]
    scores = (z[0] * POINTS[0].conj()[:, None, None]).real - energy[0] + answers.max(2)
    first = scores.reshape(16, n).argmax(0)
    j = answers.reshape(16, 4, n)[first, :, use].argmax(1)
    symbol = rest.reshape(16, 4, n)[first, j, use] / turn
    second = (symbol[:, None] * POINTS[1].conj()).real.argmax(1) * 4 + j
    return ONES[[first, second] ^ words].sum()


def ours(scheme, uses, workers=1):
    return mdpsm.ber(scheme, EBN0[scheme.precoder], min_errors=10**12, max_bits=8 * uses,
                     workers=workers)["points"][0]["ber"]


def against_numpy(scheme):
    rng, errors = np.random.default_rng(1), dict(zf=zf_errors, rzf=rzf_errors)[scheme.precoder]

    def peer(batch):
        return sum(errors(rng, batch) for _ in range(48000 // batch)) / (8 * 48000)

    with cores(1):
        batch = min((500, 1000, 2000, 4000), key=lambda n: per_item(1, lambda: peer(n)))
        assert abs(np.mean([peer(batch) for _ in range(3)]) / ours(scheme, 10**6) - 1) < 0.06
        return medians(lambda: per_item(3 * 10**6, lambda: ours(scheme, 3 * 10**6)),
                       lambda: per_item(48000, lambda: peer(batch)))


def two_workers():
    with cores(2):
        return medians(*(lambda n=n: per_item(6e6, lambda: ours(SCHEME, 6 * 10**6, n))
                         for n in (2, 1)))

# SPDX-License-Identifier: GPL-3.0-or-later
"""A file is read once, for as long as it and the choices stay the same."""

import os
import time
import weakref
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from gnuradio.mdpsm._formats import cache, channels, containers

from support import gaussian

H = gaussian(np.random.default_rng(4), 50, 2, 3).astype("c8")


@pytest.fixture
def opened(monkeypatch):
    """The files that have been opened for their arrays."""
    paths, real = [], containers.opened
    monkeypatch.setattr(containers, "opened",
                        lambda path, **more: paths.append(path) or real(path, **more))
    cache.clear()
    return paths


def save(path, values):
    """It waits, because a file that has only just been written is not remembered."""
    np.save(path, values)
    time.sleep(0.03 if os.stat(path).st_mtime_ns % 10**9 else 2.1)


def measured(path="h.npy", **options):
    return mdpsm.fading(channels=path, **options)._measured(2, (3,))[0]


def test_the_steps_of_a_slider_do_not_read_again(opened):
    save("h.npy", H)
    link = mdpsm.link(mdpsm.scheme((3,), 2), fading=mdpsm.fading(channels="h.npy"))
    for loss in range(5):
        link.set_fading(mdpsm.fading(channels="h.npy", path_loss_db=loss))
    assert opened == ["h.npy"]


def test_two_stations_with_a_file_each(opened, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 1)
    for station in (0, 1):
        save(f"{station}.npy", H)
    counts = []
    for _ in range(2):
        for station in (0, 1):
            mdpsm.fading_source(mdpsm.scheme((3, 3), 2), station, 1,
                                mdpsm.fading(channels=f"{station}.npy"))
        counts.append(len(opened))
    assert counts[0] == counts[1] > 0


def test_refusals_and_warnings_are_repeated_without_reading(opened):
    save("h.npy", 100 * H)
    for _ in range(3):
        with pytest.raises(ValueError, match="name each axis once"):
            measured(channel_axes="rx,tx")
        with pytest.warns(UserWarning, match="mean power"):
            measured()
    assert len(opened) == 2


def test_other_choices_and_a_changed_file_are_read_anew(opened):
    save("h.npy", H)
    first, before = weakref.ref(measured()), os.stat("h.npy")
    np.testing.assert_array_equal(measured(channel_axes="n,rx,tx", rx_antennas=[1, 0]).matrices,
                                  H[:, ::-1])
    assert first()
    save("h.npy", -H)
    os.utime("h.npy", ns=(before.st_atime_ns, before.st_mtime_ns))
    np.testing.assert_array_equal(measured().matrices, -H)
    assert not first()


def test_two_writes_within_one_tick_of_the_clock(opened, monkeypatch):
    second = int(time.time()) * 10**9
    monkeypatch.setattr(cache, "stamp", lambda path: (1, 1, 1, second, second))
    monkeypatch.setattr(time, "time", lambda: second / 1e9 + 0.9)
    for h in (H, -H):
        np.save("h.npy", h)
        np.testing.assert_array_equal(measured().matrices, h)


def test_memory_is_bounded(opened, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 3 * H.nbytes)
    kept = []
    for number in range(5):
        save(f"{number}.npy", H)
        kept.append(weakref.ref(measured(f"{number}.npy")))
    assert [bool(each()) for each in kept] == [False, False, True, True, True]


def test_a_lack_of_memory_empties_the_cache_and_is_not_remembered(opened, monkeypatch):
    def fail(*sizes):
        raise MemoryError

    save("old.npy", H)
    save("h.npy", H)
    old = weakref.ref(measured("old.npy"))
    with monkeypatch.context() as short, pytest.raises(ValueError, match="more memory"):
        short.setattr(channels, "Measured", fail)
        measured()
    assert not old()
    np.testing.assert_array_equal(measured().matrices, H)


def test_an_alphabet_is_read_once_and_follows_its_file(opened):
    for points in ([1, -1j], [1j, -1]):
        save("a.npy", points)
        mdpsm.scheme((1,), 1, "a.npy")
        opened.clear()
        np.testing.assert_allclose(mdpsm.scheme(modulation=Path("a.npy")).points(0), points)
        assert opened == []

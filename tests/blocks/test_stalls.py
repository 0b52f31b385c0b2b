# SPDX-License-Identifier: GPL-3.0-or-later
"""The watch for a stall, on a made-up clock."""

import pytest
from gnuradio.mdpsm._radio.stalls import StallWatch


def readings(polls):
    """Each poll is a time and the progress at that time."""
    watch = StallWatch(iter(time for time, _ in polls).__next__)
    return [watch.seconds(progress) for _, progress in polls]


def test_it_counts_from_the_last_progress():
    assert readings([(7, 0), (7.1, 0), (7.3, 0), (7.4, 1), (7.5, 1)]) == pytest.approx(
        [0, 0.1, 0.3, 0, 0.1])


def test_a_pause_of_the_computer_is_no_stall():
    assert readings([(0, 0), (0.1, 0), (3600, 0)])[-1] < 1

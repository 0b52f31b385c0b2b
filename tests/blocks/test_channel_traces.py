# SPDX-License-Identifier: GPL-3.0-or-later
"""Traces whose packets differ in size, and antennas that are picked with NumPy's types."""

import numpy as np
import pytest
from gnuradio import mdpsm
from scipy.io import savemat

import writers
from support import gaussian
from writers import cell

RNG = np.random.default_rng(3)
AXES = "tx,rx,carrier,time"


def packets(*shapes):
    return [gaussian(RNG, *shape).astype("c8") for shape in shapes]


def matrices(n_tx=(2,), **options):
    found = mdpsm.fading(channels="h.mat", **options)._measured(2, n_tx)
    return [each.matrices for each in found.values()]


def joined(trace, tx=(0, 1)):
    """From packets (tx, rx, carrier), one matrix at a time."""
    return [[[each[t, r, carrier] for t in tx] for r in (0, 1)]
            for each in trace for carrier in range(each.shape[2])]


@pytest.mark.parametrize("save", [savemat, writers.save_v73, writers.save_octave])
def test_the_packets_that_fit_are_read(save):
    trace = packets((2, 2, 5), (1, 2, 5), (3, 2, 5), (2, 2, 7), (3, 2, 5))
    save("h.mat", {"log": cell([{"csi": each, "rssi": 40.0} for each in trace])})
    with pytest.warns(UserWarning, match=r"differ in size \(2 of \(3, 2, 5\), .*3 of 5 do not fit"):
        np.testing.assert_array_equal(matrices(channel_axes=AXES)[0], joined([trace[0], trace[3]]))
    with pytest.warns(UserWarning, match="1 of 5 do not fit"):
        np.testing.assert_array_equal(
            matrices(channel_axes=AXES, channel_variable="log{:}.csi", tx_antennas="1,0")[0],
            joined([trace[0], *trace[2:]], (1, 0)))


def test_both_stations_take_the_same_packets():
    trace = packets((4, 2, 5), (3, 2, 5), (4, 2, 5))
    savemat("h.mat", {"log": np.array([(each.real, each.imag) for each in trace],
                                      [("h_re", object), ("h_im", object)])})
    with pytest.warns(UserWarning, match="1 of 3 do not fit"):
        found = matrices((2, 2), channel_axes=AXES, tx_antennas="0-3")
    np.testing.assert_array_equal(found, [joined(trace[::2]), joined(trace[::2], (2, 3))])


def test_each_station_may_have_a_trace_of_its_own_length():
    first, second = packets((2, 2, 5), (2, 2, 6), (1, 2, 5)), packets((2, 2, 5), (2, 2, 9))
    savemat("h.mat", {"c": cell([cell(first), cell(second)])})
    with pytest.warns(UserWarning, match="differ in size"):
        found = matrices((2, 2), channel_variable="c{:}{:}", channel_axes=AXES + ",station")
    np.testing.assert_array_equal(found[0], joined(first[:2]))
    np.testing.assert_array_equal(found[1], joined(second))


def test_empty_and_squeezed_packets_are_left_out():
    trace = packets((2, 2, 30), (2, 30), (0, 0), (3, 2, 30))
    savemat("h.mat", {"c": cell(trace)})
    with pytest.warns(UserWarning, match="1 of 3 do not fit.* 1 empty"):
        found = matrices(channel_variable="c", channel_axes=AXES, rx_antennas="0,1",
                         tx_antennas="0,1")
    np.testing.assert_array_equal(found[0], joined(trace[::3]))


@pytest.mark.parametrize("n_fitting", [1, 3])
def test_with_no_flags(n_fitting):
    trace = packets((2, 1, 5), *[(2, 3, 5)] * n_fitting, (2, 1, 5))
    savemat("h.mat", {"c": cell(trace)})
    with pytest.warns(UserWarning, match="differ in size.* 2 .*left out"):
        np.testing.assert_array_equal(matrices((3,))[0],
                                      np.concatenate(trace[1:-1], 2).transpose(2, 0, 1))


@pytest.mark.parametrize("options, message", [
    (dict(channel_axes=AXES, tx_antennas="3,4"), "none can be read.*--tx-antennas"),
    (dict(channel_axes="n,rx,n,tx", channel_variable="c"), "cut them to one size")])
def test_a_refusal_says_that_the_packets_differ(options, message):
    savemat("h.mat", {"c": cell(packets((2, 2, 5), (3, 2, 5)))})
    with pytest.raises(ValueError, match="differ in size.*" + message):
        matrices(**options)


@pytest.mark.parametrize("picked, expected", [
    (np.array(2), [2]), (np.uint8(2), [2]), (np.float32(2), [2]), (2.0, [2]), ("2.0, 0", [2, 0]),
    (np.array([2.0, 0]), [2, 0]), (np.array([[2, 0]], "u8"), [2, 0]), (np.str_("1-2"), [1, 2]),
    ([np.array(2), np.int64(0)], [2, 0]), ((np.array([2]), np.array([0, 1])), [2, 0, 1])], ids=repr)
def test_antennas_may_be_picked_with_numpy(picked, expected):
    (h,) = packets((2, 3, 5))
    savemat("h.mat", {"G": h})
    found = matrices((len(expected),), tx_antennas=picked, channel_variable=np.array("G"),
                     channel_axes=np.array(["rx", "tx", "n"]))
    np.testing.assert_array_equal(found[0], h[:, expected].transpose(2, 0, 1))


@pytest.mark.parametrize("picked", [np.array([0.5, 1]), np.array([True, False]), "0.5,1"], ids=repr)
def test_fractions_and_masks_pick_no_antennas(picked):
    with pytest.raises(ValueError, match="transmit antennas"):
        matrices(tx_antennas=picked)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Measured channels, as sounders, NumPy and MATLAB write them."""

import json
import os
import pickle
import resource
import struct
import subprocess
import sys
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio import blocks, gr, mdpsm
from gnuradio.mdpsm._formats import arrays
from scipy.io import savemat

import writers
from fuzz.files import fuzz
from support import MDPSM, assert_refused, command, command_json, gaussian, long_runs, run
from writers import cell

RNG = np.random.default_rng(2)


def played(scheme, n, station=0, **options):
    """The first `n` matrices that a Fading Source gives."""
    size = scheme.n_rx * scheme.n_tx[station]
    graph, sink = gr.top_block(), blocks.vector_sink_c(size)
    graph.connect(mdpsm.fading_source(scheme, station, 1, mdpsm.fading(**options)),
                  blocks.head(8 * size, n), sink)
    run(graph)
    return np.reshape(sink.data(), (n, scheme.n_rx, -1))


def rate(channels):
    return mdpsm.ber(mdpsm.scheme((3, 3), 2), 5, fading=mdpsm.fading(channels=channels),
                     max_bits=10**5)["points"][0]["ber"]


def test_measured_channels_in_every_layout():
    h = gaussian(np.random.default_rng(1), 2, 50, 2, 3)
    np.save("both.npy", h)
    np.save("first.npy", np.asfortranarray(h[0]))
    savemat("second.mat", {"anything": h[1].transpose(1, 2, 0)})
    savemat("both.mat", {"H1": h[0].transpose(1, 2, 0), "H2": h[1].transpose(1, 2, 0), "f": 2e9})
    assert rate(h) == rate("both.npy") == rate(("first.npy", "second.mat")) == rate("both.mat")
    assert rate(h * 0.5) > 2 * rate(h) > 0


class Trap:
    def __reduce__(self):
        return Path("unpickled").touch, ()


@pytest.mark.parametrize("name, message", [
    ("shape.npy", r"shape is \(5, 3, 2\); station 1 needs \(n, 2, 3\)"),
    ("one.npy", "both stations the same"), ("pickle.npy", "Python objects"),
    ("cut.npy", "cut off"), ("cut.mat", "cut off"),
    ("two.mat", "name the channel with --channel-variable"),
    ("text.txt", "neither"), ("absent.npy", "no such file")])
def test_wrong_channel_files(name, message):
    np.save("shape.npy", np.ones((5, 3, 2)))
    np.save("one.npy", np.ones((5, 2, 3)))
    np.save("pickle.npy", np.array([Trap()]), allow_pickle=True)
    savemat("two.mat", {"a": np.ones((2, 3, 50)), "b": np.ones((2, 3, 9))})
    Path("cut.npy").write_bytes(Path("one.npy").read_bytes()[:-9])
    Path("cut.mat").write_bytes(Path("two.mat").read_bytes()[:300])
    Path("text.txt").write_text("1 2 3")
    with pytest.raises(ValueError, match=message):
        rate(name)
    assert not Path("unpickled").exists()


@pytest.mark.filterwarnings("ignore:.*would fit too")
@pytest.mark.parametrize("slab", [7, 100, arrays.SLAB])
def test_any_channel_in_any_form_reads_back(slab, monkeypatch):
    monkeypatch.setattr(arrays, "SLAB", slab)
    for seed in range(slab, slab + 70):
        options, h = writers.channel(np.random.default_rng(seed), "h")
        np.testing.assert_array_equal(played(mdpsm.scheme((3,), 2), len(h) + 1, **options),
                                      [*h, h[0]], f"seed {seed}")


@pytest.mark.parametrize("save", [savemat, writers.save_v73])
def test_layouts_of_public_data_sets(save):
    two, h = mdpsm.scheme((3, 3), 2), gaussian(RNG, 2, 5, 2, 3, 7).astype("c8")

    # As DeepMIMO: stations in a cell, each a struct with a cell of users, each with a channel.
    users = [cell([{"channel": user, "distance": 3.0} for user in each]) for each in h]
    save("a.mat", {"set": cell([{"user": each} for each in users])})
    for station in (0, 1):
        np.testing.assert_array_equal(played(two, 35, station, channels="a.mat"),
                                      h[station].transpose(0, 3, 1, 2).reshape(35, 2, 3))
    np.testing.assert_array_equal(
        played(two, 7, 1, channels="a.mat",
               channel_variable="set{1}.user{1}.channel,set{2}.user{4}.channel"),
        h[1, 3].transpose(2, 0, 1))

    # A testbed's array: a cell for each pair of antennas, holding its carriers.
    big = gaussian(RNG, 20, 16, 9).astype("c8")
    save("b.mat", {"H": cell([each[:, None] for each in big.transpose(1, 0, 2).reshape(-1, 9)],
                             (20, 16))})
    np.testing.assert_array_equal(
        played(two, 9, 1, channels="b.mat", channel_axes="carrier,n,rx,tx", rx_antennas="0,19",
               tx_antennas="0-2,8-10"), big[[0, 19], 8:11].transpose(2, 0, 1))

    # As MATLAB's 5G Toolbox: carriers, symbols, receive and transmit antennas.
    grids = gaussian(RNG, 2, 12, 14, 2, 3).astype("c8")
    save("c.mat", {"hest_bs1": grids[0], "hest_bs2": grids[1], "positions": np.ones((2, 3))})
    np.testing.assert_array_equal(played(two, 168, 1, channels="c.mat"),
                                  grids[1].transpose(1, 0, 2, 3).reshape(-1, 2, 3))


def test_a_struct_array_of_packets():
    """As the CSI tools of Wi-Fi cards keep them, transmit antennas first."""
    h = np.round(30 * gaussian(RNG, 6, 3, 2, 30))
    packets = np.array([(each, 40) for each in h], [("csi", object), ("rssi", object)])
    savemat("a.mat", {"trace": packets})
    writers.save_v73("b.mat", {"trace": {"csi": cell(list(h)), "rssi": cell([40.0] * 6)}})
    with h5py.File("b.mat", "r+") as file:
        for field in file["trace"].values():
            del field.attrs["MATLAB_class"]
    for name in ("a.mat", "b.mat"):
        with pytest.raises(ValueError, match=r"trace\(:\).csi.*--channel-axes tx,rx,n,n"):
            played(mdpsm.scheme((3,), 2), 1, channels=name)
        np.testing.assert_allclose(
            played(mdpsm.scheme((3,), 2), 180, channels=name, channel_axes="tx,rx,carrier,time",
                   channel_scale="unit") * np.sqrt(np.mean(abs(h)**2)),
            h.transpose(0, 3, 2, 1).reshape(-1, 2, 3), atol=1e-4)


@pytest.mark.parametrize("shape, options, message", [
    ((2, 3, 9, 2, 3), {}, "--channel-axes rx,tx,n,n,n or n,n,n,rx,tx"),
    ((9, 16, 16), {}, "--rx-antennas and --tx-antennas"),
    ((9, 16, 16), dict(rx_antennas="0,1", tx_antennas="0-2"), "fits in several ways"),
    ((9, 2, 3), dict(channel_axes="rx,tx"), "name each axis once"),
    ((9, 2, 3), dict(channel_axes="n,rx,foo"), "name each axis in order"),
    ((9, 2, 3), dict(channel_axes="n,rx,tx", rx_antennas="1,2"), "counting from 0"),
    ((9, 2, 3), dict(channel_axes="n,rx,tx", rx_antennas="1,1"), "pick each once"),
    ((9, 2, 3), dict(channel_variable="csi{1,:}"), "no variable"),
    ((9, 2, 3), dict(rx_antennas="1:2"), "as in 0,2 or 4-7"),
    ((9, 2, 3), dict(tx_antennas=[0, 1]), "2 transmit antennas are picked; give 3"),
    ((9, 2, 3), dict(channel_variable="G"), r"no variable 'G', but 'csi' \(9, 2, 3\)"),
    ((9, 2, 3), dict(channel_scale="loud"), "stored, unit"), ((0, 2, 3), {}, "from one matrix")])
def test_it_never_guesses(shape, options, message):
    np.savez("h.npz", csi=gaussian(RNG, *shape))
    with pytest.raises(ValueError, match=message):
        played(mdpsm.scheme((3,), 2), 1, channels="h.npz", **options)


def test_a_real_array_may_hold_both_parts():
    with pytest.raises(ValueError, match="n,n,n,reim|rx,tx,n,reim"):
        played(mdpsm.scheme((3,), 2), 1, channels=np.ones((2, 3, 9, 2)))


@pytest.mark.parametrize("n_tx, role", [((3, 3), "station"), ((3,), "reim")])
def test_the_advised_axes_work(n_tx, role):
    h, scheme = gaussian(RNG, 9, 2, 3, 2).astype("c8"), mdpsm.scheme(n_tx, 2)
    h, expected = (h, h[..., 0]) if role == "station" else (h.real, h.real @ [1, 1j])
    with pytest.raises(ValueError, match=f"--channel-axes n,rx,tx,{role}"):
        mdpsm.link(scheme, fading=mdpsm.fading(channels=h))
    np.testing.assert_array_equal(played(scheme, 9, channels=h, channel_axes=f"n,rx,tx,{role}"),
                                  expected)


def test_stations_cannot_share_antennas_of_one_array():
    fading = mdpsm.fading(channels=gaussian(RNG, 9, 2, 8), tx_antennas="0-2,2-4")
    with pytest.raises(ValueError, match="own antennas"):
        mdpsm.link(mdpsm.scheme((3, 3), 2), fading=fading)


def test_parts_under_other_names():
    h = gaussian(RNG, 9, 2, 3).astype("c8")
    np.savez("h.npz", H=h.real, H_imag=h.imag)
    with h5py.File("h.h5", "w") as file:
        file["H"] = h.view([("re", "f4"), ("im", "f4")])
    for name in ("h.npz", "h.h5"):
        np.testing.assert_array_equal(played(mdpsm.scheme((3,), 2), 9, channels=name), h)


def test_a_cube_keeps_its_documented_reading_and_says_so():
    h = gaussian(RNG, 4, 4, 4).astype("c8")
    with pytest.warns(UserWarning, match="taken as n,rx,tx, but --channel-axes rx,tx,n"):
        np.testing.assert_array_equal(played(mdpsm.scheme((4,), 4), 4, channels=h), h)


def test_one_file_keeps_the_stations_imbalance_and_two_do_not():
    h = 1e-9 * np.exp(1j * RNG.normal(size=(2, 10, 2, 3))) * np.array([1, 7])[:, None, None, None]
    for channels, sizes in ((h, (0.2, 1.4)), (tuple(h), (1, 1))):
        for station, size in enumerate(sizes):
            assert abs(played(mdpsm.scheme((3, 3), 2), 10, station, channels=channels,
                              channel_scale="unit")) == pytest.approx(size, rel=1e-5)


@pytest.mark.parametrize("words", [["ber"], ["angle", "--angles", 30], ["send", "h.npy", "out"]])
def test_the_commands_report_scale_and_unusable_matrices(words):
    h = 3e-4 * gaussian(RNG, 2, 100, 2, 2)
    h[0, :3], h[1, 5, 0, 1], h[1, 6, 1, 1] = 0, np.nan, np.inf
    np.save("h.npy", h)
    words = [*words, "--rx", 2, "--ebn0", 5, "--channels", "h.npy", "--json"]
    stored, unit = (command(*words, *more) for more in ([], ["--channel-scale", "unit"]))
    assert "mean power of -70." in stored.stderr and "--channel-scale" not in unit.stderr
    assert stored.stderr.count("5 of 200") == 1 and "as station,n,rx,tx" in unit.stderr
    assert json.loads(stored.stdout)["unusable_matrices"] == 5
    rates = [each.get("points", [each])[0]["ber"]
             for each in (json.loads(stored.stdout), json.loads(unit.stdout))]
    assert rates[1] < 0.3 < 0.45 < rates[0]


def test_settings_pickle_and_follow_their_file():
    model = mdpsm.fading(channels="h.npy")
    rates = []
    for scale in (1, 0.5):
        np.save("h.npy", scale * gaussian(np.random.default_rng(1), 2, 50, 2, 3))
        rates += [mdpsm.ber(mdpsm.scheme((3, 3), 2), 5, fading=each)["points"][0]["ber"]
                  for each in (model, pickle.loads(pickle.dumps(model)))]
    assert rates[0] == rates[1] < rates[2] == rates[3]


def peak_kilobytes(*words):
    return int(subprocess.check_output(
        [sys.executable, "-c", "import resource, subprocess, sys\n"
         "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
         "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)", MDPSM, *words]))


@pytest.mark.parametrize("kind", ["npy", "npz", "mat", "7.3.mat"])
def test_a_file_takes_its_own_size_in_memory(kind):
    peaks = []
    for n in (1, 1500):  # 192 MB
        h = np.tile(gaussian(RNG, 4, 4, 1000).astype("c8"), n)
        {"npy": np.save, "npz": np.savez, "mat": lambda path, h: savemat(path, {"H": h}),
         "7.3.mat": lambda path, h: writers.save_v73(path, {"H": h})}[kind](f"h.{kind}", h)
        peaks.append(peak_kilobytes("ber", "--tx", "4", "--ebn0", "0,1", "--channels", f"h.{kind}"))
    Path(f"h.{kind}").unlink()
    assert 0.8 < (peaks[1] - peaks[0]) * 1024 / h.nbytes < 1.2


@pytest.mark.parametrize("name, n, message", [
    ("h.npy", 2**28, "16 GB"), ("h.npy", 2**24, "more memory than"), ("h.h5", 2**40, "16 GB"),
    ("h.mat", 2**30, "16 GB"), ("cells.mat", 2**20, "over 100000 arrays")])
def test_a_file_past_the_limits_is_refused_unread(name, n, message):
    if name == "h.npy":
        np.lib.format.open_memmap(name, "w+", np.complex64, (n, 4, 4))
    elif name == "h.h5":
        with h5py.File(name, "w") as file:
            file.create_dataset("H", (n, 4, 4), "c8", chunks=(100, 4, 4))
    else:
        head = zlib.compress(struct.pack("<12I", 14, 2**31, 6, 8, 0x807
                                         if name == "h.mat" else 1, 0,
                                         5, 12, 4, 4, n, 0) + b"\1\0\1\0H\0\0\0" + bytes(10**6))
        Path(name).write_bytes(b"MATLAB 5.0".ljust(124) + b"\0\1IM"
                               + struct.pack("<II", 15, len(head)) + head)
    failed = command("ber", "--tx", 4, "--channels", name, status=2,
                     preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30)))
    Path(name).unlink()
    assert message in failed.stderr


@pytest.mark.parametrize("ending", ["os.abort()", "signal.alarm(1); time.sleep(60)"])
def test_a_crash_or_hang_of_the_hdf5_library_is_a_message(ending, monkeypatch):
    writers.save_v73("h.mat", {"H": np.ones((2, 3))})
    Path("h5py.py").write_text(f"import os, signal, time\ndef File(*arguments): {ending}\n")
    monkeypatch.setenv("PYTHONPATH", os.getcwd())
    with pytest.raises(ValueError, match="cut off or damaged"):
        played(mdpsm.scheme((3,), 2), 1, channels="h.mat")


@pytest.mark.parametrize("kind", ["array", "struct", "npz"])
def test_a_flipped_bit_in_a_compressed_file_is_noticed(kind):
    h = gaussian(RNG, 2, 3, 500)
    name = "h.npz" if kind == "npz" else "h.mat"
    if kind == "npz":
        np.savez_compressed(name, H=h)
    else:
        savemat(name, {"H": h if kind == "array" else {"csi": h}}, do_compression=True)
    whole = Path(name).read_bytes()
    for at in range(1000, len(whole) - 1000, 2003):
        Path(name).write_bytes(whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1:])
        with pytest.raises(ValueError, match="damaged"):
            played(mdpsm.scheme((3,), 2), 1, channels=name)


def test_flags_for_a_file_need_one():
    assert_refused("give --channels too", "ber", "--channel-axes", "n,rx,tx")
    assert command_json("ber", "--ebn0", 0)["unusable_matrices"] == 0


@pytest.mark.parametrize("rounds", [30, *long_runs(150)])
def test_the_parser_survives_damage(rounds):
    assert 10 / 150 < fuzz("channels", 1, rounds) / rounds < 140 / 150

# SPDX-License-Identifier: GPL-3.0-or-later
"""Alphabet and channel files, as users' tools write them."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from scipy.io import savemat

from support import gaussian

POINTS = np.array([0.5 + 1.25j, -1 + 0.5j, -0.75 - 1j, 2 - 0.001j])
CLEAN = "0.5,1.25\n-1,0.5\n-0.75,-1\n2,-0.001\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content):
    Path("a.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return mdpsm.scheme((4,), 4, "a.csv").points(0)


@pytest.mark.parametrize("content", [
    CLEAN, CLEAN.rstrip(), CLEAN.replace("\n", "\r\n"), CLEAN.replace("\n", "\r"),
    *(("Größe\nre,im\n" + CLEAN).encode(name)
      for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
    GERMAN, "sep=;\nMein Alphabet;\n\nRealteil;Imaginärteil\n" + GERMAN + ";\n;\n",
    GERMAN.replace(";", "\t"), GERMAN.replace(";", " "), CLEAN.replace(",", "  "),
    CLEAN.replace(",", " , "), CLEAN.replace("-", "\u2212"), CLEAN.replace("\n", ",,\n\n"),
    "# made by hand\n" + CLEAN.replace("-0.001", "-1.00E-03"),
    '"0,5","1,25"\n-1,"0,5"\n"-0,75",-1\n2,"-0,001"\n',
    "".join("," + line for line in CLEAN.splitlines(True)),
    "Q,I\n1.25,0.5\n0.5,-1\n-1,-0.75\n-0.001,2\n",
    ",real,imag\n" + "".join(f"{i},{line}" for i, line in enumerate(CLEAN.splitlines(True))),
    "label,re,im\n3,2,-0.001\n0,0.5,1.25\n2,-0.75,-1\n1,-1,0.5\n",
], ids=repr)
def test_spreadsheet_forms_give_the_same_alphabet(content):
    np.testing.assert_allclose(read(content), POINTS / np.sqrt(np.mean(abs(POINTS)**2)), atol=1e-6)


@pytest.mark.parametrize("content, message", [
    ("re,im\n1,0\n\n0,1\n1,0\n0,-1\n", "point on line 5 repeats the point on line 2"),
    ("1,0\nNaN,1\n", "point on line 2 is not finite"), ("1,0\n1e99,1\n", "line 2 is not finite"),
    ("1,0\n0,0\n", "point on line 2 is 0"), ("1,0\n0,1\n-1,0\n", r"3 points \(lines 1 to 3\)"),
    ("l,0\n" + CLEAN, "line 1: 'l' is not a number"), (CLEAN + "#Done\nend,1\n", "line 6"),
    ("#DIV/0!,1\n" + CLEAN, "line 1: '#DIV/0!' is not"), (CLEAN + "#N/A,1\n", "line 5: '#N/A'"),
    ("0,5,1,25\n1,0,0,5\n", "line 1 has 4 column"), ("re,im\n0,5,1,25\n1,0,0,5\n", "line 2 has 4"),
    ("1\n-1\n", "line 1 has 1 column"), ("1,500;250\n-250;1,500\n", "decimals or thousands"),
    ("0,5;1.5\n1;1\n", "one decimal mark"), ("", "0 points"), (b"PK\3\4abc", "save it as CSV"),
    ('{"format": 2}', "update gr-mdpsm"), ('{"format": 1, "kind"', "cut off"),
])
def test_wrong_alphabets_name_line_and_cause(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_designed_pair_of_format_1_opens_unturned():
    Path("pair.json").write_text(json.dumps(dict(
        format=1, kind="mdpsm-alphabets", alphabets=[[[1, 0], [-1, 0]], [[0.6, 0.8], [0, -1]]])))
    s = mdpsm.scheme(modulation="pair.json")
    np.testing.assert_allclose([s.points(0), s.points(1)], [[1, -1], [0.6 + 0.8j, -1j]], atol=1e-7)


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
    ("cut.npy", "cut off"), ("cut.mat", "cut off"), ("two.mat", "name the channel H"),
    ("text.txt", "neither"), ("absent.npy", "no such file")])
def test_wrong_channel_files(name, message):
    np.save("shape.npy", np.ones((5, 3, 2)))
    np.save("one.npy", np.ones((5, 2, 3)))
    np.save("pickle.npy", np.array([Trap()]), allow_pickle=True)
    savemat("two.mat", {"a": np.ones((2, 3, 50)), "b": 1})
    Path("cut.npy").write_bytes(Path("one.npy").read_bytes()[:-9])
    Path("cut.mat").write_bytes(Path("two.mat").read_bytes()[:300])
    Path("text.txt").write_text("1 2 3")
    with pytest.raises(ValueError, match=message):
        rate(name)
    assert not Path("unpickled").exists()

# SPDX-License-Identifier: GPL-3.0-or-later
"""Alphabet files, as users' tools write them."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from scipy.io import savemat

import writers
from fuzz.files import fuzz
from support import ROOT, command, long_runs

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


def unit(points):
    return np.asarray(points) / np.sqrt(np.mean(np.abs(points)**2))


def test_any_alphabet_in_any_form_reads_back():
    for seed in range(1000):
        path, points = writers.alphabet(np.random.default_rng(seed), "a")
        np.testing.assert_allclose(mdpsm.scheme((1,), 1, path).points(0), unit(points), atol=2e-5,
                                   err_msg=f"seed {seed}")


@pytest.mark.parametrize("content", [
    "1\n1j\n-1j\n-1\n", "1, i, -i, -1", "[1, 1j, -1j, -1]", "1 1i -1i -1", "1\n1*i\n-1*i\n-1\n",
    "x = np.array([1, 1j, (-0-1j), -1], dtype=complex)", "[np.complex128(1+0j), 1j, -1j, -1]",
    "x =\n\n  Columns 1 through 3\n\n   1.0 + 0.0i   0.0 + 1.0i   0.0 - 1.0i\n\n  Column 4\n\n"
    "  -1.0 + 0.0i\n", "[1 0; 0 1; 0 -1; -1 0]", "(1,0)\n(0,1)\n(0,-1)\n(-1,0)\n",
    "1,0+0,0i\n0,0+1,0i\n0,0-1,0i\n-1,0+0,0i\n", "My own alphabet\n1\n1j\n-1j\n-1\n",
    "I,1,0,0,-1\nQ,0,1,-1,0\n", "r;phi\n1;0\n1;pi/2\n1;-π/2\n1;pi\n",
    "r,angle\n1,0°\n1,90°\n1,270°\n1,180°\n", "mag (dB),deg\n-6,0\n-6,90\n-6,270\n-6,180\n",
    "magnitude,phase\n(V),(deg)\n2,0\n2,90\n2,270\n2,180\n",
    "# magnitude phase_deg\n2 0\n2 90\n2 270\n2 180\n", "# Q,I\n0,1\n1,0\n-1,0\n0,-1\n",
    "bits,I,Q\n11,-1,0\n0,1,0\n10,0,-1\n1,0,1\n", "4,-1,0\n1,1,0\n3,0,-1\n2,0,1\n",
    "Symbol index,Gray code,I,Q\n0,00,1,0\n1,01,0,1\n2,11,-1,0\n3,10,0,-1\n",
    "| Bits | Symbol |\n|---|---|\n| 11 | -1 |\n| 00 | 1 |\n| 10 | -j |\n| 01 | j |\n",
    "QPSK points\n1 0\n0 1\n0 -1\n-1 0\n", "Constellation\n1|0\n0|1\n0|-1\n-1|0\n",
    "   re im\n0  1  0\n1  0  1\n2  0 -1\n3 -1  0\n", "id,I,Q\na,1,0\nb,0,1\nc,0,-1\nd,-1,0\n",
    "Real part Imaginary part n\n1 0 0\n0 1 1\n0 -1 2\n-1 0 3\n",
    "Date;2024\nI;Q\n1;0\n0;1\n0;-1\n-1;0\n", "```csv\nI,Q\n１,0\n0,1\n0,-1\n-1,0\n```\n",
    "c = [2, 2i, -2i, -2].' / sqrt(2);  % QPSK", "1,0 # right\n0,1 # up\n0,-1\n-1,0\n",
    "x =\n   1.0e-03 *\n   1.0 + 0.0i\n   0.0 + 1.0i\n   0.0 - 1.0i\n  -1.0 + 0.0i\n",
    "symbol,x_re,x_im\ns0,1,0\ns1,0,1\ns3,-1,0\ns2,0,-1\n", "[ 1. +0.j  0. +1.j -0. -1.j -1. +0.j]",
    "magnitude (dBm),deg\n-6,0\n-6,90\n-6,270\n-6,180\n",
], ids=repr)
@pytest.mark.filterwarnings("ignore:.*is not used")
def test_typed_forms_of_qpsk(content):
    np.testing.assert_allclose(read(content), [1, 1j, -1j, -1], atol=1e-6)


@pytest.mark.parametrize("content, message", [
    ("voltage,delay\n" + CLEAN, "'voltage' is unknown"),
    ("I,delay\n" + CLEAN, "'delay' is unknown"),
    ("magnitude,phase\n1,0\n1,3.14\n", "degrees or radians"),
    ("r,phase (rad)\n1,0°\n1,180°\n", "degrees or radians"),
    ("1,45\n1,135\n1,225\n1,315\n", "or magnitude and phase"),
    ("1,0.785\n1,2.356\n1,-0.785\n1,-2.356\n", "or magnitude and phase"),
    ("1+1j,1-1j\n-1+1j,-1-1j\n", "order of the points"), ("0,1+1j\n1,1-1j\n", "decimal marks or"),
    ("-3,-1,1,3", "4 column"), ("I,Q\n1,0\n(1),0\n", r"line 3: '\(1\)'"),
    ("order,I,Q\n3,-1,0\n0,1,0\n2,0,-1\n1,0,1\n", "'order' is unknown"),
    ("b1,I,Q,b0\n1,-1,0,1\n0,1,0,0\n1,0,-1,0\n0,0,1,1\n", "'b1' is unknown"),
    ("bits,I,Q\n00,1,0\n00,0,1\n10,0,-1\n11,-1,0\n", "each of 0 to 3 once"),
    ("I,re,Q\n1,1,0\n0,0,1\n", "mean the same"), ("I,Q\n1,0\n-1\n", "nothing under 'Q'"),
    ("r,deg\n-1,0\n1,90\n", "no negative magnitude"), ("1,0\n" * 2000, "far too long"),
    ("1" * 2**21, "over 1 MB"), ("[1, 1j, -1, -1j]*exp(1j*pi/4)", "is a formula"),
    ("conj([1, 1j, -1, -1j])", "is a formula"), ("[1, 1i, -1, -1i]'", "is a formula"),
    ("[1, 1j, -1, -1j] + 0.5", "is a formula"), ("1∠45°\n1∠225°\n", "line 1: .* no formula"),
    ("1 + 1i\n1 - 1i\n-1 + li\n-1 - 1i\n", r"line 3: '-1 \+ li' is not"),
    ("[1 -j -1 +j]", "by commas"), ("[1 +1i -1 -1i]", "by commas"),
    ("00,-3\n01,-1\n11,1\n10,3\n", "holds bits"), ("I (V),Q (mV)\n" + CLEAN, "different units"),
    ("magnitude squared,deg\n1,0\n4,180\n", "'magnitude squared' is unknown"),
    ("bits (LSB first),I,Q\n0,1,0\n1,-1,0\n", "highest first"),
    (",I,Q\n3,-1,0\n0,1,0\n2,0,-1\n1,0,1\n", "column 1 may hold labels"),
], ids=lambda value: repr(value[:30]))
def test_it_never_guesses(content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_arrays_that_leave_the_points_open():
    np.save("square.npy", [[1.0, 2], [3, 4]])
    savemat("two.mat", {"a": POINTS, "b": -POINTS})
    for name, message in (("square.npy", "rows or in columns"), ("two.mat", r"'a' \(1, 4\), 'b'")):
        with pytest.raises(ValueError, match=message):
            mdpsm.scheme(modulation=name)


def test_arrays_with_labels_beside_the_points():
    labels = [2, 0, 3, 1]
    savemat("a.mat", {"points": POINTS[labels], "labels": labels, "M": 4})
    np.savez("a.npz", I=POINTS[labels].real, Q=POINTS[labels].imag, index=np.add(labels, 1))
    for name in ("a.mat", "a.npz"):
        np.testing.assert_allclose(mdpsm.scheme((1,), 1, name).points(0), unit(POINTS), atol=1e-6)
    for name, order in (("bits", [[0, 0], [0, 1], [1, 1], [1, 1]]), ("mapping", labels)):
        np.savez("a.npz", points=POINTS, **{name: order})
        with pytest.raises(ValueError, match=f"'{name}' may hold the points' order"):
            mdpsm.scheme(modulation="a.npz")


def test_real_parts_that_count_the_rows_are_read_with_a_warning():
    with pytest.warns(UserWarning, match="if it holds labels"):
        np.testing.assert_allclose(read("1,0\n2,0\n3,0\n4,0\n"), unit([1, 2, 3, 4]), atol=1e-6)


def test_the_command_says_what_it_understood():
    Path("a.csv").write_text("bits,r,phi (deg),colour\n1,1,180,red\n0,1,0,blue\n")
    done = command("angle", "--mod", "a.csv")
    assert done.stdout.count("2 points, as magnitude and phase in degrees, in the order of the "
                             "column 'bits'") == 1
    assert "the column 'colour' is not used" in done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_json_is_read_as_windows_saves_it(encoding):
    def resave(source, target):
        text = json.dumps(json.loads(Path(source).read_text()), indent=2).replace("15.0,", "15,")
        Path(target).write_bytes(text.replace("\n", "\r\n").encode(encoding))

    resave(ROOT / "tests/data/checkpoint-1.json", "checkpoint")
    command("ber", "--ebn0", 15, "--max-bits", 1e7, "--resume", "--checkpoint", "checkpoint")
    resave(ROOT / "tests/data/recording-1.sigmf-meta", "r.sigmf-meta")
    Path("r.sigmf-data").symlink_to(ROOT / "tests/data/recording-1.sigmf-data")
    command("air", "--role", "replay", "r", "out")
    assert Path("out").read_text() == "Hello, mobile!\n"


@pytest.mark.parametrize("target", ["alphabet", "checkpoint"])
@pytest.mark.parametrize("rounds", [80, *long_runs(800)])
def test_the_parser_survives_damage(target, rounds):
    assert 30 / 800 < fuzz(target, 1, rounds) / rounds < 700 / 800

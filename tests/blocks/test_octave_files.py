# SPDX-License-Identifier: GPL-3.0-or-later
"""Octave's text format. Octave itself wrote the sample, by the script beside it."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mdpsm
from gnuradio.mdpsm._formats import containers, octave

from fuzz.files import fuzz
from support import ROOT

SAMPLE = (ROOT / "tests/data/octave-7.mat").read_bytes()
EXPECTED = {
    "number": [[3.5]], "z": [[1 - 2j]], "truth": [[1]], "truths": [[1, 0], [0, 0], [1, 1]],
    "plain": [[1, 2, 3], [4, np.nan, -np.inf]], "waves": [[1 + 2j, 3, np.nan], [0.1, 4j, -5]],
    "cube": np.arange(1, 13).reshape(2, 3, 2, order="F") * (1 + 0.5j),
    "singles": [[1j, 2j, 3j], [4j, 5j, 6j]], "one_single": [[0.5]],
    "bytes": [[1, 2, 3], [-4, 5, 6]], "big": [[7]], "tenths": [[0, 0.1, 0.2, 0.3]],
    "down": [[5, 3, 1]], "diagonal": [[2j, 0, 0], [0, 2j, 0]], "found": [[2, 3]],
    "shared": [[8, 9]], "cells{1}": [[1, 2]], "cells{2}": [[3, 4]],
    "cells{:}": [[[[1, 0], [3, 0]], [[2, 0], [4, 0]]]], "nested.inner.h": [[1, 2j]],
    "trace(1).csi": [[1, 2j]], "trace(2).csi": [[3, 4j]], "trace(3).csi": [[5, 6j]],
    "trace(:).csi": [[[1, 3, 5], [2j, 4j, 6j]]]}
MATRIX = "# name: H\n# type: matrix\n# rows: 2\n# columns: 3\n 1 2 3\n 4 5 6.25\n"


def variables(data, extras=False):
    Path("a.mat").write_bytes(data)
    with containers.opened("a.mat", extras) as found:
        return {name: array.whole() for name, array in found.variables.items()}


@pytest.mark.parametrize("chunk", [5, octave.CHUNK])
@pytest.mark.parametrize("saved", [
    SAMPLE, gzip.compress(SAMPLE), SAMPLE.replace(b"\n", b"\r\n"), SAMPLE.replace(b"\n", b"\r"),
    SAMPLE.partition(b"\n")[2].decode().encode("utf-8-sig"), SAMPLE.decode().encode("utf-16"),
    SAMPLE.replace(b"double_range", b"range"),
    b"# name: z\n# type: cell\n# rows: 1\n# columns: 1\n# name: e\n# type: bool\n1\n" + SAMPLE,
    SAMPLE + b"# name: later\n# type: invention\n# colour: red\nany 1 2\n",
], ids=["plain", "-z", "CRLF", "CR", "mark", "UTF-16", "Octave 6", "-append", "unknown type"])
def test_each_type_has_the_value_that_the_script_gave_it(saved, chunk, monkeypatch):
    monkeypatch.setattr(octave, "CHUNK", chunk)
    found = variables(saved)
    assert found.keys() == EXPECTED.keys()
    for name, expected in EXPECTED.items():
        assert found[name].shape == np.shape(expected), name
        np.testing.assert_allclose(found[name], expected, rtol=1e-15, err_msg=name)


def test_strings_and_unread_types_are_known_by_name():
    found = variables(SAMPLE, extras=True)
    assert found["words"].real.tolist() == [list(row) for row in (b"00", b"01", b"11", b"10")]
    assert {"thin", "swap", "nested.note"} < found.keys()


@pytest.mark.filterwarnings("ignore:.*mean power")
def test_a_channel_is_picked_among_the_others():
    Path("a.mat").write_bytes(SAMPLE)
    found = mdpsm.fading(channels="a.mat", channel_variable="cube")._measured(2, (3,))
    np.testing.assert_array_equal(found[0].matrices, np.moveaxis(EXPECTED["cube"], 2, 0))


@pytest.mark.parametrize("rows, expected", [
    ([[1, 2], [-3, 4]], [1 + 2j, -3 + 4j]),
    ([[3, -1, 0], [0, 1, 0], [2, 0, -1], [1, 0, 1]], [1, 1j, -1j, -1])])
def test_a_lone_real_matrix_is_a_table_with_a_row_for_each_point(rows, expected):
    Path("a.mat").write_text(f"# name: c\n# type: matrix\n# rows: {len(rows)}\n# columns: "
                             f"{len(rows[0])}\n" + "".join(f" {' '.join(map(str, row))}\n"
                                                           for row in rows))
    np.testing.assert_allclose(mdpsm.scheme((1,), 1, "a.mat").points(0),
                               expected / np.sqrt(np.mean(np.abs(expected)**2)), atol=1e-6)


@pytest.mark.parametrize("content, message", [
    (MATRIX[:-6], "'H' has 5 of its 6 values"), (MATRIX[:-2], "no line end behind"),
    (MATRIX + " 7\n", "more than its 6 values"), (MATRIX[:35], "lacks a line '# columns:'"),
    (MATRIX.replace("6.25", "6,25"), "'6,25', which is no number"),
    (MATRIX.replace("rows: 2", "rows: -2"), "has the size '-2'"),
    (MATRIX.replace("rows: 2", "rows: 99999999999"), "too many for text"),
    (MATRIX + "# na", "followed by '# na'"), (MATRIX + "# name: G\n", "'G' lacks a line '# type"),
    ("# name: c\n# type: cell\n# rows: 99999\n# columns: 99999\n", "over 100000 arrays"),
    ("# name: c\n# type: cell\n# rows: 1\n# columns: 1\n" * 99, "over 16 deep"),
    ("# name: s\n# type: string\n# elements: 1\n# length: 99999999999\nab\n", "has 3 of its"),
    ("# name: H\n# type: range\n# base, limit, increment\n0 1e15 1\n", "its shape is"),
    (gzip.compress(SAMPLE)[:-6], "cut off"), (b"Octave-1-L\0\1\0\0\0", "with -text or -v7"),
], ids=lambda value: value[-20:] if isinstance(value, str) else "bytes")
def test_damage_is_named(content, message):
    Path("a.mat").write_bytes(content if isinstance(content, bytes) else content.encode())
    with pytest.raises(ValueError, match=message):
        mdpsm.fading(channels="a.mat")._measured(2, (3,))


def test_the_parser_survives_damage():
    assert 20 < fuzz("octave", 1, 200) < 180

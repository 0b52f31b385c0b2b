# SPDX-License-Identifier: GPL-3.0-or-later
"""What may be an alphabet's labels is used, refused or warned of, and never passed over."""

import json
import struct
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from gnuradio import mdpsm
from scipy.io import savemat
from scipy.sparse import csc_matrix

import writers
from writers import cell

BY_LABEL = np.exp(2j * np.pi * np.array([0, 1, 3, 2, 7, 6, 4, 5]) / 8)
LABELS = np.array([5, 0, 3, 6, 1, 7, 2, 4])
ROWS = BY_LABEL[LABELS]
STRINGS = ["101", "000", "011", "110", "001", "111", "010", "100"]
BITS = np.array([list(map(int, each)) for each in STRINGS])
COUNTING = BITS[np.argsort(LABELS)]


def save_npz(path, content):
    with open(path, "wb") as file:
        np.savez(file, **content)


def save_hdf5(path, content):
    with h5py.File(path, "w") as file:
        for name, value in content.items():
            file[name] = value.astype("S") if np.asarray(value).dtype.kind == "U" else value


NESTING = [savemat, writers.save_v73, writers.save_octave]
FLAT = [*NESTING, lambda path, content: savemat(path, content, format="4"), save_npz, save_hdf5]


def read(path, expected):
    """Gives the warnings."""
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        np.testing.assert_allclose(mdpsm.scheme((1,), 1, path).points(0), expected, atol=1e-5)
    return " ".join(str(each.message) for each in said)


def saved(save=savemat, points=ROWS, **others):
    save("a.mat", {"P": np.c_[points.real, points.imag], **others})
    return "a.mat"


@pytest.mark.parametrize("save", FLAT)
def test_bits_and_strings_give_the_order_in_every_format(save):
    assert "bits in the variable 'B', with the first" in read(saved(save, B=BITS.T == 1), BY_LABEL)
    assert read(saved(save, B=np.array(STRINGS)), BY_LABEL) == ""


@pytest.mark.parametrize("save", NESTING)
@pytest.mark.parametrize("strings", [STRINGS, [each.lstrip("0") or "0" for each in STRINGS]])
def test_a_cell_of_strings_in_a_struct_gives_the_order(save, strings):
    save("a.mat", {"c": {"x": ROWS, "names": cell(strings), "title": "8-PSK #1"}})
    assert read("a.mat", BY_LABEL) == ""


def test_a_struct_for_each_point():
    savemat("a.mat", {"c": np.array(list(zip(ROWS, BITS)), [("z", object), ("b", object)])})
    assert "'c(:).b'" in read("a.mat", BY_LABEL)


def test_labels_in_an_hdf5_attribute():
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("c", data=ROWS).attrs.update(labels=LABELS, title="8-PSK", order=8)
    assert read("a.h5", BY_LABEL) == ""


@pytest.mark.parametrize("others, said", [
    (dict(B=BITS), "'B', with the first as the highest"),
    (dict(B=np.c_[np.zeros((8, 5)), BITS]), ""),
    (dict(bits_lsb=BITS[:, ::-1]), "with the last"),
    (dict(b2=BITS[:, 2], b0=BITS[:, 0], b1=BITS[:, 1]), "variables 'b0', 'b1', 'b2'"),
    (dict(index=np.arange(8), B=BITS), "'B'"), (dict(index=np.arange(8), labels=LABELS), ""),
    (dict(B=BITS[:, ::-1], L=LABELS + 1), ""), (dict(B=BITS, labels=LABELS), ""),
    (dict(L=list(map(int, STRINGS))), ""), (dict(idx=LABELS), "not as each label's point"),
    (dict(labels=LABELS, B=COUNTING[::-1]), "'B' may hold labels, but the order is that of the "
                                            "variable 'labels'"),
    (dict(A=BITS, B=COUNTING[::-1]), "'B' may hold labels"),
], ids=lambda value: " ".join(value) if isinstance(value, dict) else "")
def test_labels_are_used_and_what_is_open_is_said(others, said):
    warned = read(saved(**others), BY_LABEL)
    assert said in warned and bool(said) == bool(warned)


def test_four_points_are_told_from_their_bits():
    path = saved(points=np.array([1, 1j, -1, -1j]), B=[[0, 0], [0, 1], [1, 1], [1, 0]])
    assert "'B'" in read(path, [1, 1j, -1j, -1])


def test_rows_that_count_upwards_keep_their_order():
    assert read(saved(B=COUNTING), ROWS) == ""
    assert "with the last as the highest" in read(saved(B=COUNTING[:, ::-1]), ROWS)


@pytest.mark.parametrize("value", [
    2 * BITS - 1, BITS.ravel(), LABELS.reshape(2, 4), LABELS + 10, np.minimum(LABELS, 6),
    BITS[:, :2], np.c_[ROWS.real, ROWS.imag, LABELS], " ".join(STRINGS), csc_matrix(BITS * 1.0),
    cell("one two three four five six seven eight".split()), BITS[:, :2] + 1j * BITS[:, 1:],
    cell([each[each.argmax():] for each in BITS]),
], ids=range(12))
def test_labels_in_a_form_that_is_not_read_are_named(value):
    savemat("a.mat", dict(c=ROWS, other=value))
    assert "'other" in read("a.mat", ROWS)


def test_a_field_for_each_point_is_named():
    assert "'B.p0'" in read(saved(B={f"p{row}": k for row, k in enumerate(LABELS)}), ROWS)


def test_objects_that_are_not_read_are_named():
    assert "'B'" in read(saved(save_npz, B=np.array(STRINGS, object)), ROWS)
    # A string array in MATLAB's -v6: flags of class 17, its name, and the kind of object.
    body = struct.pack("<4I", 6, 8, 17, 0) + b"\1\0\1\0B\0\0\0" + b"\1\0\4\0MCOS"
    with open(saved(), "ab") as file:
        file.write(struct.pack("<2I", 14, len(body)) + body)
    assert "'B'" in read("a.mat", ROWS)


@pytest.mark.parametrize("save", FLAT)
def test_what_cannot_be_labels_is_passed_in_silence(save):
    save("a.mat", dict(c=ROWS, M=8, title=np.array(["8PSK 3/4"]), snr=np.arange(0, 22, 2),
                       k=np.arange(8), chance=np.linspace(0.1, 0.15, 8), energy=np.ones(8)))
    assert read("a.mat", ROWS) == ""


def test_numbers_under_any_name_may_be_labels_or_rows():
    with pytest.raises(ValueError, match="'L' may hold the points' order; save each point's label"):
        mdpsm.scheme(modulation=saved(L=LABELS))


def test_labels_that_stand_for_real_parts_are_named():
    points = LABELS + 1j * np.arange(-7, 8, 2)
    assert "if it holds labels" in read(saved(points=points),
                                        points / np.sqrt(np.mean(abs(points)**2)))


def table(row, head="", foot=""):
    Path("a.csv").write_text(head + "".join(
        row.format(*bits, i=f"{z.real:.6f}", q=f"{z.imag:.6f}", z=f"{z:.6f}", bits=bits, k=k,
                   n=n, back=7 - n) + "\n"
        for n, (z, bits, k) in enumerate(zip(ROWS, STRINGS, LABELS))) + foot)
    return "a.csv"


@pytest.mark.parametrize("row, head, said", [
    ("{0},{1},{2},{i},{q}", "b2,b1,b0,I,Q\n", "columns 'b2', 'b1', 'b0', with the first"),
    ("{n},{i},{q},{0},{1},{2}", "index,I,Q,bit 1,bit 2,bit 3\n", "'bit 1'"),
    ("{0};{1};{2};{z}", "bits;;;point\n", "columns 1 to 3"), ("{i} {q} {0} {1} {2}", "", "3 to 5"),
    ("{2},{1},{0},{i},{q}", "LSB,middle,MSB,I,Q\n", ""),
    ("{0}.0e+00 {1}.0e+00 {2}.0e+00 {i} {q}", "", "1 to 3"),
    ("{n},{bits},{k},{z}", "n,bits,label,z\n", ""),
    ("{back},{bits},{z}", "label,bits,z\n", "'label' is not used, but may hold labels"),
    ("{bits},{z} # {k}", "# 2024-01-02, rows 0 1 2 3 4 5 6 7\nbits,z\n", "")])
def test_columns_give_the_order(row, head, said):
    warned = read(table(row, head), BY_LABEL)
    assert said in warned and bool(said) == bool(warned)


@pytest.mark.parametrize("row, head, foot, said", [
    ("{i},{q},0b{bits}", "", "", "column 3"), ("{i},{q},{0} {1} {2}", "", "", "column 3"),
    ("{z}\ts{k}", "", "", "column 2"), ("{i},{q},{k}", "I,Q\n", "", "column 3"),
    ("{k},{z}", "x,point\n", "", "column 'x'"), ("{i},{q},{k}", "I,Q,r\n", "", "column 'r'"),
    ("{i},{q} % {bits}", "", "", "line 1"), ("# {0} {1} {2}\n{z}", "", "", "line 1"),
    ("{i},{q}", "", f"# order: {LABELS}", "line 9"),
    ("{z}", f"Labels 0b{' 0b'.join(STRINGS)}\n", "", "line 1"),
    ("['{bits}', [{i}, {q}]],", "[", "]", "line 1")])
def test_labels_that_are_not_used_are_named(row, head, foot, said):
    warned = read(table(row, head, foot), ROWS)
    assert said in warned and "may hold labels" in warned


def test_a_row_of_labels_above_a_table_on_its_side():
    Path("a.csv").write_text("map,0,1,3,2\nI,1,0,-1,0\nQ,0,1,0,-1\n")
    assert "line 1 may hold labels" in read("a.csv", [1, 1j, -1, -1j])


@pytest.mark.parametrize("value", [LABELS.tolist(), [STRINGS], BITS.tolist()], ids=range(3))
def test_labels_added_to_a_designed_file(value):
    content = dict(format=1, kind="mdpsm-alphabets", alphabets=[[[z.real, z.imag] for z in ROWS]])
    Path("a.json").write_text(json.dumps(dict(content, order=value)))
    assert "the key 'order' may hold labels" in read("a.json", ROWS)

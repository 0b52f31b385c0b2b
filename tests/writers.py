# SPDX-License-Identifier: GPL-3.0-or-later
"""Files as users' tools write them, each in a random one of the forms that we read."""

import gzip
import io
import json
import tarfile
import zipfile
from pathlib import Path

import h5py
import numpy as np
from scipy.io import savemat

from support import gaussian


def pick(rng, *options):
    return options[rng.integers(len(options))]


def cell(items, shape=None):
    """A MATLAB cell array."""
    result = np.empty(len(items), object)
    for index, item in enumerate(items):
        result[index] = item
    return result.reshape(shape or (1, -1), order="F")


def save_v73(path, content, **options):
    """As MATLAB does: HDF5 behind a header, axes reversed, cells as references."""
    def write(group, name, value):
        if isinstance(value, dict):
            node, kind = group.create_group(name), "struct"
            for field, each in value.items():
                write(node, field, each)
        elif np.asarray(value).dtype.kind == "U":
            data = np.array([list(map(ord, row)) for row in np.atleast_1d(value)], "u2").T
            node, kind = group.create_dataset(name, data=data), "char"
        elif (value := np.atleast_2d(value)).dtype == object:
            store = group.file.require_group("#refs#")
            references = np.empty(value.T.shape, h5py.ref_dtype)
            for index in np.ndindex(*references.shape):
                references[index] = write(store, f"{node_numbers.pop()}", value.T[index]).ref
            node, kind = group.create_dataset(name, data=references), "cell"
        else:
            data = value.T.astype("u1") if value.dtype == bool else value.T
            if np.iscomplexobj(value):
                data = np.rec.fromarrays([data.real, data.imag], names="real,imag")
            node, kind = group.create_dataset(name, data=data, **options), "double"
        node.attrs["MATLAB_class"] = np.bytes_(kind)
        return node

    node_numbers = list(range(10000))
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in content.items():
            write(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file, HDF5 schema 1.00 .".ljust(124) + b"\0\2IM")


def _octave(name, value):
    def shape(array):
        return (f"# rows: {array.shape[0]}\n# columns: {array.shape[1]}\n" if array.ndim == 2
                else f"# ndims: {array.ndim}\n {' '.join(map(str, array.shape))}\n")

    def number(z):
        return f"({z.real:.17g},{z.imag:.17g})" if np.iscomplexobj(z) else f"{z * 1:.17g}"

    if isinstance(value, dict):
        body = f"scalar struct\n# ndims: 2\n 1 1\n# length: {len(value)}\n" + "".join(
            _octave(*field) for field in value.items())
    elif (value := np.atleast_2d(value)).dtype.kind == "U":
        body = f"sq_string\n# elements: {value.size}\n" + "".join(
            f"# length: {len(row.encode())}\n{row}\n" for row in value.flat)
    elif value.dtype == object:
        body = "cell\n" + shape(value) + "".join(_octave("<cell-element>", each)
                                                 for each in value.ravel("F"))
    else:
        kind = {"b": "bool ", "c": "complex "}.get(value.dtype.kind, "")
        rows = value if value.ndim == 2 else value.reshape(-1, 1, order="F")
        body = f"{kind}matrix\n" + shape(value) + "".join(
            f" {' '.join(map(number, row))}\n" for row in rows)
    return f"# name: {name}\n# type: {body}\n\n"


def save_octave(path, content, line_end="\n", compress=False):
    """As Octave's `save` does by default."""
    text = "# Created by Octave 9.2.0\n" + "".join(_octave(*each) for each in content.items())
    data = text.replace("\n", line_end).encode()
    Path(path).write_bytes(gzip.compress(data) if compress else data)


def save_mat(rng, path, content, share_of_v73):
    luck = rng.random()
    if luck < share_of_v73:
        save_v73(path, content, **pick(rng, {}, dict(compression="gzip")))
    elif luck > 0.7:
        save_octave(path, content, pick(rng, "\n", "\n", "\r\n"), rng.random() < 0.2)
    else:
        savemat(path, content, do_compression=rng.random() < 0.5)


def _literal(z, style):
    return {"matlab": f"{z.real:.6f}{z.imag:+.6f}i", "python": repr(complex(z)),
            "spaced": f"{z.real:.6f} {'+-'[int(z.imag < 0)]} {abs(z.imag):.6f}i",
            "savetxt": f" ({z.real:.18e}{z.imag:+.18e}j)",
            "engineer": f"{z.real:.6f}{'+-'[int(z.imag < 0)]}j{abs(z.imag):.6f}"}[style]


def _alphabet_text(rng, points):
    form = pick(rng, "cartesian", "cartesian", "polar", "column", "row", "listing")
    if form == "listing":
        pairs = [(round(float(z.real), 7), round(float(z.imag), 7)) for z in points]
        return pick(rng, repr(points.tolist()), repr(points), str(points), json.dumps(pairs),
                    repr(pairs),
                    "x = [" + "; ".join(_literal(z, "matlab") for z in points) + "];",
                    str(np.array(pairs)))
    separator = pick(rng, ",", ", ", ";", "\t", " ", "|")
    style = pick(rng, "matlab", "python", "spaced", "savetxt", "engineer")
    if form == "row":
        return separator.join(_literal(z, style) for z in points)
    if form == "column":
        columns = {"point": [_literal(z, style).strip() for z in points]}
    elif form == "polar":
        degrees = rng.random() < 0.5
        phase = pick(rng, "phase ({})", "Angle [{}]", "phi_{}").format("deg" if degrees else "rad")
        columns = {pick(rng, "magnitude", "Amplitude", "r"): [f"{abs(z):.7f}" for z in points],
                   phase: [f"{np.angle(z, degrees):.7f}" for z in points]}
    else:
        names = pick(rng, ("I", "Q"), ("re", "im"), ("Real", "Imaginary"), ("x", "y"))
        columns = dict(zip(names, ([f"{x:.7g}" for x in part]
                                   for part in (points.real, points.imag))))
    if separator in ";\t|" and rng.random() < 0.4:
        columns = {name: [each.replace(".", ",") for each in column]
                   for name, column in columns.items()}
    order, n_bits = np.arange(len(points)), len(points).bit_length() - 1
    label = pick(rng, None, None, "bits", "index", "label")
    if label:
        order = rng.permutation(order)
        first = pick(rng, 0, 1)
        columns[label] = [f"{k:0{n_bits}b}" if label == "bits" else str(k + first)
                          for k in range(len(points))]
    names = list(rng.permutation(list(columns)))
    lines = [separator.join(names),
             *(separator.join(columns[name][k] for name in names) for k in order)]
    if form == "column" and not label and rng.random() < 0.5:
        del lines[0]
    lines = pick(rng, [], ["Größe"], ["# made by hand"], ["Alphabet of trial 7", ""]) * (
        len(lines) > len(points)) + lines
    return pick(rng, "\n", "\r\n", "\n\n").join(lines) + pick(rng, "", "\n")


def alphabet(rng, stem):
    """Gives the path and the points."""
    points = gaussian(rng, 2**rng.integers(1, 7))
    points -= points.mean() * (len(points) <= 8)
    kind = pick(rng, "csv", "csv", "csv", "csv", "npy", "mat")
    path = f"{stem}.{kind}"
    if kind == "csv":
        Path(path).write_bytes(_alphabet_text(rng, points).encode(
            pick(rng, "utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")))
    elif kind == "npy":
        np.save(path, pick(rng, points, points[:, None], points.astype(">c8"),
                           *[np.c_[points.real, points.imag]] * (len(points) > 2)))
    else:
        order, n_bits = rng.permutation(len(points)), len(points).bit_length() - 1
        strings = [f"{k:0{n_bits}b}" for k in order]
        labels = pick(rng, {}, {"labels": order}, {"bits": np.array(strings)},
                      {"bits": cell(strings)})
        rows = points[order] if labels else points
        save_mat(rng, path, {"M": len(points), "c": pick(rng, rows[None], rows[:, None]), **labels},
                 0.1)
    return path, points


def channel(rng, stem):
    """Gives `fading`'s arguments, and the matrices (n, 2, 3) that they should give."""
    counts = pick(rng, (), (5,), (7, 5), (1, 5), (5, 4, 6))
    picked = rng.random() < 0.3
    whole = gaussian(rng, *counts, *((9, 8) if picked else (2, 3))).astype(np.complex64)
    rx, tx = (rng.permutation(n)[:k].tolist() for n, k in ((9, 2), (8, 3)))
    h = (whole[..., rx, :][..., tx] if picked else whole).reshape(-1, 2, 3)
    options = dict(rx_antennas=rx, tx_antennas=",".join(map(str, tx))) if picked else {}

    matlab = rng.random() < 0.6
    extra = list(range(len(counts)))[::-1 if matlab else 1]  # MATLAB's first axis is the fastest.
    antennas = [len(counts), len(counts) + 1]
    order = pick(rng, extra + antennas, antennas + extra)
    if picked or rng.random() < 0.3:
        order = list(extra)
        for axis in antennas:
            order.insert(rng.integers(len(order) + 1), axis)
        roles = ["n"] * len(counts) + ["rx", "tx"]
        options["channel_axes"] = [roles[axis] for axis in order]
    data = whole.transpose(order).astype(pick(rng, "c8", "c16"))
    if "channel_axes" in options and rng.random() < 0.3:
        data = np.stack([data.real, data.imag], -1)
        options["channel_axes"].append("reim")

    others = {"fc": 2.4e9, "t": np.arange(11.0)}
    if not matlab:
        data = pick(rng, np.ascontiguousarray, np.asfortranarray)(data)
        path = stem + pick(rng, ".npy", ".npz", ".h5")
        if path.endswith(".npy"):
            np.save(path, data.astype(data.dtype.newbyteorder(pick(rng, "<", ">"))))
        elif path.endswith(".npz"):
            pick(rng, np.savez, np.savez_compressed)(path, csi=data, **others)
        else:
            with h5py.File(path, "w") as file:
                file["trial/csi"], file["fc"] = data, 2.4e9
        return dict(channels=path, **options), h
    forms = [{"csi": data}, {"trial": {"csi": data, "note": "hall"}}, {"c": cell([data])}]
    if np.iscomplexobj(data):
        forms.append({"H_re": data.real, "H_im": data.imag})
    if data.ndim > 2 and data.shape[-1] > 1:
        forms.append({"c": cell(list(np.moveaxis(data, -1, 0)))})
    save_mat(rng, stem + ".mat", {**pick(rng, *forms), **others}, 0.25)
    return dict(channels=stem + ".mat", **options), h


DATATYPES = [f"c{kind}_{order}" for kind in ("f32", "f64", "i32", "i16", "u32", "u16")
             for order in ("le", "be")] + ["ci8", "cu8"]
PACKINGS = ["meta", "data", "stem", "archive", "compressed", "zip", "each antenna",
            "archive of antennas", "collection", "with headers"]


def _quantised(samples, datatype):
    kind, _, order = datatype[1:].partition("_")
    dtype = np.dtype(f"{'>' if order == 'be' else '<'}{kind[0]}{int(kind[1:]) // 8}")
    parts = np.ascontiguousarray(samples).view(np.float32).astype(float)
    if dtype.kind != "f":
        half = 2**(8 * dtype.itemsize - 1)
        parts = np.round(parts * (half - 1)) + half * (dtype.kind == "u")
    return parts.astype(dtype).tobytes()


def recording(meta, samples, datatype, packing, stem="r"):
    """Writes `samples` (n, antennas) as another program might. Gives the names to replay."""
    apart = packing in ("each antenna", "archive of antennas", "collection")
    files = {}
    for number, part in enumerate(np.hsplit(samples, samples.shape[1]) if apart else [samples]):
        name, data = f"{stem}{number}", _quantised(part, datatype)
        own = {**meta, "global": {**meta["global"], "core:datatype": datatype,
                                  "core:num_channels": part.shape[1]}}
        if packing == "with headers":
            cut = len(data) // len(part) * 1000
            files[name + ".raw"] = b"abc" + data[:cut] + b"defgh" + data[cut:] + b"the end"
            own["global"].update({"core:dataset": name + ".raw", "core:trailing_bytes": 7})
            own["captures"] = [{"core:sample_start": 0, "core:header_bytes": 3},
                               {"core:sample_start": 1000, "core:header_bytes": 5}]
        else:
            files[name + ".sigmf-data"] = data
        files[name + ".sigmf-meta"] = json.dumps(own).encode()
    metas = [name for name in files if name.endswith("-meta")]
    if packing == "zip":
        with zipfile.ZipFile(stem + ".sigmf.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in files.items():
                archive.writestr(name, content)
        return [stem + ".sigmf.zip"]
    if packing in ("archive", "compressed", "archive of antennas"):
        path = stem + (".sigmf.gz" if packing == "compressed" else ".sigmf")
        with tarfile.open(path, "w:gz" if packing == "compressed" else "w") as archive:
            for name, content in files.items():
                info = tarfile.TarInfo(f"./{stem}/{name}")
                info.size = len(content)
                archive.addfile(info, io.BytesIO(content))
        return [path]
    files[stem + ".sigmf-collection"] = json.dumps({"collection": {"core:streams": [
        {"name": name.removesuffix(".sigmf-meta")} for name in metas]}}).encode()
    for name, content in files.items():
        Path(name).write_bytes(content)
    return {"data": [stem + "0.sigmf-data"], "stem": [stem + "0"],
            "collection": [stem + ".sigmf-collection"]}.get(packing, metas)

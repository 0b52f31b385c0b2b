# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds a reader damaged files: python3 files.py TARGET SECONDS, in an empty folder.

It must answer each with a result or a one-line ValueError.
"""

import copy
import faulthandler
import itertools
import json
import random
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from gnuradio import mdpsm
from gnuradio.mdpsm._formats import containers, sigmf
from gnuradio.mdpsm._studies import checkpoint
from gnuradio.mdpsm._studies.team import Team

import writers

DATA = Path(__file__).parent.parent / "data"
META = json.loads((DATA / "recording-1.sigmf-meta").read_text())
CHECKPOINT = json.loads((DATA / "checkpoint-1.json").read_text())
SPLINTERS = [b"[" * 2000, b"e999", b"9" * 5000, b" " * 3000, b"\xff\xff\xff\x7f", bytes(4),
             *(each.encode()
               for each in "- + , ; \n ( ) [ ] j i pi ° \" # nan I Q 0b 0x".split(" "))]
ODD = [None, True, 0, -1, 1, 2, 3, 8, 1e6, 0.5, 1e308, 10**400, -10**30, float("nan"),
       float("inf"), "", "cf32_le", "a.csv", "1", "\n\0\ud800", [], {}, [[]], [1, 2], [[1, 2]],
       ["1+2j"], [1, 2, 3], {"1": 2}]


def damage(rng, node):
    """Replaces, removes or doubles something, somewhere below `node`."""
    if not isinstance(node, (dict, list)) or not node or rng.random() < 0.08:
        return copy.deepcopy(rng.choice(ODD))
    key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
    luck = rng.random()
    if luck < 0.1:
        del node[key]
    elif luck < 0.2 and isinstance(node, list):
        node.append(copy.deepcopy(node[key]))
    else:
        node[key] = damage(rng, node[key])
    return node


def damaged_json(rng, sample):
    content = copy.deepcopy(sample)
    for _ in range(rng.randrange(4)):
        content = damage(rng, content)
    return content


def spoil(rng, path, counts=(0, 1, 1, 2, 6)):
    data = bytearray(Path(path).read_bytes())
    for _ in range(rng.choice(counts)):
        at = rng.randrange(min(len(data), rng.choice([400, 3000, len(data)])) + 1)
        splinter = rng.choice([rng.randbytes(1), rng.choice(SPLINTERS), b""])
        data[at:at + rng.choice([len(splinter), len(splinter), rng.randrange(3)])] = splinter
    Path(path).write_bytes(data[:rng.randrange(len(data) + 1)] if rng.random() < 0.03 else data)


def try_alphabet(rng, maker):
    path, _ = writers.alphabet(maker, "fuzz")
    if rng.random() < 0.1:
        Path(path).write_text(json.dumps(damaged_json(rng, dict(
            format=1, kind="mdpsm-alphabets", alphabets=META["global"]["mdpsm:alphabets"]))))
    spoil(rng, path)
    return lambda: np.isfinite(mdpsm.scheme((1,), 1, path).points(0)).all()


def try_channels(rng, maker):
    options, _ = writers.channel(maker, "fuzz")
    spoil(rng, options["channels"])
    return lambda: mdpsm.fading(**options)._measured(2, (3,))[0].matrices.shape[1:] == (2, 3)


def try_octave(rng, maker):
    """A file with every type, damaged by whole lines and by bytes."""
    lines = (DATA / "octave-7.mat").read_bytes().splitlines(True)
    for _ in range(rng.randrange(3)):
        at, size = rng.randrange(len(lines)), rng.choice([b"0", b"1", b"-1", b"99999", b"9" * 17])
        lines[at] = rng.choice([b"", rng.choice(lines), re.sub(rb"\d+", size, lines[at])])
    Path("fuzz.mat").write_bytes(b"".join(lines))
    spoil(rng, "fuzz.mat", (0, 0, 1))

    def read():
        for extras in (False, True):
            try:
                with containers.opened("fuzz.mat", extras) as found:
                    for array in found.variables.values():
                        list(itertools.islice(array.slabs(), 3))
            except ValueError as error:
                raise ValueError(f"'fuzz.mat': {error}") from None
        return True
    return read


def try_sigmf(rng, maker):
    meta = damaged_json(rng, META)
    whole = isinstance(meta, dict) and isinstance(meta.get("global"), dict)
    names = writers.recording(meta if whole else META, np.ones((1100, 2), np.complex64) / 2,
                              rng.choice(writers.DATATYPES), rng.choice(writers.PACKINGS), "fuzz")
    if rng.random() < 0.5:
        Path("fuzz0.sigmf-meta").write_text(json.dumps(meta))
    spoil(rng, names[0] if Path(names[0]).exists() else "fuzz0.sigmf-meta", (0, 0, 1, 4))

    def read():
        with sigmf.opened(names) as found:
            return all(chunk.shape[1] == found.n_rx <= 8 for chunk in found.chunks())
    return read


def try_checkpoint(rng, maker):
    content = damaged_json(rng, CHECKPOINT)
    if isinstance(content, dict) and rng.random() < 0.7:
        content["digest"] = checkpoint.digest(content.get("points"))
    Path("fuzz.json").write_text(json.dumps(content))
    spoil(rng, "fuzz.json", (0, 0, 0, 1))
    return lambda: np.isfinite(checkpoint.Checkpoint("fuzz.json", True, CHECKPOINT["study"], Team())
                               .recall(*CHECKPOINT["points"][0][:4], mdpsm._native.TALLY_SIZE)
                               ).all()


def fuzz(target, seed, rounds):
    """Returns how many inputs were accepted. The last one stays in the folder."""
    rng, maker, accepted = random.Random(seed), np.random.default_rng(seed), 0
    for _ in range(rounds):
        read = globals()[f"try_{target}"](rng, maker)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                assert read()
                accepted += 1
        except ValueError as error:
            assert re.fullmatch(r".*('fuzz|recording).*", str(error)), error
    return accepted


if __name__ == "__main__":
    deadline, batches, total = time.monotonic() + float(sys.argv[2]), 0, 0
    while time.monotonic() < deadline:
        faulthandler.dump_traceback_later(60, exit=True)  # A hang is a finding too.
        total += fuzz(sys.argv[1], batches, 20)
        batches += 1
    print(f"Done {20 * batches} runs, of which {total} were accepted")

# SPDX-License-Identifier: GPL-3.0-or-later
"""Feeds the SigMF parser damaged metadata: python3 sigmf.py SECONDS.

The parser must answer each with a result or a one-line ValueError.
"""

import copy
import json
import random
import sys
import time
import warnings
from pathlib import Path

from gnuradio.mdpsm._radio.recording import parse_metadata

SAMPLE = json.loads((Path(__file__).parent.parent / "data/recording-1.sigmf-meta").read_text())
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


def fuzz(seed, rounds):
    """Returns how many inputs were accepted."""
    rng = random.Random(seed)
    accepted = 0
    for _ in range(rounds):
        content = copy.deepcopy(SAMPLE)
        for _ in range(rng.randrange(4)):
            content["global"] = damage(rng, content["global"])
        data = bytearray(json.dumps(content).encode())
        for _ in range(rng.choice([0, 0, 0, 1, 4])):
            at = rng.randrange(len(data) + 1)
            data[at:at + rng.randrange(3)] = rng.choice(
                [rng.randbytes(rng.randrange(3)), b"[" * 2000, b"e999", b"9" * 5000, b"-"])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                metadata = parse_metadata(bytes(data))
        except ValueError as error:
            assert str(error) and "\n" not in str(error), bytes(data)
        else:
            assert 1 <= metadata.n_rx <= 8 and 1e4 <= metadata.rate <= 1e9, bytes(data)
            accepted += 1
    return accepted


if __name__ == "__main__":
    deadline, batches, total = time.monotonic() + float(sys.argv[1]), 0, 0
    while time.monotonic() < deadline:
        total += fuzz(batches, 1000)
        batches += 1
    print(f"Done {1000 * batches} runs, of which {total} were accepted")

# SPDX-License-Identifier: GPL-3.0-or-later
"""An end of the radio link in a process of its own."""

import contextlib
import json
import subprocess

from support import MDPSM

VIRTUAL = "type=mdpsm_virtual"


@contextlib.contextmanager
def end(role, *words, job="air", **options):
    with subprocess.Popen([MDPSM, job, "--role", role, "--json", *map(str, words)],
                          stdout=subprocess.PIPE, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def result(process):
    printed = process.communicate(timeout=300)[0]
    assert process.returncode == 0
    return json.loads(printed)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets GNU Radio run where it cannot write in the user's home folder.

Once in each process, at the first buffer, GNU Radio notes which kind works; and at the first FFT it
opens a lock file for FFTW's wisdom. It throws if it cannot, and after that the next FFT hangs. So
where either would fail, both first times are brought about here, with a temporary home folder.
"""

from __future__ import annotations

import contextlib
import os
import tempfile
from typing import Iterator

from gnuradio import gr


def _first_existing(path: str) -> str:
    while not os.path.lexists(path):
        path = os.path.dirname(path)
    return path


def obstacles() -> list[str]:
    """The files and folders that GNU Radio needs to write, and cannot."""
    if hasattr(gr, "paths"):  # From GNU Radio 3.10.10.
        settings = str(gr.paths.userconf())
        lock = os.path.join(gr.paths.cache(), "fftw_wisdom.lock")
    else:
        home = gr.appdata_path()
        settings, lock = os.path.join(home, ".gnuradio"), os.path.join(home, ".gr_fftw_wisdom.lock")
    found = []
    # A folder of preferences that exists need not be writable.
    for wanted, is_folder in ((os.path.join(settings, "prefs"), True), (lock, False)):
        wanted = os.path.abspath(wanted)
        existing = _first_existing(wanted)
        if existing != wanted:
            usable = os.path.isdir(existing) and os.access(existing, os.W_OK | os.X_OK)
        elif is_folder:
            usable = os.path.isdir(wanted)
        else:
            usable = os.path.isfile(wanted) and os.access(wanted, os.R_OK | os.W_OK)
        if not usable and existing not in found:
            found.append(existing)
    return found


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """GNU Radio logs to standard output, which may be a pipe of data or JSON."""
    output = os.dup(1)
    with open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(output, 1)
        os.close(output)


def _use_a_buffer_and_an_fft() -> None:
    from gnuradio import blocks, fft
    graph = gr.top_block()
    graph.connect(blocks.vector_source_c([0] * 8, vlen=8), fft.fft_vcc(8, True, []),
                  blocks.null_sink(8 * gr.sizeof_gr_complex))
    graph.run()


def work_around_obstacles() -> None:
    if not obstacles():
        return
    gr.prefs()  # The user's settings are read now, from the real folder.
    kept = {name: os.environ.get(name) for name in ("HOME", "GR_PREFS_PATH", "GR_CACHE_PATH")}
    # With no temporary folder either, what needs no flowgraph still works.
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory(prefix="mdpsm-") as folder:
        os.environ.update(dict.fromkeys(kept, folder))
        try:
            with _silenced():
                _use_a_buffer_and_an_fft()
        finally:
            for name, value in kept.items():
                if value is None:
                    del os.environ[name]
                else:
                    os.environ[name] = value

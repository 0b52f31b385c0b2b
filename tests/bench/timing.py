# SPDX-License-Identifier: GPL-3.0-or-later
"""Times two pieces of work in turn. Each returns its seconds an item."""

import contextlib
import os
import statistics
import subprocess
import time
from pathlib import Path

from gnuradio import mdpsm

from support import BUILD


@contextlib.contextmanager
def cores(n):
    """Threads that start inside get this many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:n])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def run_program(*group):
    """What the C++ benchmarks print, as built for the code path in use."""
    return subprocess.run([BUILD / f"tests/bench/bench_{mdpsm.simd_path()}", *group], check=True,
                          text=True, stdout=subprocess.PIPE).stdout


def per_item(items, work):
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) / items


def busy(graph, block, seconds=0.2):
    """CPU seconds an output item in the block's own thread, the scheduler's share included."""
    graph.start()
    time.sleep(seconds)
    cost = thread_seconds(block) / block.nitems_written(0)
    graph.stop()
    graph.wait()
    return cost


def thread_seconds(block):
    """CPU time of the scheduler's thread for a block, whose name it shortens and may number."""
    (task,) = (task for task in Path("/proc/self/task").iterdir()
               if block.name().startswith((task / "comm").read_text().rstrip("0123456789\n")))
    return int((task / "schedstat").read_text().split()[0]) / 1e9


def medians(*jobs, rounds=11):
    """In nanoseconds."""
    times = [[job() for job in jobs] for _ in range(rounds)]
    return [1e9 * statistics.median(column) for column in zip(*times)]

# SPDX-License-Identifier: GPL-3.0-or-later
"""Times two pieces of work in turn. Each returns its seconds an item."""

import contextlib
import os
import statistics
import time


@contextlib.contextmanager
def cores(n):
    """Threads that start inside get this many cores."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:n])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def per_item(items, work):
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) / items


def medians(*jobs, rounds=5):
    """In nanoseconds."""
    times = [[job() for job in jobs] for _ in range(rounds)]
    return [1e9 * statistics.median(column) for column in zip(*times)]

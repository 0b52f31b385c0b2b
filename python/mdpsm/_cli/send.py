# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through the GNU Radio blocks of a simulated link, and reports its bit error
rate and the radiated power."""

from __future__ import annotations

import argparse
import os
import stat
import threading
from typing import IO, Any

from gnuradio import blocks, gr

from .. import _checks, _files, _link, _native
from .._fading import with_fitting_receiver
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="IN", help="the file to send")
    parser.add_argument("output", metavar="OUT", help="where the received file goes")
    parser.add_argument("--ebn0", type=options.number, metavar="DB",
                        help="Eb/N0 (default: no noise)")
    options.add_seed(parser)
    options.add_simulated_scheme(parser, coherence="1 with noise, so that the BER is a mean "
                                                   "over many fades; 1000 without")
    options.add_channel(parser)


def _run_to_end(graph: Any) -> None:
    """top_block.run() would swallow Ctrl-C, and a cut-off file would pass for a whole one."""
    graph.start()
    waiter = threading.Thread(target=graph.wait)
    waiter.start()
    try:
        waiter.join()
    finally:
        graph.stop()


def _length(file: IO[bytes]) -> int | None:
    status = os.fstat(file.fileno())
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _ratio(errors: Any, bits: Any) -> float:
    return sum(errors) / max(sum(bits), 1)


def _report(result: dict[str, Any]) -> None:
    print(f"{result['bytes']} bytes received with {result['bit_errors']} bit errors: "
          f"BER {result['ber']:.3g} (antenna bits {result['antenna_ber']:.3g}, "
          f"symbol bits {result['symbol_ber']:.3g})")
    if result["radiated_power_db"] is not None:
        print(f"Radiated power per station: {round(result['radiated_power_db'], 2) + 0:+.2f} dB "
              "over the nominal")
    if result["bad_channels"]:
        print(f"{result['bad_channels']} channel matrices were singular or not finite; "
              "zeros were sent in their blocks")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    link = options.to_scheme(arguments, coherence=1000 if arguments.ebn0 is None else 1)
    conditions = options.to_conditions(arguments, link)
    _checks.seed(arguments.seed)
    link = with_fitting_receiver(link, conditions["fading"], conditions["rx_error_db"])
    chain = _link.link(link, arguments.ebn0, **conditions)
    counter = _native.error_counter(link)
    _files.require_writable(arguments.output)

    with _files.open_input(arguments.input) as source_file:
        _files.require_different(arguments.input, arguments.output)
        noise = "no noise" if arguments.ebn0 is None else f"Eb/N0 {arguments.ebn0:g} dB"
        print(f"{link!r}, {noise}", flush=True)
        with _files.replacing(arguments.output) as sink_file:
            # The stock File Source refuses an empty file. These blocks close their descriptors.
            source = blocks.file_descriptor_source(1, os.dup(source_file.fileno()))
            sink = blocks.file_descriptor_sink(1, os.dup(sink_file.fileno()))
            graph = gr.top_block("mdpsm send")
            graph.connect(source, chain, sink)
            graph.connect(source, (counter, 0))
            graph.connect(chain, (counter, 1))
            _run_to_end(graph)
            counts = counter.counts()
            n_bytes = counts["bits"] // 8
            if n_bytes < (_length(source_file) or 0) or _length(sink_file) not in (None, n_bytes):
                raise RuntimeError(f"could not write all of {arguments.output!r}, so it is left "
                                   "as it was; is the disk full?")

    result = dict(
        scheme=link._record(), seed=arguments.seed, ebn0_db=arguments.ebn0, bytes=n_bytes,
        bits=counts["bits"], bit_errors=counts["bit_errors"],
        ber=_ratio([counts["bit_errors"]], [counts["bits"]]),
        antenna_ber=_ratio(counts["antenna_errors"], counts["antenna_bits"]),
        symbol_ber=_ratio(counts["symbol_errors"], counts["symbol_bits"]),
        **chain.statistics())
    _report(result)
    return result

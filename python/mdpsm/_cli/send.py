# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file through the GNU Radio blocks of a simulated link, and reports its bit error
rate and the radiated power."""

from __future__ import annotations

import argparse
import contextlib
import os
import stat
import sys
import threading
from typing import IO, Any, Iterator

from gnuradio import blocks, gr

from .. import _checks, _files, _link, _native
from .._conditions import findings, with_fitting_receiver
from . import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", type=options.path, metavar="IN",
                        help="the file to send, or - for standard input")
    parser.add_argument("output", type=options.path, metavar="OUT",
                        help="where the received file goes, or - for standard output")
    parser.add_argument("--ebn0", type=options.number, metavar="DB",
                        help="Eb/N0 (default: no noise)")
    options.add_seed(parser)
    options.add_simulated_scheme(parser, coherence="1 with noise, so that the BER is a mean "
                                                   "over many fades; 1000 without; more for joint")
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


def _left_to_read(file: IO[bytes]) -> int:
    status = os.fstat(file.fileno())
    return status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else 0


@contextlib.contextmanager
def _standard_output() -> Iterator[IO[bytes]]:
    """For the data alone. All that is printed goes to standard error from now on."""
    sys.stdout.flush()
    with open(os.dup(1), "wb") as file:
        os.dup2(2, 1)
        yield file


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


def _carry(chain: Any, counter: Any, source_file: IO[bytes], sink_file: IO[bytes],
           name: str) -> None:
    # The stock File Source refuses an empty file. These blocks close their descriptors.
    source = blocks.file_descriptor_source(1, os.dup(source_file.fileno()))
    sink = blocks.file_descriptor_sink(1, os.dup(sink_file.fileno()))
    expected = _left_to_read(source_file)
    graph = gr.top_block("mdpsm send")
    graph.connect(source, chain, sink)
    graph.connect(source, (counter, 0))
    graph.connect(chain, (counter, 1))
    _run_to_end(graph)
    if sink.nitems_read(0) < max(expected, source.nitems_written(0)):
        raise RuntimeError(f"could not write all of {name!r}; is the disk full, or the pipe "
                           "closed?")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from_pipe, to_pipe = arguments.input == "-", arguments.output == "-"
    if to_pipe and arguments.json:
        raise ValueError("the received file and --json cannot share standard output; name a file")
    _files.require_apart(["/dev/stdin" if from_pipe else arguments.input,
                          *options.input_files(arguments)],
                         ["/dev/stdout" if to_pipe else arguments.output])
    if not to_pipe:
        _files.require_writable(arguments.output)

    with contextlib.ExitStack() as stack:
        pipe = stack.enter_context(_standard_output()) if to_pipe else None
        link = options.to_simulated_scheme(arguments, 1000 if arguments.ebn0 is None else 1)
        conditions = options.to_conditions(arguments, link)
        _checks.seed(arguments.seed)
        link = with_fitting_receiver(link, conditions["fading"], conditions["rx_error_db"])
        source_file = stack.enter_context(open(os.dup(0), "rb") if from_pipe
                                          else _files.open_input(arguments.input))
        chain, counter = _link.link(link, arguments.ebn0, **conditions), _native.error_counter(link)
        noise = "no noise" if arguments.ebn0 is None else f"Eb/N0 {arguments.ebn0:g} dB"
        print(f"{link!r}, {noise}", flush=True)
        _carry(chain, counter, source_file,
               pipe or stack.enter_context(_files.replacing(arguments.output)), arguments.output)

    counts = counter.counts()
    result = dict(
        scheme=link._record(), seed=arguments.seed, ebn0_db=arguments.ebn0,
        bytes=counts["bits"] // 8, bits=counts["bits"], bit_errors=counts["bit_errors"],
        ber=_ratio([counts["bit_errors"]], [counts["bits"]]),
        antenna_ber=_ratio(counts["antenna_errors"], counts["antenna_bits"]),
        symbol_ber=_ratio(counts["symbol_errors"], counts["symbol_bits"]),
        **chain.statistics(), **findings(link, conditions["fading"]))
    _report(result)
    return result

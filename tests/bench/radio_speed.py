# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link's sample rates, and its mobile against liquid-dsp's and the stock receiver."""

import os
import tempfile

import numpy as np
import zmq
from gnuradio import analog, blocks, digital, gr, mdpsm
from gnuradio.mdpsm._radio import ends

from radio import RATE, small_scheme, until
from support import gaussian, random_bytes
from timing import cores, medians, per_item, run_program, thread_seconds

COMPLEX = gr.sizeof_gr_complex
PACKETS = 3000


def add_noise(graph, source, deviation, seed):
    total = blocks.add_cc()
    graph.connect(source, (total, 0))
    graph.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, deviation, seed), (total, 1))
    return total


def record_ours(folder, coded, precoder="rzf"):
    """Runs the link over a fixed matrix, and keeps what the mobile heard. Returns the files,
    and the stations' CPU seconds a sample."""
    graph, scheme = gr.top_block(), small_scheme(precoder)
    stations = mdpsm.radio_stations(scheme, RATE, "tcp://127.0.0.1:*", coded)
    mobile = mdpsm.radio_mobile(scheme, RATE, stations.address())
    air = blocks.multiply_matrix_cc(gaussian(np.random.default_rng(1), 2, 4).tolist(), gr.TPP_DONT)
    files = [os.path.join(folder, f"{precoder}-{coded}-{rx}") for rx in range(2)]
    for tx in range(4):
        graph.connect((stations, tx), (air, tx))
    sinks = [blocks.file_sink(COMPLEX, name) for name in files]
    for rx, sink in enumerate(sinks):
        noisy = add_noise(graph, (air, rx), 0.003, rx + 1)
        graph.connect(noisy, (mobile, rx))
        graph.connect(noisy, sink)
    with ends.running(graph):
        for seed in range(PACKETS):
            packet = random_bytes(500, seed)
            until(lambda: stations.send(packet))
        until(lambda: not stations.statistics()["waiting"])
        cost = thread_seconds(stations) / stations.nitems_written(0)
    for sink in sinks:
        sink.close()
    return files, cost


def receive_ours(files, address):
    graph, mobile = gr.top_block(), mdpsm.radio_mobile(small_scheme(), RATE, address)
    for port, name in enumerate(files):
        graph.connect(blocks.file_source(COMPLEX, name), (mobile, port))
    cost = per_item(os.path.getsize(files[0]) // COMPLEX, graph.run)
    assert mobile.statistics()["packets"] >= PACKETS - 1
    return cost


def record_stock(name):
    graph = gr.top_block()
    sent = random_bytes(500 * PACKETS // 5)
    sender = digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2)
    graph.connect(blocks.vector_source_b(list(sent)),
                  blocks.stream_to_tagged_stream(1, 1, 500, "length"),
                  sender)
    sink = blocks.file_sink(COMPLEX, name)
    graph.connect(add_noise(graph, sender, 0.1, 1), sink)
    graph.run()
    sink.close()
    return sent


def receive_stock(name, sent):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.file_source(COMPLEX, name),
                  digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2), sink)
    cost = per_item(os.path.getsize(name) // COMPLEX, graph.run)
    received = bytes(sink.data())
    assert len(received) > 0.95 * len(sent) and received[-500:] in sent
    return cost


def receive_liquid():
    return float(run_program("liquid")) / 1e9


def measure():
    """Nanoseconds a sample, by name. First the mobile and its peer, then the stations and the
    mobile on two cores."""
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context, context.socket(
            zmq.PULL) as reports:
        reports.setsockopt(zmq.CONFLATE, 1)
        address = f"tcp://127.0.0.1:{reports.bind_to_random_port('tcp://127.0.0.1')}"
        recorded = {"Uncoded": record_ours(folder, False), "Coded": record_ours(folder, True),
                    "Coded, `joint`": record_ours(folder, True, "joint")}
        stock = os.path.join(folder, "stock")
        sent = record_stock(stock)

        def mobile(name):
            return lambda: receive_ours(recorded[name][0], address)

        pairs = {}
        for n in (2, 1):
            with cores(n):
                coded, peer, uncoded = medians(mobile("Coded"), receive_liquid, mobile("Uncoded"))
            pairs |= {("coded", n): (coded, peer), ("uncoded", n): (uncoded, peer)}
        with cores(1):
            pairs["stock"] = medians(mobile("Uncoded"), lambda: receive_stock(stock, sent))
        with cores(2):
            rates = {name: (1e9 * cost, *medians(mobile(name)))
                     for name, (_, cost) in recorded.items()}
    return pairs, rates

# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link's sample rates, and its mobile against liquid-dsp's and the stock receiver."""

import contextlib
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
AIR = gaussian(np.random.default_rng(1), 2, 4)


def add_noise(graph, source, deviation, seed):
    total = blocks.add_cc()
    graph.connect(source, (total, 0))
    graph.connect(analog.fastnoise_source_c(analog.GR_GAUSSIAN, deviation, seed), (total, 1))
    return total


def cpu_seconds_a_sample(stations):
    return thread_seconds(stations) / stations.nitems_written(0)


def last_mcs(stations):
    return int(stations.statistics()["mcs"])


def run_link(files, deviation, packets, precoder="rzf", measure=cpu_seconds_a_sample, **options):
    """Runs the link over a fixed matrix, and keeps what the mobile heard in these files. Returns
    what `measure` finds out about the stations at the end."""
    graph, scheme = gr.top_block(), small_scheme(precoder)
    stations = mdpsm.radio_stations(scheme, RATE, "tcp://127.0.0.1:*", **options)
    mobile = mdpsm.radio_mobile(scheme, RATE, stations.address())
    air = blocks.multiply_matrix_cc(AIR.tolist(), gr.TPP_DONT)
    for tx in range(4):
        graph.connect((stations, tx), (air, tx))
    sinks = [blocks.file_sink(COMPLEX, name) for name in files]
    for rx, sink in enumerate(sinks):
        noisy = add_noise(graph, (air, rx), deviation, rx + 1)
        graph.connect(noisy, (mobile, rx))
        graph.connect(noisy, sink)
    with ends.running(graph):
        for packet in packets:
            if not stations.send(packet):
                until(lambda: stations.send(packet))
        until(lambda: not stations.statistics()["waiting"])
        found = measure(stations)
    for sink in sinks:
        sink.close()
    return found


def record_ours(folder, coded, precoder="rzf"):
    files = [os.path.join(folder, f"{precoder}-{coded}-{rx}") for rx in range(2)]
    packets = [random_bytes(500, seed) for seed in range(PACKETS)]
    return files, run_link(files, 0.003, packets, precoder, coded=coded)


def record_adapted(folder):
    """For each modulation, a recording at the lowest SNR, in whole dB, at which the stations pick
    it with the joint precoder. The MCS that they picked is held in it."""
    packets, recordings = [random_bytes(1000, seed) for seed in range(PACKETS)], {}
    wanted, signal = ["qpsk", "16qam", "64qam"], 0.2 * np.linalg.norm(AIR) / 2
    for snr_db in range(40):
        deviation = signal * 10**(-snr_db / 20)
        mcs = run_link([os.devnull] * 2, deviation, packets[:300], "joint", last_mcs, adapt=True)
        modulation, data, sent, _ = mdpsm._native.MCS_TABLE[mcs]
        if modulation in wanted:
            wanted.remove(modulation)
            files = [os.path.join(folder, f"{modulation}-{rx}") for rx in range(2)]
            run_link(files, deviation, packets, "joint", last_mcs, adapt=True, mcs=mcs)
            recordings[f"{modulation.upper()} at rate {data}/{sent} and {snr_db} dB"] = files
        if not wanted:
            return recordings
    raise AssertionError(f"the stations never picked {wanted}")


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


@contextlib.contextmanager
def folder_and_address():
    with tempfile.TemporaryDirectory() as folder, zmq.Context() as context, context.socket(
            zmq.PULL) as reports:
        reports.setsockopt(zmq.CONFLATE, 1)
        yield folder, f"tcp://127.0.0.1:{reports.bind_to_random_port('tcp://127.0.0.1')}"


def adapted():
    """Nanoseconds a sample of the mobile and its peer on two cores, by the recording's name."""
    with folder_and_address() as (folder, address), cores(2):
        return {name: medians(lambda: receive_ours(files, address), receive_liquid)
                for name, files in record_adapted(folder).items()}


def measure():
    """Nanoseconds a sample, by name. First the mobile and its peer, then the stations and the
    mobile on two cores."""
    with folder_and_address() as (folder, address):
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

# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link on the virtual USRP, through the stock UHD blocks. For tests and benchmarks."""

import contextlib
import os
import threading
import time
import uuid

import numpy as np
import pmt
import zmq
from gnuradio import blocks, gr, mdpsm
from gnuradio.mdpsm._radio import ends, usrps

os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
RATE = 1e6


def new_air():
    return f"test-{uuid.uuid4().hex}"


def small_scheme(precoder="rzf"):
    return mdpsm.scheme((2, 2), 2, precoder=precoder, normalisation="own")


def until(condition, seconds=int(os.environ.get("PATIENCE", 120))):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


def open_virtual(serial, air, channels, arguments="", free=False, **settings):
    """The stations share a reference, unless they run free. The mobile has its own, 5 ppm off."""
    sending = serial != "mobile"
    device = usrps.parse_arguments(f"type=mdpsm_virtual,realtime=0,air={air},serial={serial}",
                                   arguments)
    return usrps.open_usrp(sending, serial, device, channels, RATE, 2.45e9, 30,
                           "external" if sending and not free else "internal", **settings)


class Radios:
    """Both ends. `via` turns the stations' address into the one that the mobile uses.
    With `guided`, a second mobile is given the truth, from a noiseless copy of the samples."""

    def __init__(self, scheme, mobile="", station1="", station2="", via=None, guided=False,
                 keep=True, free=False, **options):
        air = new_air()
        self.graph = gr.top_block()
        self.stations = mdpsm.radio_stations(scheme, RATE, "tcp://127.0.0.1:*", **options)
        self.sinks = [open_virtual(f"station{s + 1}", air, n_tx, (station1, station2)[s], free)
                      for s, n_tx in enumerate(scheme.n_tx)]
        usrps.connect_sinks(self.graph, self.stations, scheme, self.sinks)
        self.stations.use(*self.sinks, reference="none" if free else "shared")
        self.source = open_virtual("mobile", air, scheme.n_rx * (1 + guided),
                                   f"{mobile},twin={int(guided)}")
        self.mobile = mdpsm.radio_mobile(scheme, RATE, (via or str)(self.stations.address()))
        for port in range(scheme.n_rx):
            self.graph.connect((self.source, port), (self.mobile, port))
        if guided:
            self.guided = mdpsm._native.guided_mobile(scheme, RATE)
            for port in range(2 * scheme.n_rx):
                self.graph.connect((self.source, port), (self.guided, port))
        self.store = blocks.message_debug()
        if keep:
            self.graph.msg_connect(self.mobile, "pdus", self.store, "store")

    @contextlib.contextmanager
    def running(self):
        with ends.running(self.graph):
            yield self

    def deliver(self, packets):
        """Sends them, and waits until all are acknowledged."""
        for packet in packets:
            if not self.stations.send(packet):
                until(lambda: self.stations.send(packet))
        until(lambda: not self.stations.statistics()["waiting"])

    def received(self):
        until(lambda: self.store.num_messages() == self.mobile.statistics()["packets"])
        return [self.store.get_message(i) for i in range(self.store.num_messages())]


@contextlib.contextmanager
def relay(change):
    """Passes the mobile's reports through `change`, which turns one into a list."""
    context, stop = zmq.Context(), threading.Event()
    inlet, outlet = context.socket(zmq.PULL), context.socket(zmq.PUSH)
    port = inlet.bind_to_random_port("tcp://127.0.0.1")

    def forward():
        while not stop.is_set():
            for message in change(inlet.recv()) if inlet.poll(20) else []:
                outlet.send(message)

    def via(address):
        outlet.connect(address)
        thread.start()
        return f"tcp://127.0.0.1:{port}"

    thread = threading.Thread(target=forward)
    try:
        yield via
    finally:
        stop.set()
        thread.join()
        context.destroy(0)


def numbered(n, size=500):
    return [np.random.default_rng(seed).bytes(size) for seed in range(n)]


def payloads(pdus):
    return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]


def deliver(radios, packets):
    """Runs the link until exactly these have arrived. Gives the stations' statistics."""
    ahead = sum(map(radios.stations.send, packets[:512]))
    with radios.running():
        radios.deliver(packets[ahead:])
        assert payloads(radios.received()) == packets
    return radios.stations.statistics()


def drawn_oscillators(seed, more=""):
    """Device arguments for free-running stations and their mobile."""
    rng = np.random.default_rng(seed)
    return {name: f"ppm={rng.uniform(-2.5, 2.5)},time={rng.uniform(0, 1000)},{more}"
            for name in ("station1", "station2", "mobile")}


def free_radios(seed, mobile, more="", scheme=None, **options):
    devices = drawn_oscillators(seed, more)
    devices["mobile"] += f",seed={seed},{mobile}"
    return Radios(scheme or small_scheme(), **devices, free=True, **options)


def first_try_failures(precoder, level, seeds, packets=20, free=False):
    """Their share. `level` is the mobile's argument for its SNR or its noise floor."""
    failed = 0
    for seed in seeds:
        scheme = small_scheme(precoder)
        radios = (free_radios(seed, level, scheme=scheme, keep=False) if free
                  else Radios(scheme, f"{level},seed={seed}", keep=False))
        statistics = radios.stations.statistics
        for _ in range(packets):
            radios.stations.send(bytes(500))
        with radios.running():
            until(lambda: not statistics()["waiting"] or statistics()["frames"] > 4 * packets
                  or statistics()["soundings"] > 20)
        failed += max(statistics()["first_try_failures"], statistics()["waiting"])
    return failed / packets / len(seeds)


def error_rates(precoder, snr_db, seeds, packets=20):
    """The share of 500-byte payloads that the mobile loses, and that the guided one does."""
    def tried(mobile):
        statistics = mobile.statistics()
        return statistics["good_payloads"] + statistics["bad_payloads"]

    lost = []
    for seed in seeds:
        radios = Radios(small_scheme(precoder), f"snr={snr_db},seed={seed}", guided=True,
                        keep=False)

        def sent():
            statistics = radios.stations.statistics()
            return statistics["frames"] - statistics["soundings"]

        for _ in range(packets):
            radios.stations.send(bytes(500))
        with radios.running():
            until(lambda: sent() >= 3 * packets or not radios.stations.statistics()["waiting"]
                  or radios.stations.statistics()["soundings"] > 20)
            # A frame that one mobile missed counts, once both have passed its samples.
            mobiles = (radios.mobile, radios.guided)
            due = max(1, *map(tried, mobiles))
            last = max(each.nitems_read(0) for each in mobiles)
            until(lambda: all(each.nitems_read(0) >= last for each in mobiles))
        lost.append([1 - each.statistics()["good_payloads"] / max(due, tried(each))
                     for each in mobiles])
    return np.mean(lost, axis=0)

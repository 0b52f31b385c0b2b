# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio blocks in flowgraphs that users draw, start and stop in their own ways."""

import gc
import io
import time
import weakref
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, filter, gr, mdpsm, pdu
from gnuradio.mdpsm._radio import ends, transfer, usrps

from radio import (RATE, Radios, deliver, new_air, numbered, open_virtual, payloads, small_scheme,
                   until)
from support import program, random_bytes, run

COMPLEX = gr.sizeof_gr_complex
READERS = {
    "decimating filter": lambda: [filter.fir_filter_ccf(4, [1 / 32] * 32)],
    "FFT filter": lambda: [filter.fft_filter_ccc(1, [0.01] * 300)],
    "long vectors": lambda: [blocks.stream_to_vector(COMPLEX, 100000)],
    "delay": lambda: [blocks.delay(COMPLEX, 5000)],
    "resampler": lambda: [filter.rational_resampler_ccc(3, 7)],
}


def tap(graph, port, name):
    chain = READERS[name]()
    graph.connect(port, *chain,
                  blocks.null_sink(chain[-1].output_signature().sizeof_stream_item(0)))


@pytest.mark.parametrize("realtime", [0, 1])
@pytest.mark.parametrize("name", READERS)
def test_a_reader_that_keeps_items_is_harmless(name, realtime):
    radios = Radios(small_scheme(), *[f"realtime={realtime}"] * 3)
    for port in [*((radios.stations, port) for port in range(4)), (radios.source, 1)]:
        tap(radios.graph, port, name)
    assert deliver(radios, numbered(40))["resent"] == 0


@pytest.mark.parametrize("clock", ["sinks", "function"])
def test_a_filter_before_each_sink_is_harmless(clock):
    radios = Radios(small_scheme())
    for port in range(4):
        ends_ = (radios.stations, port), (radios.sinks[port // 2], port % 2)
        radios.graph.disconnect(*ends_)
        radios.graph.connect(ends_[0], filter.fir_filter_ccf(1, [0.1, 0.8, 0.1]), ends_[1])
        tap(radios.graph, ends_[0], "decimating filter")
    if clock == "function":
        radios.stations.set_clock(lambda: radios.sinks[0].get_time_now().get_real_secs())
    deliver(radios, numbered(40))


def stations_alone(feed, parts=False):
    """Runs the stations in a flowgraph that must end by itself. Gives what the mobile got."""
    air, scheme, near, far = new_air(), small_scheme(), gr.top_block(), gr.top_block()
    make = mdpsm.link_control if parts else mdpsm.radio_stations
    stations = antennas = make(scheme, RATE, "tcp://127.0.0.1:*")
    if parts:
        antennas = mdpsm.frame_modulator(scheme)
        near.connect(stations, mdpsm.carrier_precoder(scheme), antennas)
    mobile, store = mdpsm.radio_mobile(scheme, RATE, stations.address()), blocks.message_debug()
    sinks = [open_virtual(f"station{n}", air, 2, "late=5") for n in (1, 2)]
    source = open_virtual("mobile", air, 2)
    usrps.connect_sinks(near, antennas, scheme, sinks)
    for port in range(2):
        far.connect((source, port), (mobile, port))
    far.msg_connect(mobile, "pdus", store, "store")
    feed(near, stations)
    stations.use(*sinks)
    with ends.running(far):
        run(near)
        until(lambda: store.num_messages() == stations.statistics()["packets"])
    assert stations.statistics()["waiting"] == 0
    return payloads(map(store.get_message, range(store.num_messages())))


@pytest.mark.parametrize("n", [0, 30])
@pytest.mark.parametrize("parts", [False, True])
def test_the_stations_end_after_a_finite_stream(n, parts):
    def feed(graph, stations):
        packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        graph.connect(blocks.vector_source_b(list(b"".join(numbered(n, 300)))),
                      blocks.stream_to_tagged_stream(1, 1, 300, "packet_len"), packets)
        graph.msg_connect(packets, "pdus", stations, "pdus")
    assert stations_alone(feed, parts) == numbered(n, 300)


def test_the_stations_end_after_a_file():
    def feed(graph, stations):
        sender = mdpsm.file_sender("in")
        graph.msg_connect(sender, "pdus", stations, "pdus")
        graph.msg_connect(stations, "feedback", sender, "feedback")
    Path("in").write_bytes(random_bytes(300000))
    assert b"".join(packet[1:] for packet in stations_alone(feed)[1:]) == random_bytes(300000)


@pytest.mark.parametrize("realtime", [0, 1])
@pytest.mark.parametrize("between", ["nothing", "use", "a stop in mid-burst"])
def test_a_flowgraph_starts_again(between, realtime, capfd):
    radios, packets = Radios(small_scheme(), *[f"realtime={realtime}"] * 3), numbered(120, 2048)
    for share in (packets[:40], packets[40:80], packets[80:]):
        if between == "use":
            radios.stations.use(*radios.sinks)
        with radios.running():
            assert all(map(radios.stations.send, share))
            cut = between == "a stop in mid-burst" and share != packets[80:]
            until(lambda: radios.stations.statistics()["waiting"] <= 20 * cut)
            arrived = radios.received()
    assert payloads(arrived) == packets
    assert radios.stations.statistics()["soundings"] < 20
    # Bursts that the last run left in the device may still hold the air when the next begins.
    assert [line for line in "".join(capfd.readouterr()).splitlines()
            if not (between == "a stop in mid-burst" and "time errors" in line)] == []


def stations_at(address, parts):
    """Gives them, and a flowgraph in which their bursts go nowhere."""
    graph = gr.top_block()
    make = mdpsm.link_control if parts else mdpsm.radio_stations
    stations = make(small_scheme(), RATE, address)
    for port in range(1 if parts else 4):
        graph.connect((stations, port), blocks.null_sink(1 if parts else COMPLEX))
    return stations, graph


@pytest.mark.parametrize("parts", [False, True])
@pytest.mark.parametrize("waits", [False, True])
def test_stopped_stations_free_their_port(waits, parts):
    """A notebook's cell makes the new ones while its variables still hold the old."""
    first, graph = stations_at("tcp://127.0.0.1:*", parts)
    graph.start()
    with pytest.raises(ValueError, match="stop the other stations"):
        stations_at(first.address(), parts)
    graph.stop()
    if waits:
        graph.wait()
    assert stations_at(first.address(), parts)[0].address() == first.address()
    graph.wait()


def test_stations_whose_port_was_taken_meanwhile_say_so_and_end(capfd):
    first, graph = stations_at("tcp://127.0.0.1:*", False)
    with ends.running(graph):
        pass
    second, _ = stations_at(first.address(), False)
    run(graph)
    assert f"cannot use '{second.address()}'" in "".join(capfd.readouterr())


def test_a_flowgraph_is_rewired_while_it_runs():
    radios, packets = Radios(small_scheme()), numbered(300)
    with radios.running():
        assert all(map(radios.stations.send, packets))
        until(lambda: radios.stations.statistics()["packets"] > 20)
        radios.graph.lock()
        tap(radios.graph, (radios.stations, 0), "decimating filter")
        radios.graph.unlock()
        radios.deliver([])
        assert payloads(radios.received()) == packets


class Slow(gr.basic_block):
    def __init__(self):
        super().__init__("slow", None, None)
        self.count = 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, _):
        time.sleep(0.001)
        self.count += 1


def test_a_slow_reader_loses_nothing_of_a_recording():
    radios, taps = Radios(small_scheme()), [blocks.vector_sink_c() for _ in range(2)]
    for port, sink in enumerate(taps):
        radios.graph.connect((radios.source, port), sink)
    deliver(radios, numbered(1500, 8))
    graph, slow, mobile = gr.top_block(), Slow(), mdpsm.radio_mobile(small_scheme(), RATE, "")
    for port, sink in enumerate(taps):
        graph.connect(blocks.vector_source_c(sink.data() + [0] * 2000), (mobile, port))
    graph.msg_connect(mobile, "pdus", slow, "in")
    run(graph)
    assert slow.count == 1500


def test_a_reader_that_has_finished_does_not_hold_the_mobile_up():
    radios, stream = Radios(small_scheme()), pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
    radios.graph.msg_connect(radios.mobile, "pdus", stream, "pdus")
    radios.graph.connect(stream, blocks.head(1, 10), blocks.null_sink(1))
    deliver(radios, numbered(1500, 500))


def test_the_file_receiver_takes_the_packets_that_wait_at_its_end():
    """GNU Radio 3.10.1 may end a block before it has handed it the last messages."""
    receiver = mdpsm.file_receiver("out", quiet=True)
    for packet in transfer._packets(io.BytesIO(random_bytes(2000)), 500):
        receiver._post(pmt.intern("pdus"),
                       pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet))))
    receiver.stop()
    assert Path("out").read_bytes() == random_bytes(2000)


def test_the_file_blocks_ignore_other_messages():
    Path("in").write_bytes(random_bytes(50000))
    radios = Radios(small_scheme())
    sender, receiver = mdpsm.file_sender("in"), mdpsm.file_receiver("out")
    radios.graph.msg_connect(sender, "pdus", radios.stations, "pdus")
    radios.graph.msg_connect(radios.stations, "feedback", sender, "feedback")
    for port in ("pdus", "channel"):
        radios.graph.msg_connect(radios.mobile, port, receiver, "pdus")
    strobe = blocks.message_strobe(pmt.intern("hello"), 5)
    radios.graph.msg_connect(strobe, "strobe", receiver, "pdus")
    radios.graph.msg_connect(strobe, "strobe", sender, "feedback")
    with radios.running():
        until(lambda: receiver.files() and sender.files())
    assert Path("out").read_bytes() == random_bytes(50000)


def test_blocks_and_displays_that_no_variable_holds():
    program("""
        import gc, os
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
        from PyQt5 import Qt
        from gnuradio import blocks, mdpsm
        from gnuradio.mdpsm import displays
        from radio import Radios, small_scheme, until
        application = Qt.QApplication([])

        def wire(radios):
            graph, scheme = radios.graph, mdpsm.scheme()
            sender, picture = mdpsm.file_sender(""), displays.picture()
            graph.msg_connect(sender, "pdus", radios.stations, "pdus")
            graph.msg_connect(radios.stations, "feedback", sender, "feedback")
            graph.msg_connect(radios.mobile, "pdus", mdpsm.file_receiver("out"), "pdus")
            graph.msg_connect(radios.mobile, "pdus", picture, "pdus")
            shown = [displays.statistics(radios.mobile.statistics, ["packets"]), picture,
                     displays.constellation(scheme), displays.antennas(scheme),
                     displays.ber([scheme], 10, 0, 10)]
            graph.connect(radios.source, shown[2])
            for port, size in (((shown[3], 0), 1), ((shown[3], 1), 1), (shown[4], 4)):
                graph.connect(blocks.null_source(size), blocks.head(size, 100000), port)
            return [each.widget for each in shown]

        def says(widget, text):
            application.processEvents()
            return any(text in label.text() for label in widget.findChildren(Qt.QLabel))

        radios = Radios(small_scheme())
        widgets = wire(radios)
        gc.collect()
        mdpsm.file_receiver("other")  # A new block clears away those that are not connected.
        gc.collect()
        with radios.running():
            until(lambda: says(widgets[0], "232") and says(widgets[1], "complete: 1")
                  and os.path.exists("out"), 30)
        """)


def test_a_block_goes_once_its_flowgraph_has():
    graph, block = gr.top_block(), mdpsm.file_receiver("out")
    graph.msg_connect(blocks.message_strobe(pmt.PMT_NIL, 1000), "strobe", block, "pdus")
    block = weakref.ref(block)
    for has_gone in (False, True):
        mdpsm.file_receiver("other")
        gc.collect()
        assert (block() is None) == has_gone
        graph = None

# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks in running flowgraphs."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mdpsm, pdu
from gnuradio.mdpsm._radio import ends

from radio import payloads, until
from support import REFERENCE_BER, Link, gaussian, random_bytes, run

SCHEMES = {
    "paper": dict(theta=33),
    "9 bits": dict(n_tx=(12, 12), n_rx=8, modulation=("bpsk", "qpsk")),
    "22 bits": dict(n_tx=(40, 33), n_rx=32, modulation="64qam"),
    "1 bit": dict(n_tx=(1,), n_rx=1, modulation="bpsk"),
    "6 bits, aware": dict(n_tx=(3, 2), n_rx=2, precoder="rzf"),
    "joint": dict(n_tx=(4, 5), precoder="joint"),
    "psm, aware": dict(n_tx=(4,), modulation="8psk", precoder="mmse"),
    "shared beta, aware": dict(peak_limit=0.8),
}


@pytest.mark.parametrize("arguments, ebn0, expected", REFERENCE_BER)
def test_ber_matches_the_model(arguments, ebn0, expected):
    link = Link(mdpsm.scheme(**arguments), random_bytes(1500000), ebn0)
    assert link.ber() == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("length", [0, 1, 2, 3, 1001])
def test_every_byte_arrives_and_no_more(name, length):
    data = random_bytes(length)
    assert Link(mdpsm.scheme(**SCHEMES[name]), data).run() == data


@pytest.mark.parametrize("coherence", [1, 2, 15, 17, 1000, 8193, 100000, 10**6])
@pytest.mark.parametrize("name", ["paper", "6 bits, aware"])
def test_flowgraphs_end_at_any_coherence(name, coherence):
    data = random_bytes(max(50001, coherence * 2 + 1))
    assert Link(mdpsm.scheme(coherence=coherence, **SCHEMES[name]), data).run() == data


@pytest.mark.parametrize("coherence", [1, 7, 50])
@pytest.mark.parametrize("name", ["paper", "9 bits", "6 bits, aware"])
def test_the_scheduler_cannot_change_the_result(name, coherence):
    scheme = mdpsm.scheme(coherence=coherence, **SCHEMES[name])
    data = random_bytes(1501)
    first = Link(scheme, data, -3, seed=5).run()
    assert first != data and first != Link(scheme, data, -3, seed=6).run()
    for limit in (1, 3, 16, 101):
        assert Link(scheme, data, -3, seed=5).run(limit) == first


def make_tag(offset, key, value):
    return gr.python_to_tag((offset, pmt.intern(key), pmt.from_long(value), pmt.intern("test")))


def tags_of(sink):
    return sorted((tag.offset, str(tag.key), pmt.to_python(tag.value)) for tag in sink.tags())


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("limit", [2, 10000])
def test_tags_come_out_once_on_their_byte(name, limit):
    sent = [(offset, "packet_len", 7) for offset in (0, 1, 2, 3, 10, 77, 300)] + [(77, "z", 1)]
    link = Link(mdpsm.scheme(coherence=5, **SCHEMES[name]), random_bytes(301),
                tags=[make_tag(*tag) for tag in sent])
    link.run(limit)
    assert tags_of(link.sink) == sorted(sent)


def test_a_channel_tag_moves_to_the_first_use_of_its_block():
    s = mdpsm.scheme((1,), 1, "bpsk", coherence=10)
    graph, channel, sink = gr.top_block(), mdpsm.channel(s), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([1] * 40), channel, sink)
    graph.connect(blocks.vector_source_c([1, 2, 3, 4], False, 1, [make_tag(2, "h", 5)]),
                  (channel, 1))
    run(graph, 3)
    assert sink.data() == list(np.repeat([1, 2, 3, 4], 10))
    assert tags_of(sink) == [(20, "h", 5)]


def test_mapper_ports():
    s = mdpsm.scheme(theta=33)
    graph, mapper = gr.top_block(), mdpsm.mapper(s)
    sinks = [make() for make in (blocks.vector_sink_b, blocks.vector_sink_c) * 2]
    graph.connect(blocks.vector_source_b([0b01_10_11_00, 0b10_11_00_01]), mapper)
    for port, sink in enumerate(sinks):
        graph.connect((mapper, port), sink)
    run(graph)
    assert [sink.data() for sink in sinks] == [[2, 3], [1j, -1j], [0, 1], list(s.points(1)[[3, 0]])]


def wait_for_bits(link, n):
    target = link.counter.counts()["bits"] + n
    deadline = time.monotonic() + 60
    while link.counter.counts()["bits"] < target:
        assert time.monotonic() < deadline
        time.sleep(0.002)
    return link.counter.counts()["bit_errors"]


def test_angle_and_noise_change_while_running():
    scheme = mdpsm.scheme((8, 8), coherence=100)
    link = Link(scheme, random_bytes(10007), repeat=True)
    link.graph.start()
    try:
        for theta in (10, 40, 15, 35):
            for box in (link.mobile, link.stations):
                box.set_scheme(scheme.replace(theta=theta))
            assert wait_for_bits(link, 10**6) == 0
        with pytest.warns(UserWarning):
            link.stations.set_scheme(scheme.replace(theta=0))
        assert wait_for_bits(link, 2 * 10**7) > 10**5
        link.stations.set_scheme(scheme)
        settled = wait_for_bits(link, 2 * 10**7)
        assert wait_for_bits(link, 10**6) == settled
        link.air.set_ebn0_db(-10)
        assert wait_for_bits(link, 2 * 10**7) > settled + 10**5
    finally:
        link.graph.stop()
        link.graph.wait()


def test_bad_channels_cost_their_own_blocks_only():
    h = gaussian(np.random.default_rng(3), 2, 10, 4, 4)
    h[0, 2, 1], h[0, 4, 0, 0], h[:, 7, 3, 3] = h[0, 2, 0], np.nan, np.inf
    data = random_bytes(1000)
    link = Link(mdpsm.scheme(coherence=100), data, fading=mdpsm.fading(channels=h))
    probes = [blocks.vector_sink_c() for _ in range(2)]
    link.graph.connect((link.stations, 0), probes[0])
    link.graph.connect((link.air, 0), probes[1])
    wrong = np.frombuffer(link.run(), np.uint8) != np.frombuffer(data, np.uint8)
    assert list(np.flatnonzero(wrong.reshape(10, 100).any(1))) == [2, 4, 7]
    sent, received = (np.reshape(probe.data(), (10, 100)) for probe in probes)
    assert not sent[[2, 4, 7]].any() and sent[[0, 1, 3]].all() and np.isfinite(received).all()
    assert link.stations.statistics()["bad_channels"] >= 4  # Weights run ahead of the data.


@pytest.mark.parametrize("arguments, power_db", [
    (dict(n_tx=(8, 8)), 0.2), (dict(n_tx=(5, 5)), 1.1), (dict(normalisation="harmonic"), 0),
    (dict(precoder="rzf"), 0)])
def test_radiated_power(arguments, power_db):
    link = Link(mdpsm.scheme(**arguments), random_bytes(400000))
    link.run()
    assert link.stations.statistics()["radiated_power_db"] == pytest.approx(power_db, abs=0.07)


def test_error_counter_rates():
    graph, counter = gr.top_block(), mdpsm.error_counter(mdpsm.scheme(), window=256)
    sinks = [blocks.vector_sink_f() for _ in range(5)]
    graph.connect(blocks.vector_source_b([0] * 64), (counter, 0))
    graph.connect(blocks.vector_source_b([0] * 32 + [0b11_10_00_00] * 32), (counter, 1))
    for port, sink in enumerate(sinks):
        graph.connect((counter, port), sink)
    run(graph)
    assert [sink.data()[-1] for sink in sinks] == [3 / 8, 1 / 4, 2 / 4, 3 / 4, 0]
    assert sinks[0].data()[15::8] == [0, 3 / 16, 3 / 8]
    assert counter.counts() == dict(bits=512, bit_errors=96, antenna_bits=[128, 128],
                                    antenna_errors=[32, 0], symbol_bits=[128, 128],
                                    symbol_errors=[64, 0])


@pytest.mark.parametrize("name", ["9 bits", "6 bits, aware"])
def test_soft_demapper_agrees_with_the_hard_one(name):
    scheme = mdpsm.scheme(coherence=3, **SCHEMES[name])
    link = Link(scheme, random_bytes(1001), 0, tags=[make_tag(5, "mark", 1)])
    soft, sink = mdpsm.soft_demapper(scheme, 0), blocks.vector_sink_f()
    for port in range(scheme.n_rx + 1):
        link.graph.connect((link.air, port), (soft, port))
    if scheme.receiver == "aware":
        link.graph.connect((link.air, scheme.n_rx + 3), (soft, scheme.n_rx + 1))
    link.graph.connect(soft, sink)
    assert link.run() == np.packbits(np.array(sink.data()) > 0).tobytes()
    assert len(sink.data()) == 8008 and tags_of(sink) == [(40, "mark", 1)]


def packet_tags(lengths, key="packet_len"):
    return [make_tag(int(offset), key, length)
            for offset, length in zip(np.cumsum([0, *lengths]), lengths)]


@pytest.mark.parametrize("name", SCHEMES)
@pytest.mark.parametrize("key", ["packet_len", "mine"])
def test_a_packet_does_not_wait_for_the_next(name, key):
    graph, store = gr.top_block(), blocks.message_debug()
    into = pdu.pdu_to_tagged_stream(gr.types.byte_t, key)
    out = pdu.tagged_stream_to_pdu(gr.types.byte_t, key)
    named = dict(length_tag=key) if key == "mine" else {}
    link = mdpsm.link(mdpsm.scheme(**SCHEMES[name]), **named)
    graph.connect(into, link, out)
    graph.msg_connect(out, "pdus", store, "store")
    packets = [random_bytes(n, n) for n in (1, 100, 2, 1, 5, 3000)]
    with ends.running(graph):
        for count, packet in enumerate(packets, 1):
            into._post(pmt.intern("pdus"),
                       pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(packet), list(packet))))
            until(lambda: store.num_messages() == count, 20)
    assert payloads(map(store.get_message, range(len(packets)))) == packets


@pytest.mark.parametrize("name", [*SCHEMES, "3 bits"])
def test_packets_and_their_tags_come_out_alike_however_the_streams_are_cut(name):
    scheme = mdpsm.scheme(**SCHEMES.get(name, dict(n_tx=(2,), n_rx=2)))
    lengths = np.random.default_rng(4).integers(1, 12, 200).tolist()
    data, tags = random_bytes(sum(lengths) + 5), packet_tags(lengths) + [make_tag(500, "z", 1)]
    clean = Link(scheme, data, tags=tags)
    assert clean.run() == data
    assert tags_of(clean.sink) == sorted((t.offset, str(t.key), pmt.to_long(t.value)) for t in tags)
    assert len({Link(scheme, data, 0, tags=tags).run(limit) for limit in (1, 2, 7, 10000)}) == 1


@pytest.mark.parametrize("key, uses", [("packet_len", 10 * 2), ("", 14)])
def test_a_packet_ends_on_a_use_of_its_own(key, uses):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    mapper = mdpsm.mapper(mdpsm.scheme((2, 2), 2), key)
    graph.connect(blocks.vector_source_b([255] * 10, False, 1, packet_tags([1] * 10)), mapper, sink)
    for port, size in ((1, 8), (2, 1), (3, 8)):
        graph.connect((mapper, port), blocks.null_sink(size))
    run(graph)
    assert len(sink.data()) == uses


def test_errors_in_packets_count_for_the_right_station():
    """At 6 bits a use, the first bit of every packet is a symbol bit of station 1."""
    graph, counter = gr.top_block(), mdpsm.error_counter(mdpsm.scheme((2, 2), 2))
    graph.connect(blocks.vector_source_b([0] * 60, False, 1, packet_tags([2] * 30)), (counter, 0))
    graph.connect(blocks.vector_source_b([128, 0] * 30), (counter, 1))
    run(graph)
    counts = counter.counts()
    assert (counts["symbol_errors"], counts["antenna_errors"]) == ([30, 0], [0, 0])
    assert (counts["symbol_bits"], counts["antenna_bits"]) == ([180, 150], [90, 60])


@pytest.mark.parametrize("receiver", ["auto", "beta"])
@pytest.mark.parametrize("conditions", [dict(fading=mdpsm.fading(tx_error_db=-15)),
                                        dict(fading=mdpsm.fading(doppler=0.03, delay=1))])
def test_a_link_and_a_study_take_the_same_receiver(receiver, conditions):
    scheme = mdpsm.scheme((8, 8), receiver=receiver)
    graph, source = gr.top_block(), blocks.vector_source_b(list(random_bytes(500000)))
    link, counter = mdpsm.link(scheme, 0, **conditions), mdpsm.error_counter(scheme)
    link.set_scheme(scheme)
    graph.connect(source, link, (counter, 1))
    graph.connect(source, (counter, 0))
    run(graph)
    (point,) = mdpsm.ber(scheme, 0, min_errors=30000, **conditions)["points"]
    assert counter.counts()["bit_errors"] / 4e6 == pytest.approx(point["ber"], rel=0.1)


def test_a_box_whose_ports_fix_the_receiver_says_so():
    with pytest.warns(UserWarning, match="channel-aware"):
        mdpsm.fading_channel(mdpsm.scheme(), fading=mdpsm.fading(tx_error_db=-20))


def test_the_probe_stays_equalised_when_the_link_picks_the_receiver():
    scheme, graph, sink = mdpsm.scheme((4,), 4), gr.top_block(), blocks.vector_sink_c()
    link = mdpsm.link(scheme, fading=mdpsm.fading(tx_error_db=-120), probe="received")
    graph.connect(blocks.vector_source_b([0] * 100), link, blocks.null_sink(1))
    graph.connect((link, 1), sink)
    run(graph)
    assert sink.data() == pytest.approx([1] * 200, abs=0.01)


@pytest.mark.parametrize("name", ["paper", "6 bits, aware"])
def test_readers_that_keep_items_are_harmless_on_every_port(name):
    data = random_bytes(300000)
    link = Link(mdpsm.scheme(coherence=100, **SCHEMES[name]), data)
    for box in (link.stations, link.air, link.mobile):
        signature = box.output_signature()
        for port in range(signature.max_streams()):
            size = signature.sizeof_stream_item(port)
            link.graph.connect((box, port), blocks.stream_to_vector(size, 1024),
                               blocks.null_sink(size * 1024))
    assert link.run() == data


def test_a_second_run_gives_the_same_without_a_word(capfd):
    data = random_bytes(10001)
    link = Link(mdpsm.scheme((2, 2), 2), data, 5, tags=packet_tags([7] * 100))
    first = link.run()
    link.source.rewind()
    link.sink.reset()
    assert link.run() == first != data and "mdpsm" not in "".join(capfd.readouterr())


def test_radiated_power_is_what_is_left_after_clipping():
    scheme = mdpsm.scheme(precoder="rzf")
    graph, sent = gr.top_block(), blocks.vector_sink_c()
    link = mdpsm.link(scheme, clip=0.2, probe="sent")
    graph.connect(blocks.vector_source_b(list(random_bytes(50000))), link, blocks.null_sink(1))
    graph.connect((link, 1), sent)
    run(graph)
    parts = np.clip(np.array(sent.data()).view(float), -0.2, 0.2)
    assert link.statistics()["radiated_power_db"] == pytest.approx(
        10 * np.log10(8 * np.mean(parts**2)), abs=0.05)

# SPDX-License-Identifier: GPL-3.0-or-later
"""mdpsm.ldpc, the encoder and decoder blocks, and the objects for gr-fec."""

import pickle

import numpy as np
import pmt
import pytest
from gnuradio import blocks, fec, gr, mdpsm
from gnuradio.mdpsm._link import connect_link

from support import random_bytes, run


def noisy(bits, ebn0_db, rng):
    """LLRs of BPSK in white noise, at rate 1/2."""
    variance = 10**(-ebn0_db / 10)
    return 2 * (2.0 * bits - 1 + rng.normal(0, variance**0.5, bits.shape)) / variance


def test_the_longest_block_falls_near_1_15_db_as_a_float_decoder_does():
    code, rng = mdpsm.ldpc(8448, 16896), np.random.default_rng(1)
    data = rng.integers(2, size=(200, 8448))
    sent = code.encode(data)
    assert (sent[:, :8448 - 768] == data[:, 768:]).all()
    for ebn0_db, least, most in ((0.7, 0.5, 1), (1.3, 0, 0)):
        found, valid = code.decode(noisy(sent, ebn0_db, rng), return_valid=True)
        wrong = (found != data).any(1)
        assert least <= wrong.mean() <= most and not (valid & wrong).any()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_llrs_of_any_scale_and_shape_decode(scale):
    code, rng = pickle.loads(pickle.dumps(mdpsm.ldpc(500, 1000))), np.random.default_rng(2)
    data = rng.integers(2, size=(3, 4, 500), dtype=bool)
    llrs = np.concatenate([noisy(code.encode(data, version), 0.8, rng) for version in (0, 2)], -1)
    assert (code.decode(scale * llrs, versions=[0, 2]) == data).all()
    assert code.decode(llrs[0, 0, :1000]).shape == (500,)
    assert code.decode(np.empty((0, 1000))).shape == (0, 500)


@pytest.mark.parametrize("message, call", [
    ("nearest has 8448", lambda: mdpsm.ldpc(9000, 18000)),
    ("nearest is 0.95", lambda: mdpsm.ldpc(2000, 1000)),
    ("holds 2", lambda: mdpsm.ldpc(20, 40).encode([2] * 20)),
    (r"give \(blocks, 40\)", lambda: mdpsm.ldpc(20, 40).decode(np.zeros((2, 20)))),
    ("real numbers", lambda: mdpsm.ldpc(20, 40).decode(np.zeros(40, complex))),
    ("version is 4", lambda: mdpsm.ldpc(20, 40).encode([0] * 20, 4)),
    ("nearest has 104", lambda: mdpsm.ldpc_encoder(101, 0.5)),
    ("nearest is 0.95", lambda: mdpsm.ldpc_decoder(4096, 0.99)),
    ("iterations", lambda: mdpsm.ldpc_decoder(4096, 0.5, 0))])
def test_wrong_calls_are_named(message, call):
    with pytest.raises(ValueError, match=message):
        call()


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.from_long(value)))


def over_the_link(data, scheme, ebn0_db, block_bits=4096, rate=1 / 2, tags=(), chunk=()):
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    stations, mobile = mdpsm.transmitter(scheme, ebn0_db), mdpsm.soft_demapper(scheme, ebn0_db)
    decoder = mdpsm.ldpc_decoder(block_bits, rate)
    connect_link(graph, scheme, stations, mdpsm.fading_channel(scheme, ebn0_db), mobile)
    graph.connect(blocks.vector_source_b(list(data), False, 1, list(tags)),
                  mdpsm.ldpc_encoder(block_bits, rate), stations)
    graph.connect(mobile, decoder, sink)
    run(graph, *chunk)
    return sink, decoder


@pytest.mark.parametrize("scheme, ebn0_db, block_bits, rate, size", [
    (mdpsm.scheme(precoder="rzf"), -3, 4096, 1 / 2, 30001),
    (mdpsm.scheme((2, 2), 2, precoder="rzf"), 8, 800, 2 / 3, 1),
    (mdpsm.scheme((4,), 4, "8psk", coherence=100), 45, 16, 1 / 5, 999),
    (mdpsm.scheme(modulation="16qam", precoder="rzf"), 8, 200000, 3 / 4, 60000)], ids=str)
def test_bytes_cross_the_link_unchanged_and_no_more_come_out(scheme, ebn0_db, block_bits, rate,
                                                             size):
    sink, decoder = over_the_link(random_bytes(size), scheme, ebn0_db, block_bits, rate)
    assert bytes(sink.data()) == random_bytes(size)
    assert (decoder.blocks(), decoder.failed_blocks()) == (-(-8 * size // block_bits), 0)


@pytest.mark.parametrize("chunk", [(), (7,)])
def test_packets_keep_their_lengths_and_tags_their_places(chunk):
    lengths = [1, 100, 101, 350, 99]
    starts = np.cumsum([0] + lengths)
    tags = [tag(int(start), "packet_len", n) for start, n in zip(starts, lengths)] + [
        tag(place, "mark", place) for place in (0, 100, 201, 333, 650)]
    sink, decoder = over_the_link(random_bytes(651), mdpsm.scheme((2, 2), 2, precoder="rzf"), 10,
                                  800, tags=tags, chunk=chunk)

    def listed(some):
        return sorted((each.offset, str(each.key), str(each.value)) for each in some
                      if str(each.key) in ("packet_len", "mark"))

    assert bytes(sink.data()) == random_bytes(651) and listed(sink.tags()) == listed(tags)
    assert decoder.blocks() == 1 + 1 + 2 + 4 + 1


def test_a_link_that_is_too_noisy_is_counted_and_said(capfd):
    sink, decoder = over_the_link(random_bytes(20 * 512), mdpsm.scheme(precoder="rzf"), -8)
    assert len(sink.data()) == 20 * 512 and decoder.failed_blocks() == 20
    assert "none of the first 20 blocks" in "".join(capfd.readouterr())


def through(source, block, sink):
    graph = gr.top_block()
    graph.connect(source, block, sink)
    run(graph)
    return np.array(sink.data())


def test_llrs_that_are_no_numbers_spoil_only_their_block():
    data = np.frombuffer(random_bytes(5 * 64), np.uint8)
    sent = through(blocks.vector_source_b(data), mdpsm.ldpc_encoder(512, 1 / 2),
                   blocks.vector_sink_b())
    llrs = 8.0 * np.unpackbits(sent.astype(np.uint8)).reshape(5, -1) - 4
    llrs[1], llrs[2, ::40], llrs[3] = np.nan, np.nan, np.inf
    found = through(blocks.vector_source_f(llrs.ravel()), mdpsm.ldpc_decoder(512, 1 / 2),
                    blocks.vector_sink_b())
    assert (found == data).reshape(5, -1).all(1).tolist() == [True, False, True, False, True]


def test_gr_fecs_blocks_carry_the_same_code():
    rng = np.random.default_rng(3)
    data = rng.integers(2, size=20 * 1000, dtype=np.uint8)
    sent = through(blocks.vector_source_b(data),
                   fec.extended_encoder(mdpsm.ldpc_encoder_def(1000, 1 / 2), None, "11"),
                   blocks.vector_sink_b())
    ours = through(blocks.vector_source_b(np.packbits(data)), mdpsm.ldpc_encoder(1000, 1 / 2),
                   blocks.vector_sink_b())
    assert (np.packbits(sent) == ours).all()
    found = through(blocks.vector_source_f(noisy(sent, 2.5, rng)),
                    fec.extended_decoder(mdpsm.ldpc_decoder_def(1000, 1 / 2), None, puncpat="11"),
                    blocks.vector_sink_b())
    assert (found == data).all()

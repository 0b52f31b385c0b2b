# SPDX-License-Identifier: GPL-3.0-or-later
"""What the stations and the File Sender say of a delivery, tested on the virtual USRP."""

import contextlib
import io
from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, mdpsm, pdu

from radio import Radios, numbered, payloads, small_scheme, until
from support import random_bytes


def pdu_of(packet, **facts):
    return pmt.cons(pmt.to_pmt(facts), pmt.init_u8vector(len(packet), list(packet)))


def with_file(radios, size, bare=False):
    """With `bare`, a block drops the File Sender's requests for receipts."""
    Path("in").write_bytes(random_bytes(size))
    sender, receiver = mdpsm.file_sender("in"), mdpsm.file_receiver("out")
    chain = [sender, *[pdu.pdu_remove(pmt.intern("receipt"))] * bare, radios.stations]
    for before, after in zip(chain, chain[1:]):
        radios.graph.msg_connect(before, "pdus", after, "pdus")
    radios.graph.msg_connect(radios.stations, "feedback", sender, "feedback")
    radios.graph.msg_connect(radios.mobile, "pdus", receiver, "pdus")
    return sender, receiver


def feedback_of(radios):
    store = blocks.message_debug()
    radios.graph.msg_connect(radios.stations, "feedback", store, "store")
    return lambda: [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def run_until_printed(radios, text):
    """pytest's capture is of no use here: it loses what a thread prints while it is being read."""
    with contextlib.redirect_stdout(io.StringIO()) as output, radios.running():
        until(lambda: text in output.getvalue())
    return output.getvalue()


@pytest.mark.parametrize("parts", [False, True])
def test_receipts_tell_delivered_packets_from_expired_and_refused_ones(parts):
    radios, packets = Radios(small_scheme(), max_delay=0.2, parts=parts), numbered(520)
    feedback = feedback_of(radios)

    def listed(fate):
        return [n for each in feedback() if isinstance(each, dict) for n in each[fate]]

    for number, packet in enumerate([*packets, bytes(3000)]):
        radios.stations._post(pmt.intern("pdus"), pdu_of(packet, receipt=number))
    with radios.running():
        until(lambda: len(listed("delivered") + listed("lost")) == 521)
        until(lambda: sum(each for each in feedback() if isinstance(each, int)) == 512)
        arrived = payloads(radios.received())
    assert [packets[n] for n in listed("delivered")] == arrived and 10 < len(arrived) < 100
    assert sorted(listed("delivered") + listed("lost")) == list(range(521))


@pytest.mark.parametrize("size, bare", [(30000, False), (400000, False), (30000, True)])
def test_a_file_whose_packets_expire_is_not_called_acknowledged(size, bare):
    radios = Radios(small_scheme(), max_delay=0.1)
    sender, receiver = with_file(radios, size, bare)
    printed = run_until_printed(radios, "the file has not arrived")
    assert sender.files() == receiver.files() == 0 and "acknowledged" not in printed
    assert radios.stations.statistics()["expired"] > 0 and not Path("out").exists()


def test_without_receipts_a_file_arrives_and_is_only_called_sent(capfd):
    radios = Radios(small_scheme())
    sender, receiver = with_file(radios, 300000, bare=True)
    with radios.running():
        until(lambda: sender.files() and receiver.files())
    printed = capfd.readouterr().out
    assert "no receipts have come" in printed and "acknowledged" not in printed


def test_the_receipts_of_another_source_do_not_count_for_the_file():
    radios = Radios(small_scheme())
    sender, _ = with_file(radios, 30000)
    for _ in range(100):
        radios.stations._post(pmt.intern("pdus"), pdu_of(b"other", receipt=1))
    with radios.running():
        until(sender.files)
        assert radios.stations.statistics()["packets"] == 100 + 62


def test_the_packets_of_another_source_do_not_count_for_the_file():
    radios = Radios(small_scheme())
    sender, receiver = with_file(radios, 30000)
    feedback = feedback_of(radios)
    for _ in range(100):
        radios.stations.send(b"other")
    with radios.running():
        until(sender.files)
        assert radios.stations.statistics()["packets"] == 100 + 62
        until(receiver.files)
    # A reader that knows only the counts is not sent the File Sender's receipts.
    assert {type(each) for each in feedback()} == {int}


def test_a_file_that_meets_a_full_queue_is_not_called_acknowledged():
    radios = Radios(small_scheme())
    sender, _ = with_file(radios, 30000)
    for _ in range(500):
        radios.stations.send(b"other")
    run_until_printed(radios, "the file has not arrived")
    assert sender.files() == 0

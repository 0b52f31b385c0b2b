# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends a file over USRPs, real or virtual: two stations precode an OFDM signal, and the mobile
answers over ZeroMQ. It runs both ends, or one with --role. OUT is written whole or not at all."""

from __future__ import annotations

import argparse
import contextlib
import os
import sys
import time
from typing import Any

from .. import _checks, _files, _native
from .._formats import sigmf
from .._radio import ends, recording, start_up, transfer, usrps
from .._scheme import scheme
from . import options

ROLES = ("both", "station", "mobile", "replay")
DEVICES = {"station1": "the USRP of station 1", "station2": "the USRP of station 2",
           "stations": "one USRP that serves both stations", "mobile": "the mobile's USRP"}
TIMEOUT, FIRST_CONTACT = 20.0, 900.0  # seconds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", type=options.path, nargs="+", metavar="FILE",
                        help="IN and OUT; the station needs only IN, and the mobile only OUT; "
                             "replay takes one recording, or one for each antenna, and OUT")
    parser.add_argument("--role", choices=ROLES, default="both",
                        help="station runs both stations; replay decodes the recording IN "
                             "(default both)")
    options.add_scheme(parser, rx=2, precoder="rzf", normalisation="own")
    group = parser.add_argument_group("radios")
    group.add_argument("--device", default=f"type={usrps.VIRTUAL}", metavar="ARGS",
                       help="UHD's arguments for every device (default %(default)s)")
    for role, name in DEVICES.items():
        group.add_argument(f"--{role}", metavar="ARGS",
                           help=f"more for {name}, such as serial=... or addr=...")
    for flag, unit, default, text in (
            ("freq", "HZ", 2.45e9, "carrier frequency"), ("rate", "HZ", 1e6, "sample rate"),
            ("tx-gain", "DB", 30, "the stations' gain"), ("rx-gain", "DB", 30, "the mobile's gain"),
            ("lo-offset", "HZ", 0, "moves every oscillator this far from the carrier"),
            ("amplitude", "X", 0.2, "RMS of a station's samples")):
        group.add_argument(f"--{flag}", type=options.number, default=default, metavar=unit,
                           help=f"{text} (default {default:g})")
    for way, whose, port in (("tx", "the stations'", "TX/RX"), ("rx", "the mobile's", "RX2")):
        group.add_argument(f"--{way}-antenna", default="", metavar="PORT",
                           help=f"{whose} port, such as {port} (default: the device's)")
        group.add_argument(f"--{way}-subdev", default="", metavar="SPEC",
                           help=f"{whose} front ends, such as 'A:0 B:0' (default: the device's)")
    group.add_argument("--reference", choices=("external", "gpsdo", "none"),
                       help="where the stations get 10 MHz and PPS; with none, the mobile brings "
                            "them together (default: external, but none for a single device)")
    group.add_argument("--snr", type=options.number, metavar="DB",
                       help="of the virtual USRP (default 30)")
    options.add_seed(group)
    group = parser.add_argument_group("link")
    group.add_argument("--reports", metavar="ADDRESS",
                       help=f"where the stations listen (default {_native.REPORT_ADDRESS}); "
                            "with '' a mobile only listens, to any stations")
    group.add_argument("--uncoded", action="store_true", help="leave out the rate-1/2 code")
    group.add_argument("--carriers", type=options.count, default=64, metavar="N",
                       help="the FFT's size: 64, 128, 256, 512 or 1024 (default 64)")
    group.add_argument("--prefix", type=options.count, metavar="N",
                       help="samples of cyclic prefix, which must hold the echoes and the "
                            "stations' unequal delays (default: a quarter of the carriers)")
    group.add_argument("--packet-bytes", type=options.count, default=500, metavar="N",
                       help="up to 2048 (default 500)")
    group.add_argument("--timeout", type=options.number, metavar="S",
                       help=f"give up after this long without progress (default {TIMEOUT:g}, but "
                            f"one end waits {FIRST_CONTACT:g} for the other to start)")
    group.add_argument("--record", type=options.path, metavar="NAME",
                       help="keep the mobile's samples as NAME.sigmf-data and NAME.sigmf-meta")
    group.add_argument("--log-channels", type=options.path, metavar="FILE",
                       help="keep the mobile's channel estimates as .npy or .mat")


def _device(arguments: argparse.Namespace, role: str) -> dict[str, str]:
    given = usrps.parse_arguments(arguments.device, getattr(arguments, role) or "")
    if given.get("type") != usrps.VIRTUAL:
        if arguments.snr is not None:
            raise ValueError("--snr sets the virtual USRP; with real ones, set the gains")
        return given
    defaults = dict(serial=role, realtime="0", seed=str(_checks.seed(arguments.seed)))
    if arguments.role == "both":
        defaults["air"] = f"private-{os.getpid()}"
    return {**defaults, **given, **({} if arguments.snr is None else {"snr": str(arguments.snr)})}


def _devices(arguments: argparse.Namespace, link: scheme) -> dict[str, dict[str, str]]:
    roles = ["station1", "station2"][:link.n_stations]
    if arguments.stations is not None:
        if arguments.station1 or arguments.station2:
            raise ValueError("--stations names one USRP for both; leave out --station1 and "
                             "--station2")
        roles = ["stations"]
    roles *= arguments.role in ("both", "station")
    devices = {role: _device(arguments, role)
               for role in roles + ["mobile"] * (arguments.role in ("both", "mobile"))}
    if len(roles) == 2 and devices["station1"] == devices["station2"]:
        raise ValueError("both stations would open the same device; tell them apart with "
                         "--station1 and --station2, as in --station1 serial=3123ABC, or split one "
                         "device's channels with --stations")
    return devices


def _open_sinks(arguments: argparse.Namespace, link: scheme,
                devices: dict[str, dict[str, str]]) -> list[Any]:
    roles = [role for role in devices if role != "mobile"]
    sinks = []
    for role, n_tx in zip(roles, link.n_tx if len(roles) > 1 else [sum(link.n_tx)]):
        joined = "addr1" in devices[role]  # Boards that UHD joins need a reference in any case.
        reference = arguments.reference or ("external" if len(roles) > 1 else "none")
        if reference == "none" or link.n_stations == 1:
            reference = "external" if joined else "internal"
        sinks.append(_open(arguments, role, devices[role], n_tx, reference))
    return sinks


def _open(arguments: argparse.Namespace, role: str, device: dict[str, str], channels: int,
          reference: str = "internal") -> Any:
    sending = role != "mobile"
    gain, antenna, subdevices = (getattr(arguments, f"{'tx' if sending else 'rx'}_{setting}")
                                 for setting in ("gain", "antenna", "subdev"))
    return usrps.open_usrp(sending, DEVICES[role], device, channels, arguments.rate, arguments.freq,
                           gain, reference, antenna, subdevices, arguments.lo_offset)


def _patience(arguments: argparse.Namespace) -> ends.Patience:
    if arguments.timeout is not None:
        return ends.Patience(arguments.timeout, arguments.timeout)
    return ends.Patience(TIMEOUT if arguments.role == "both" else FIRST_CONTACT, TIMEOUT)


def _numerology(arguments: argparse.Namespace) -> ends.Numerology:
    prefix = arguments.carriers // 4 if arguments.prefix is None else arguments.prefix
    return ends.Numerology(arguments.carriers, prefix)


def _check(arguments: argparse.Namespace) -> list[str]:
    """Gives the outputs."""
    role, files = arguments.role, arguments.files
    if (len(files) > 2 and role != "replay") or (len(files) < 2 and role in ("both", "replay")):
        raise ValueError(f"there are {len(files)} file names; give IN and OUT")
    _checks.whole("--packet-bytes", arguments.packet_bytes, transfer.MIN_PACKET, 2048)
    if arguments.timeout is not None and arguments.timeout <= 0:
        raise ValueError(f"--timeout is {arguments.timeout:g}; give a positive number of seconds")
    if (arguments.record and role in ("station", "replay")) or (
            arguments.log_channels and role == "station"):
        raise ValueError(f"--role {role} receives nothing to keep; record and log at the mobile")
    outputs = [files[-1]] * (role != "station") + [arguments.log_channels] * bool(
        arguments.log_channels) + list(recording.paths(arguments.record)
                                       if arguments.record else ())
    if arguments.reports == "" and role in ("both", "station"):
        raise ValueError("--reports is empty, but the stations need the mobile's; give an address")
    for path in outputs:
        _files.require_writable(path)
    _files.require_apart(options.input_files(arguments) + files[:-1], outputs)
    return outputs


def _transfer(arguments: argparse.Namespace, link: scheme,
              log: recording.ChannelLog | None) -> tuple[Any, Any]:
    """Runs the ends until they are done, and returns their blocks."""
    devices = _devices(arguments, link)
    both = arguments.role == "both"
    address = arguments.reports
    if address is None:
        address = "tcp://127.0.0.1:*" if both else _native.REPORT_ADDRESS
    stations = mobile = None
    patience, numerology = _patience(arguments), _numerology(arguments)
    with contextlib.ExitStack() as stack:
        if arguments.role != "mobile":
            sender = transfer.file_sender(arguments.files[0], arguments.packet_bytes, quiet=True)
            block = usrps.radio_stations(link, arguments.rate, address, not arguments.uncoded,
                                         arguments.amplitude, 2 * patience.after_contact,
                                         *numerology)
            address = block.address()
            stations = ends.Stations(block, link, _open_sinks(arguments, link, devices), sender,
                                     arguments.rate, numerology.prefix, patience,
                                     "none" if arguments.reference == "none" else "shared")
        if "mobile" in devices:
            mobile = ends.Mobile(link, arguments.rate, address, arguments.files[-1], patience, log,
                                 numerology)
            source = _open(arguments, "mobile", devices["mobile"], link.n_rx)
            start_up.prepare_mobile(source)
            mobile.listen_to(source)
            if arguments.record:
                stack.enter_context(recording.recorder(
                    mobile.graph, source, link, arguments.record, arguments.rate, arguments.freq,
                    numerology))
        kind = "virtual" if any(d.get("type") == usrps.VIRTUAL
                                for d in devices.values()) else "real"
        print(f"{link!r}, on {kind} USRPs", flush=True)
        if not both:
            print(f"Waiting up to {patience.before_contact:g} s for the "
                  f"{'stations' if mobile else 'mobile'} ...", flush=True)
        active: list[Any] = [end for end in (mobile, stations) if end]
        for end in active:
            stack.enter_context(ends.running(end.graph))
        while not all([not mobile or mobile.poll(linger=not both), not stations
                       or stations.poll()]):
            if sys.stderr.isatty():
                print(f"{active[0].block.statistics()['packets']:.0f} packets", end="\r",
                      file=sys.stderr)
            time.sleep(0.01)
    return stations and stations.block, mobile and mobile.block


def _replay(arguments: argparse.Namespace, link: scheme, recorded: sigmf.Recording,
            log: recording.ChannelLog | None) -> Any:
    mobile = ends.Mobile(link, recorded.rate or arguments.rate, "", arguments.files[-1],
                         _patience(arguments), log,
                         ends.Numerology(*recorded.numerology or _numerology(arguments)))
    mobile.replay(recording.Player(recorded))
    return mobile.block


def _scheme_of(recorded: sigmf.Recording, given: scheme) -> scheme:
    if recorded.scheme:
        try:
            return scheme(recorded.scheme[0], recorded.n_rx, recorded.scheme[1], theta=0)
        except ValueError as error:
            raise ValueError(f"the recording's scheme is wrong: {error}") from None
    if recorded.n_rx != given.n_rx:
        raise ValueError(f"the recording has {recorded.n_rx} channel(s); give --rx "
                         f"{recorded.n_rx}, "
                         "or name one recording for each antenna")
    return given


def _summary(link: scheme, stations: Any, mobile: Any) -> dict[str, Any]:
    sent, heard = (block and {name: int(value) if value.is_integer() else value
                              for name, value in block.statistics().items() if name != "age_s"}
                   for block in (stations, mobile))
    if sent:
        print(f"{sent['packets']} packets acknowledged; {sent['first_try_failures']} failed at the "
              "first try.")
    if sent and "station1_ppm" in sent:
        print(f"Against the mobile, station 1 ran {sent['station1_ppm']:+.2f} ppm off and station "
              f"2 {sent['station2_ppm']:+.2f} ppm; their clocks were {sent['time_offset_s']:.6f} s "
              "apart.")
    if heard:
        print(f"{heard['packets']} packets received, the last at SNR {heard['snr_db']:.1f} dB, EVM "
              f"{heard['evm_db']:.1f} dB and an offset of {heard['offset_hz']:.0f} Hz. The file's "
              "checksum is right.")
    return dict(scheme=link._record(), packets=(sent or heard)["packets"],
                first_try_failures=sent and sent["first_try_failures"], stations=sent, mobile=heard)


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "warning")
    outputs, link = _check(arguments), options.to_scheme(arguments)
    with contextlib.ExitStack() as stack:
        recorded = log = None
        if arguments.role == "replay":
            recorded = stack.enter_context(sigmf.opened(arguments.files[:-1]))
            _files.require_apart(recorded.files, outputs)
            if os.path.exists(outputs[0]) and outputs[0].endswith(
                    (sigmf.META, sigmf.DATA, sigmf.COLLECTION, *sigmf.ARCHIVES)):
                raise ValueError(f"the output {outputs[0]!r} is a recording; name OUT after the "
                                 "recordings")
            link = _scheme_of(recorded, link)
        if arguments.log_channels:
            log = recording.ChannelLog(link, arguments.log_channels)
            stack.callback(log.save)
        blocks = ((None, _replay(arguments, link, recorded, log)) if recorded
                  else _transfer(arguments, link, log))
    return _summary(link, *blocks)

# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens USRPs, and joins the stations to theirs."""

from __future__ import annotations

import functools
import re
import warnings
from typing import Any, Sequence

from .. import _checks, _native
from .._scheme import require_scheme
from .._scheme import scheme as Scheme
from . import start_up

VIRTUAL = "mdpsm_virtual"
BURST_TAG = "burst_length"
CODES = ("k7", "ldpc")


def _seconds(usrp: Any) -> float:
    return float(usrp.get_time_now().get_real_secs())


class _Timed:
    """What the blocks that time bursts have in common."""

    _rate: float
    _n_stations: int

    def _set_link(self: Any, adapt: bool, mcs: int | None, max_delay: float | None,
                  code: str) -> None:
        self.set_code(CODES[_checks.choice("the code", code, CODES)])
        self.set_adapt(_checks.flag("adapt", adapt))
        self.set_mcs(mcs)
        self.set_max_delay(max_delay)

    def use(self: Any, *sinks: Any, reference: str = "shared") -> None:
        """Names the stations' USRP Sinks, in order, or one that serves both. Call it before the
        flowgraph starts.

        It fixes their master clocks, checks their references, sets their time at one PPS edge,
        tunes them afresh, checks their oscillators, and from then on times each burst by their
        clock and watches that their times agree.

        reference: "shared", or "none" for two stations that each run on their own oscillator
            and time. The mobile's reports then bring them together.
        """
        if not sinks:
            raise ValueError("name the stations' USRP Sinks, as in use(usrp1, usrp2)")
        free = bool(_checks.choice("the reference", reference, ("shared", "none"))
                    and len(sinks) > 1)
        if free and not len(sinks) == self._n_stations == 2:
            raise ValueError(f"there are {len(sinks)} USRP Sinks for {self._n_stations} "
                             "station(s); with no reference, name one for each")
        usrps = {f"the USRP of station {number}": sink for number, sink in enumerate(sinks, 1)}
        for name, usrp in usrps.items():
            require_rate(usrp, name, self._rate)
        start_up.prepare_stations(usrps, free)
        try:
            from .. import _usrp_clock
            _usrp_clock.attach(self, free, *sinks)
        except (ImportError, RuntimeError):  # It was not built, or these only stand in for sinks.
            clocks = [functools.partial(_seconds, sink) for sink in sinks]
            if free:
                _native.use_free_clocks(self, clocks[0], clocks[1], sinks[1].get_center_freq(0))
            else:
                self.set_clock(clocks[0])


class radio_stations(_native.radio_stations, _Timed):
    """Both stations of the radio link. PDUs in; every transmit antenna out, in bursts.

    address: where to listen for the mobile's reports, as ZeroMQ writes it.
    coded: protect the payload with a code of rate 1/2.
    amplitude: the RMS of a station's samples, with full scale at 1.
    timeout: seconds without an acknowledgement after which it logs an error.
    carriers, prefix: the FFT's size, and the cyclic prefix in samples; None is a quarter.
    adapt: pick the modulation and the code rate from the mobile's reports, in place of the
        scheme's alphabets and `coded`, and put several packets in a burst.
    mcs: while it adapts, hold this modulation and coding scheme, by its number in the manual.
    max_delay: drop a packet that has waited for this many seconds.
    code: the code that `coded` stands for: "k7" (convolutional) or "ldpc".
    """

    def __init__(self, scheme: Scheme, sample_rate: float, address: str = _native.REPORT_ADDRESS,
                 coded: bool = True, amplitude: float = 0.2, timeout: float = 10.0,
                 carriers: int = 64, prefix: int | None = None, adapt: bool = False,
                 mcs: int | None = None, max_delay: float | None = None, code: str = "k7") -> None:
        self._rate = _checks.real("the sample rate", sample_rate)
        self._n_stations = require_scheme(scheme).n_stations
        super().__init__(scheme, self._rate, address, _checks.flag("coded", coded),
                         _checks.real("the amplitude", amplitude),
                         _checks.real("the timeout", timeout), carriers, prefix)
        self._set_link(adapt, mcs, max_delay, code)


class link_control(_native.link_control, _Timed):
    """The first part of `radio_stations`, with its arguments. PDUs in; tagged frames out."""

    def __init__(self, scheme: Scheme, sample_rate: float, address: str = _native.REPORT_ADDRESS,
                 coded: bool = True, timeout: float = 10.0, carriers: int = 64,
                 prefix: int | None = None, adapt: bool = False, mcs: int | None = None,
                 max_delay: float | None = None, code: str = "k7") -> None:
        self._rate = _checks.real("the sample rate", sample_rate)
        self._n_stations = require_scheme(scheme).n_stations
        super().__init__(scheme, self._rate, address, _checks.flag("coded", coded),
                         _checks.real("the timeout", timeout), carriers, prefix)
        self._set_link(adapt, mcs, max_delay, code)


def require_rate(usrp: Any, name: str, rate: float) -> None:
    if abs(usrp.get_samp_rate() / rate - 1) > 1e-6:
        raise RuntimeError(f"{name} runs at {usrp.get_samp_rate():.9g} samples a second, not "
                           f"{rate:.9g}; choose a rate that every device offers")


def parse_arguments(*texts: str) -> dict[str, str]:
    """UHD's device arguments. Later ones replace earlier ones."""
    pairs = (item.partition("=") for text in texts for item in text.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def _with_sources(arguments: dict[str, str], reference: str) -> dict[str, str]:
    """The user's own sources win, and the PPS follows the clock."""
    clock = arguments.get("clock_source", reference)
    if clock == "internal":
        return arguments
    return {"clock_source": clock, "time_source": clock, **arguments}


def _set_sources(usrp: Any, arguments: dict[str, str]) -> None:
    """An X310 or N310 has taken them from its arguments, but a B210 ignores those."""
    for board in start_up.boards(usrp):
        for key in ("clock_source", "time_source"):
            if key in arguments and getattr(usrp, f"get_{key}")(board) != arguments[key]:
                getattr(usrp, f"set_{key}")(arguments[key], board)


def _set_antenna(usrp: Any, name: str, antenna: str, channel: int) -> None:
    if antenna not in usrp.get_antennas(channel):
        raise ValueError(f"{name} has no antenna {antenna!r}; use one of "
                         f"{', '.join(usrp.get_antennas(channel))}")
    usrp.set_antenna(antenna, channel)


def _warn_of_clipped_gain(usrp: Any, name: str, gain: float, channels: int) -> None:
    for channel in range(channels):
        offered = usrp.get_gain_range(channel)
        if not offered.start() <= gain <= offered.stop():
            warnings.warn(f"{name} clipped the gain of {gain:g} dB to {usrp.get_gain(channel):g} "
                          f"dB; it offers {offered.start():g} to {offered.stop():g} dB")
            return


def open_usrp(sending: bool, name: str, arguments: dict[str, str], channels: int, rate: float,
              frequency: float, gain: float, reference: str = "internal", antenna: str = "",
              subdevices: str = "", lo_offset: float = 0.0) -> Any:
    """A stock USRP Sink or Source, set up as Companion's blocks would be."""
    from gnuradio import uhd
    if arguments.get("type") == VIRTUAL:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            from .. import virtual_usrp
        if virtual_usrp._problem:
            raise RuntimeError(virtual_usrp._problem)
    arguments = _with_sources(arguments, reference)
    text = ",".join(f"{key}={value}" for key, value in arguments.items())
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    try:
        usrp = uhd.usrp_sink(text, stream, BURST_TAG) if sending else uhd.usrp_source(text, stream)
        _set_sources(usrp, arguments)
        for board in start_up.boards(usrp) if subdevices else ():
            usrp.set_subdev_spec(subdevices, board)
        usrp.set_samp_rate(rate)
        start_up.fix_master_clock(usrp)
        for channel in range(channels):
            usrp.set_center_freq(uhd.tune_request(frequency, lo_offset) if lo_offset
                                 else uhd.tune_request(frequency), channel)
            usrp.set_gain(gain, channel)
            if antenna:
                _set_antenna(usrp, name, antenna, channel)
    except (RuntimeError, LookupError) as error:
        if re.search(r"No (\w+ )?devices found", str(error), re.IGNORECASE):
            raise RuntimeError(f"no device answers to {text!r}, which is to be {name}; check "
                               "its cable and its arguments, and run 'mdpsm doctor'") from None
        raise RuntimeError(f"cannot set up {name} ({text!r}) with {channels} channel(s): "
                           f"{error}") from None
    require_rate(usrp, name, rate)
    if abs(usrp.get_center_freq(0) - frequency) > 1e3:
        raise RuntimeError(f"{name} cannot tune to {frequency:g} Hz"
                           f"{f' with an LO offset of {lo_offset:g} Hz' * bool(lo_offset)}; "
                           "choose a frequency in its range")
    _warn_of_clipped_gain(usrp, name, gain, channels)
    return usrp


def connect_sinks(graph: Any, stations: Any, link: Scheme, sinks: Sequence[Any]) -> None:
    """One sink for each station, or one for both."""
    counts = link.n_tx if len(sinks) > 1 else [sum(link.n_tx)]
    ports = [(sink, channel) for sink, count in zip(sinks, counts) for channel in range(count)]
    for antenna, port in enumerate(ports):
        graph.connect((stations, antenna), port)

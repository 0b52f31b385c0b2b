# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens USRPs, and brings the stations' to one clock and one time."""

from __future__ import annotations

import time
from typing import Any, Callable, Sequence

from .. import _checks, _native
from .._scheme import require_scheme
from .._scheme import scheme as Scheme

VIRTUAL = "mdpsm_virtual"
LOCK_TIMEOUT = 3.0  # seconds
PPS_TIMEOUT = 5.0
BURST_TAG = "burst_length"


def _within(seconds: float, condition: Callable[[], Any], failure: str) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise RuntimeError(failure)
        time.sleep(0.005)


def _n_channels(usrp: Any) -> int:
    return max(usrp.input_signature().max_streams(), usrp.output_signature().max_streams())


def _boards(usrp: Any) -> range:
    return range(usrp.get_num_mboards())


def require_reference(usrp: Any, name: str) -> None:
    """gr-uhd checks this in its constructor, which is before a flowgraph sets the source."""
    for board in _boards(usrp):
        source = usrp.get_clock_source(board)
        if source != "internal" and "ref_locked" in usrp.get_mboard_sensor_names(board):
            _within(LOCK_TIMEOUT, lambda: usrp.get_mboard_sensor("ref_locked", board).to_bool(),
                    f"{name} did not lock to its {source} reference within {LOCK_TIMEOUT:g} s; "
                    "check the 10 MHz cable and its level")


def require_tuned(usrp: Any, name: str) -> None:
    for channel in range(_n_channels(usrp)):
        if "lo_locked" in usrp.get_sensor_names(channel):
            _within(LOCK_TIMEOUT, lambda: usrp.get_sensor("lo_locked", channel).to_bool(),
                    f"the oscillator of {name}, channel {channel}, did not lock within "
                    f"{LOCK_TIMEOUT:g} s; check the frequency and the reference")


def _await_edge(usrp: Any, name: str, board: int = 0) -> None:
    last = usrp.get_time_last_pps(board).get_real_secs()
    _within(PPS_TIMEOUT, lambda: usrp.get_time_last_pps(board).get_real_secs() != last,
            f"{name} saw no PPS edge within {PPS_TIMEOUT:g} s; check the PPS cable")


def _share_time(usrps: dict[str, Any]) -> None:
    """Each device takes the time 0 at the same edge."""
    from gnuradio import uhd
    for name, usrp in usrps.items():
        for board in _boards(usrp):
            if "internal" in (usrp.get_clock_source(board), usrp.get_time_source(board)):
                raise RuntimeError(f"{name} runs on its own clock or PPS, so the stations cannot "
                                   "send together; set both its sources to external or gpsdo")
    (first_name, first), *_ = usrps.items()
    _await_edge(first, first_name)
    for usrp in usrps.values():
        usrp.set_time_next_pps(uhd.time_spec(0.0))
    _await_edge(first, first_name)
    _await_edge(first, first_name)
    for name, usrp in usrps.items():
        for board in _boards(usrp):
            # Reading the first on both sides allows for an edge in between.
            before, seen, after = (each.get_time_last_pps(index).get_real_secs() for each, index
                                   in ((first, 0), (usrp, board), (first, 0)))
            if min(abs(seen - before), abs(seen - after)) > 1e-6:
                raise RuntimeError(f"{name} did not take the time at the same PPS edge as "
                                   f"{first_name}; check that both get the same PPS")


class radio_stations(_native.radio_stations):
    """Both stations of the radio link. PDUs in; every transmit antenna out, in bursts.

    address: where to listen for the mobile's reports, as ZeroMQ writes it.
    coded: protect the payload with a rate-1/2 convolutional code.
    amplitude: the RMS of a station's samples, with full scale at 1.
    timeout: seconds without an acknowledgement after which it logs an error.
    """

    def __init__(self, scheme: Scheme, sample_rate: float, address: str = _native.REPORT_ADDRESS,
                 coded: bool = True, amplitude: float = 0.2, timeout: float = 10.0) -> None:
        self._rate = _checks.real("the sample rate", sample_rate)
        super().__init__(require_scheme(scheme), self._rate, address, bool(coded),
                         _checks.real("the amplitude", amplitude),
                         _checks.real("the timeout", timeout))

    def use(self, *sinks: Any) -> None:
        """Names the stations' USRP Sinks, in order. Call it before the flowgraph starts.

        It checks their references, sets their time at one PPS edge, tunes them afresh, checks
        their oscillators, and from then on times each burst by their clock.
        """
        if not sinks:
            raise ValueError("name the stations' USRP Sinks, as in use(usrp1, usrp2)")
        usrps = {f"the USRP of station {number}": sink for number, sink in enumerate(sinks, 1)}
        for name, usrp in usrps.items():
            require_rate(usrp, name, self._rate)
            require_reference(usrp, name)
        if sum(len(_boards(sink)) for sink in sinks) > 1:
            _share_time(usrps)
        for name, usrp in usrps.items():
            for channel in range(_n_channels(usrp)):
                usrp.set_center_freq(usrp.get_center_freq(channel), channel)
            require_tuned(usrp, name)
        first = sinks[0]
        self.set_clock(lambda: first.get_time_now().get_real_secs())


def require_rate(usrp: Any, name: str, rate: float) -> None:
    if abs(usrp.get_samp_rate() / rate - 1) > 1e-6:
        raise RuntimeError(f"{name} runs at {usrp.get_samp_rate():.9g} samples a second, not "
                           f"{rate:.9g}; choose a rate that every device offers")


def parse_arguments(*texts: str) -> dict[str, str]:
    """UHD's device arguments. Later ones replace earlier ones."""
    pairs = (item.partition("=") for text in texts for item in text.split(",") if item.strip())
    return {key.strip(): value.strip() for key, _, value in pairs}


def open_usrp(sending: bool, name: str, arguments: dict[str, str], channels: int, rate: float,
              frequency: float, gain: float, reference: str = "internal") -> Any:
    """A stock USRP Sink or Source, set up as Companion's blocks would be."""
    from gnuradio import uhd
    if arguments.get("type") == VIRTUAL:
        from .. import virtual_usrp  # noqa: F401
    text = ",".join(f"{key}={value}" for key, value in arguments.items())
    stream = uhd.stream_args(cpu_format="fc32", channels=list(range(channels)))
    try:
        usrp = uhd.usrp_sink(text, stream, BURST_TAG) if sending else uhd.usrp_source(text, stream)
        for board in _boards(usrp):
            usrp.set_clock_source(reference, board)
            usrp.set_time_source(reference, board)
        usrp.set_samp_rate(rate)
        for channel in range(channels):
            usrp.set_center_freq(frequency, channel)
            usrp.set_gain(gain, channel)
    except (RuntimeError, LookupError) as error:
        if "No devices found" in str(error):
            raise RuntimeError(f"no device answers to {text!r}, which is to be {name}; check "
                               "its cable, and its arguments with uhd_find_devices") from None
        raise RuntimeError(f"cannot set up {name} ({text!r}) with {channels} channel(s): "
                           f"{error}") from None
    require_rate(usrp, name, rate)
    if abs(usrp.get_center_freq(0) - frequency) > 1e3:
        raise RuntimeError(f"{name} cannot tune to {frequency:g} Hz; choose a frequency in its "
                           "range")
    return usrp


def prepare_mobile(usrp: Any, name: str = "the mobile's USRP") -> None:
    require_reference(usrp, name)
    if len(_boards(usrp)) > 1:
        _share_time({name: usrp})
    require_tuned(usrp, name)


def connect_sinks(graph: Any, stations: Any, link: Scheme, sinks: Sequence[Any]) -> None:
    for s, sink in enumerate(sinks):
        for antenna in range(link.n_tx[s]):
            graph.connect((stations, s * link.n_tx[0] + antenna), (sink, antenna))

# SPDX-License-Identifier: GPL-3.0-or-later
# The types of the extension module that bindings/usrp_clock.cc builds.
from gnuradio import uhd

from ._native import scheme_block

def attach(stations: scheme_block, free_running: bool, /, *sinks: uhd.usrp_sink) -> None: ...

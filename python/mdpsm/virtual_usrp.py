# SPDX-License-Identifier: GPL-3.0-or-later
"""Importing this module makes UHD know the device `type=mdpsm_virtual`.

UHD finds it by itself only when both are installed under one prefix, as by the Debian package.
"""

import ctypes
import os

from . import _native

__all__: list[str] = []

_module = ctypes.CDLL(os.path.join(os.path.dirname(_native.library_path()), "uhd", "modules",
                                   "libmdpsm_virtual_usrp.so"))

# SPDX-License-Identifier: GPL-3.0-or-later
"""Importing this module makes UHD know the device `type=mdpsm_virtual`.

UHD finds it by itself only when both are installed under one prefix, as by the Debian package.
"""

import ctypes
import os
import warnings

from . import _native

__all__: list[str] = []


def _load() -> str:
    """Gives what is wrong, if anything. Flowgraphs for real USRPs must run all the same."""
    path = os.path.join(os.path.dirname(_native.library_path()), "uhd", "modules",
                        "libmdpsm_virtual_usrp.so")
    if not os.path.exists(path):
        return ("this gr-mdpsm was built without the virtual USRP; real ones work, and building "
                "with -DMDPSM_VIRTUAL_USRP=ON shows what it lacks")
    try:
        ctypes.CDLL(path)
    except OSError as error:
        return (f"the virtual USRP does not load ({error}); real ones work, and building "
                "gr-mdpsm again fits it to this UHD")
    return ""


_problem = _load()
if _problem:
    warnings.warn(_problem)

# SPDX-License-Identifier: GPL-3.0-or-later
"""The build folder's gnuradio/__init__.py, which is never installed.

It loads the real package, and puts the built module first in it. Otherwise a copy that is
installed inside GNU Radio's own folder, as in conda, would hide the built one.
"""

import importlib.machinery
import importlib.util
import os
import sys


def _load_real_package() -> None:
    ours = os.path.dirname(os.path.abspath(__file__))
    folders = [os.path.abspath(folder) for folder in sys.path]
    # Another build folder further on does the same in its turn.
    place = max(i for i, folder in enumerate(folders) if folder == os.path.dirname(ours))
    others = folders[place + 1:]
    spec = importlib.machinery.PathFinder.find_spec("gnuradio", others)
    if not spec or not spec.loader:
        raise ModuleNotFoundError("No module named 'gnuradio'", name="gnuradio")
    package = sys.modules["gnuradio"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(package)
    sys.modules["gnuradio"].__path__.insert(0, ours)


_load_real_package()

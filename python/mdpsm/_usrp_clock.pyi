# SPDX-License-Identifier: GPL-3.0-or-later
# The extension module is built from bindings/.
from typing import Any

def __getattr__(name: str) -> Any: ...

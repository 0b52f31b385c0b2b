# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers of the files that users bring. docs/files.md says what each takes.

A reader raises ValueError, and nothing else, for what it cannot use. It never guesses where two
readings are possible, and tells `understood` which one it took.
"""

import logging

understood = logging.getLogger("mdpsm").info

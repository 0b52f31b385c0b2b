# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio link: its USRPs, the file transfer on top of it, and recordings."""

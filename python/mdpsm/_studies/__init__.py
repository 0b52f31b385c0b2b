# SPDX-License-Identifier: GPL-3.0-or-later
"""Studies on the C simulator. SciPy and Matplotlib load only when one of them runs."""

# SPDX-License-Identifier: GPL-3.0-or-later
"""Okabe and Ito's colours, which readers without full colour vision can tell apart."""

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9")

# SPDX-License-Identifier: GPL-3.0-or-later
"""`mdpsm labs`: the handouts as pages, and the checks of a student's blocks."""

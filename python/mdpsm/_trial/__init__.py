# SPDX-License-Identifier: GPL-3.0-or-later
"""`mdpsm trial`: BER against SNR over USRPs. docs/trial.md gives the method."""

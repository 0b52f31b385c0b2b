#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# usage: declarations.sh CHECKOUT > FILE
# Prints what a checkout's public C headers declare, without their comments and macros.
set -euo pipefail
include="$(readlink -f "$1")/include"
echo '#include <mdpsm/mdpsm.h>' | gcc -std=c11 -E -I "$include" - |
    awk '/^# [0-9]/ { ours = /\/include\/mdpsm\//; next } ours && NF { $1 = $1; print }'

#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# usage: abi.sh CHECKOUT LIBRARY > FILE
# Describes a checkout's C ABI for abidiff: each function of the public headers, and every type that
# it reaches. Fails if the library lacks one.
set -euo pipefail
library="$(readlink -f "$2")"
include="$(readlink -f "$1")/include"
folder="$(mktemp -d)"
trap 'rm -rf "$folder"' EXIT
cd "$folder"

# A pointer to each function has its type as users see it, with the private structures opaque.
{
    echo '#include <mdpsm/mdpsm.h>'
    echo '#include <mdpsm/mdpsm.h>' | gcc -E -I "$include" - | grep -oE '\bmdpsm_\w+\(' | sort -u |
        sed -E 's/(.*)\(/__typeof__(\1)* to_\1 = \1;/'
} >abi.c
gcc -g -shared -fPIC -z defs -I "$include" abi.c "$library" -o abi.so
abidw --no-architecture --no-corpus-path --no-comp-dir-path --no-show-locs --no-elf-needed abi.so

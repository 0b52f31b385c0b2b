#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# usage: abi.sh DECLARATIONS LIBRARY > FILE
# Describes for abidiff each function in the output of declarations.sh, and every type that it
# reaches. Fails if the library lacks one. The description is made anew for each comparison, because
# each libabigail reads only its own format.
set -euo pipefail
declarations="$(readlink -f "$1")"
library="$(readlink -f "$2")"
folder="$(mktemp -d)"
trap 'rm -rf "$folder"' EXIT
cd "$folder"

# A pointer to each function has its type as users see it, with the private structures opaque.
{
    printf '#include <%s.h>\n' stddef stdint
    cat "$declarations"
    grep -oE '\bmdpsm_\w+\(' "$declarations" | sort -u | sed -E 's/(.*)\(/__typeof__(\1)* to_\1 = \1;/'
} >abi.c
gcc -std=c11 -g -shared -fPIC -z defs abi.c "$library" -o abi.so
abidw --no-architecture --no-corpus-path --no-comp-dir-path --no-show-locs --no-elf-needed abi.so

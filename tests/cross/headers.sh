#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# usage: tests/cross/headers.sh GNURADIO REVISION...
# Checks that the blocks and their bindings compile against the headers of other revisions of GNU
# Radio, such as v3.10.1.1 and main. GNURADIO is a git clone of it. Nothing is linked or run.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/../../apps/setup.sh"

[ $# -ge 2 ] || fail "name a clone of GNU Radio and its revisions, as in: ../gnuradio v3.10.1.1 main"
clone="$1"
shift
install_packages git
folder="$(mktemp -d)"
trap 'rm -rf "$folder"' EXIT
find "$root/lib/blocks" "$root/python/mdpsm/bindings" -name '*.cc' -printf '#include "%p"\n' |
    sort >"$folder/all.cc"
read -r -a flags <<<"$(pkg-config --cflags python3 spdlog)"

for revision in "$@"; do
    tree="$(mktemp -d -p "$folder")"
    git -C "$clone" archive "$revision" {gnuradio-runtime,gr-fec,gr-fft,gr-uhd}/include |
        tar -C "$tree" -xf -
    for part in "$tree"/*/include; do cp -r "$part/." "$tree/merged"; done
    : >"$tree/merged/gnuradio/config.h" # GNU Radio's build writes its optional features here.
    c++ -std=c++17 -fsyntax-only -DGR_MPLIB_GMP -MD -MF "$tree/used" -I "$tree/merged" \
        -I "$root/include" -I "$root/lib" -I "$root/lib/core" "${flags[@]}" "$folder/all.cc"
    ! grep -E '/usr/include/(gnuradio|pmt)/' "$tree/used" ||
        fail "$revision lacks the headers above, so the installed ones stood in for them"
    echo "GNU Radio $revision passed."
done

#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the Debian package into build/package.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

umask 022
install_packages dpkg-dev file
build "$root/build/package" -DCMAKE_INSTALL_PREFIX=/usr -DMDPSM_BLOCKS=ON
cd "$root/build/package"
cpack >cpack.log 2>&1 || fail "packaging failed; see $PWD/cpack.log"
printf 'Install it with: sudo apt install %q\n' "$PWD"/gr-mdpsm_*.deb

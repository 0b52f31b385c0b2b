#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, builds, and runs every test: the C library's on each code path,
# again under ASan and UBSan, and the Python ones. Arguments go to ctest, as in -R blocks.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/../apps/setup.sh"

if ! in_conda; then
    install_packages libcppunit-dev python3-pytest python3-yaml xvfb fonts-dejavu-core \
        python3-zmq python3-mpi4py openmpi-bin abigail-tools
elif [ "$(uname)" = Linux ]; then
    install_conda_packages cppunit pytest pyzmq mpi4py xorg-xvfb-server
else
    install_conda_packages cppunit pytest pyzmq mpi4py
fi
strict="-DMDPSM_WERROR=$([ -n "${CI:-}" ] && echo ON || echo OFF)"
build "$root/build" -DMDPSM_TESTS=ON -DMDPSM_BLOCKS=ON "$strict"
build "$root/build/sanitized" -DMDPSM_TESTS=ON -DMDPSM_BLOCKS=OFF -DMDPSM_SANITIZE=ON "$strict"

# Many tests wait on a radio or a window, so the sanitized ones run beside the others.
log="$root/build/sanitized/ctest.log"
(cd "$root/build/sanitized" && exec ctest --output-on-failure "$@" >"$log" 2>&1) &
status=0
(cd "$root/build" && ctest --output-on-failure --parallel "$cores" "$@") || status=$?
wait "$!" || status=$?
cat "$log"
exit "$status"

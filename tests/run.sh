#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs what is missing, builds, and runs every test: the C library's on each code path,
# again under ASan and UBSan, and the Python ones. Arguments go to ctest, as in -R blocks.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/../apps/setup.sh"

install_packages libcppunit-dev python3-pytest python3-yaml xvfb fonts-dejavu-core \
    python3-zmq python3-mpi4py openmpi-bin
strict="-DMDPSM_WERROR=$([ -n "${CI:-}" ] && echo ON || echo OFF)"
build "$root/build" -DMDPSM_TESTS=ON -DMDPSM_BLOCKS=ON "$strict"
build "$root/build/sanitized" -DMDPSM_TESTS=ON -DMDPSM_BLOCKS=OFF -DMDPSM_SANITIZE=ON "$strict"

for folder in build/sanitized build; do
    (cd "$root/$folder" && ctest --output-on-failure --parallel "$(nproc)" "$@")
done

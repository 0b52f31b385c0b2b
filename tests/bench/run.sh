#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds and runs the benchmarks, each beside its peer. It takes about two minutes.
# With the argument "figures" it measures the manual's plots and tables again instead, in 20 minutes.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/../../apps/setup.sh"

case "${1:-speed}" in
speed | figures) ;;
*) fail "unknown argument '$1'; give none, or figures" ;;
esac
install_packages libeigen3-dev python3-zmq iperf
build "$root/build" -DMDPSM_BENCH=ON
export PYTHONPATH="$root/build/stage:$root/tests" MDPSM_BUILD="$root/build" OPENBLAS_NUM_THREADS=1
exec "$(gnuradio_python)" -B "$root/tests/bench/${1:-speed}.py" "${@:2}"

#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Cross-builds the C library for aarch64, and runs its tests under qemu-user, in 15 minutes.
# It adds the architecture arm64 to dpkg, so it suits a container best.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/../../apps/setup.sh"

install_packages g++-aarch64-linux-gnu qemu-user
folder="$root/build/aarch64"
if [ ! -d "$folder/sysroot" ]; then
    # Unpacked, not installed: VOLK's packages for two architectures exclude each other.
    as_root dpkg --add-architecture arm64
    as_root apt-get update -qq
    mkdir -p "$folder/debs"
    cd "$folder/debs"
    runtime() { dpkg-query -W -f '${Depends}' "$1" | grep -oE "$2"'[^ ,]*' | head -n 1; }
    apt-get download {libvolk2-dev,"$(runtime libvolk2-dev 'libvolk2\.')",liborc-0.4-0}:arm64 \
        {libcppunit-dev,"$(runtime libcppunit-dev libcppunit-1)",zlib1g-dev,zlib1g}:arm64
    for package in ./*.deb; do dpkg-deb -x "$package" "$folder/sysroot"; done
fi

libraries="$folder/sysroot/usr/lib/aarch64-linux-gnu"
export PKG_CONFIG_LIBDIR="$libraries/pkgconfig" PKG_CONFIG_SYSROOT_DIR="$folder/sysroot"
build "$folder" -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 \
    -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
    -DVolk_DIR="$libraries/cmake/volk" -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$libraries" \
    -DZLIB_INCLUDE_DIR="$folder/sysroot/usr/include" -DZLIB_LIBRARY="$libraries/libz.a" \
    -DMDPSM_BLOCKS=OFF -DMDPSM_TESTS=ON -DMDPSM_WERROR=ON
# Every kernel must work on four floats at once, and the decoder on eight metrics.
for kernel in "$folder"/lib/core/CMakeFiles/mdpsm_generic.dir/*/*_kernel.c.o; do
    [[ "$kernel" != */table_kernel.c.o ]] || continue
    vectors="$(aarch64-linux-gnu-objdump -d "$kernel" | grep -cE 'v[0-9]+\.(4s|8h)')" ||
        fail "$kernel has no NEON instructions"
    echo "${kernel##*/}: $vectors NEON instructions"
done
qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$libraries" "$folder/tests/core_tests" "$@"

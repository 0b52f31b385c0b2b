#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Builds the Debian package into build/package. In a conda environment, it builds the conda package
# for that environment's Python and GNU Radio instead, into the channel build/conda.
set -euo pipefail
# shellcheck source=apps/setup.sh
source "$(dirname "$(readlink -f "$0")")/setup.sh"

debian_package() {
    install_packages dpkg-dev file
    build "$root/build/package" -DCMAKE_INSTALL_PREFIX=/usr -DMDPSM_BLOCKS=ON
    cd "$root/build/package"
    rm -f gr-mdpsm_*.deb
    cpack >cpack.log 2>&1 || fail "packaging failed; see $PWD/cpack.log"
    printf 'Install it with: sudo apt install %q\n' "$PWD"/gr-mdpsm_*.deb
}

conda_version() { basename "$(conda_record "$1")" | sed -E 's/.*-([^-]+)-[^-]+$/\1/'; }

conda_package() {
    local channel="$root/build/conda" python tool
    install_conda_packages
    python="$(conda_version python)"
    # conda-build brings a conda of its own, which does not belong in the user's environment.
    scratch="$(mktemp -d)"
    trap 'rm -rf "$scratch"' EXIT
    from_conda_forge create "$scratch/tools" conda-build
    echo "Building in $scratch ..."
    mkdir -p "$channel"
    # The recipe copies the folder above .conda, so it gets the sources without the builds.
    mkdir "$scratch/source"
    tar -C "$root" --exclude './build*' --exclude ./.git -cf - . | tar -C "$scratch/source" -xf -
    PATH="$scratch/tools/bin:$PATH" conda-build "$scratch/source/.conda/recipe" \
        --override-channels --channel conda-forge --no-anaconda-upload \
        --croot "$scratch/work" --output-folder "$channel" --python "${python%.*}" \
        --variants "{gnuradio_core: '$(conda_version gnuradio-core)'}" \
        >"$channel/build.log" 2>&1 || {
        tail -n 40 "$channel/build.log" >&2
        fail "packaging failed; its whole log is $channel/build.log"
    }
    tool="$(conda_tool)"
    printf 'Install it with: %s install -c %q -c conda-forge gnuradio-mdpsm\n' "${tool##*/}" "$channel"
}

umask 022
if in_conda; then
    conda_package
else
    debian_package
fi

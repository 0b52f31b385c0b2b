# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2154 # apps/setup.sh sets root.
# The part of apps/setup.sh that serves a conda environment.

in_conda() { [ -n "${CONDA_PREFIX:-}" ]; }

# The file in which the active environment records a package, or nothing.
conda_record() {
    local record name
    for record in "$CONDA_PREFIX/conda-meta/$1"-*.json; do
        name="${record##*/}"
        if [ -e "$record" ] && [ "${name%-*-*}" = "$1" ]; then
            echo "$record"
        fi
    done
}

# An active environment is used, and nothing else. The exception is a base without GNU Radio:
# conda's installers activate it in every shell, so it says nothing of what the user wants.
choose_environment() {
    if ! in_conda || [ -n "$(conda_record gnuradio-core)" ] ||
        { [ "${CONDA_DEFAULT_ENV:-}" != base ] && [ ! -d "$CONDA_PREFIX/condabin" ]; }; then
        return 0
    fi
    echo "conda's base environment has no GNU Radio, so the system's is used." \
        "To use conda, activate another environment." >&2
    local folder folders kept=""
    IFS=: read -r -a folders <<<"$PATH"
    for folder in "${folders[@]}"; do
        [ "$folder" = "$CONDA_PREFIX/bin" ] || kept+="${kept:+:}$folder"
    done
    PATH="$kept"
    unset CONDA_PREFIX
}

# The user's own conda, mamba or micromamba. Activation names it in a variable.
conda_tool() {
    local tool
    for tool in "${MAMBA_EXE:-}" "${CONDA_EXE:-}" mamba micromamba conda; do
        if [ -n "$tool" ] && command -v "$tool"; then
            return
        fi
    done
    fail "found no conda, mamba or micromamba; put one on PATH"
}

# from_conda_forge create|install PREFIX PACKAGE...
from_conda_forge() {
    local tool
    tool="$(conda_tool)" || exit
    "$tool" "$1" --yes --quiet --prefix "$2" --override-channels --channel conda-forge "${@:3}" ||
        fail "${tool##*/} could not install these into $2: ${*:3}. Its reason is above;" \
            "a new environment from .conda/environment.yml avoids a conflict"
}

# Whether a package is missing. A qwt for Qt 6 counts as missing beside GNU Radio's sinks for Qt 5.
conda_lacks() {
    local record sinks
    record="$(conda_record "$1")"
    sinks="$(conda_record gnuradio-qtgui)"
    [ -z "$record" ] || { [ "$1" = qwt ] && grep -q '"qt6-main' "$record" &&
        ! { [ -n "$sinks" ] && grep -q '"qt6-main' "$sinks"; }; }
}

# Installs what is missing of .conda/environment.yml, and of the packages named.
install_conda_packages() {
    local package missing=() core
    # On Linux the compilers bring only tools with long names, and CMake looks for plain `ar`.
    [ "$(uname)" != Linux ] || set -- binutils "$@"
    while read -r package; do
        if conda_lacks "${package%%=*}"; then
            missing+=("$package")
        fi
    done < <(sed -n '/^dependencies:/,$ s/^  - //p' "$root/.conda/environment.yml"
        [ $# -eq 0 ] || printf '%s\n' "$@")
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing missing packages into $CONDA_PREFIX from conda-forge: ${missing[*]}"
    # The user's other modules were built for the GNU Radio that is there, so it must stay.
    core="$(basename "$(conda_record gnuradio-core)" .json)"
    if [ -n "$core" ]; then
        core="${core#gnuradio-core-}"
        missing+=("gnuradio-core=${core/-/=}")
    fi
    from_conda_forge install "$CONDA_PREFIX" "${missing[@]}"
    # A compiler that has just come sets its variables only at the next activation.
    local script
    for script in "$CONDA_PREFIX"/etc/conda/activate.d/activate*{gcc,gxx,clang}*.sh; do
        if [ -e "$script" ]; then
            set +eu
            # shellcheck source=/dev/null
            source "$script" >/dev/null
            set -eu
        fi
    done
}

# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash
# Debian builds liquid-dsp and IT++ for the oldest processors. This builds Debian's sources of them
# again for a code path's instruction set, in build/peers. Source it after apps/setup.sh.

peers="${root:?}/build/peers"

# It keeps its own lists, and so leaves the machine's apt sources as they are.
fetch_peers() {
    [ ! -f "$peers/sources/complete" ] || return 0
    echo "Fetching Debian's sources of liquid-dsp and IT++ ..."
    mkdir -p "$peers/sources/lists/partial"
    (
        cd "$peers/sources" || exit
        # shellcheck disable=SC2016 # apt expands this.
        apt-get indextargets --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Label: Debian' |
            sort -u >sources.list
        apt=(apt-get -qq -o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
            -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD" -o "APT::Sandbox::User=$(id -un)")
        # Only the upstream archives are needed, so a missing file of Debian's own does no harm.
        "${apt[@]}" update && "${apt[@]}" source --tar-only liquid-dsp libitpp
        ls liquid-dsp_*.orig.tar.gz libitpp_*.orig.tar.gz >found && mv found complete
    ) || fail "apt could not fetch the sources of liquid-dsp and libitpp; it needs Debian's archive"
}

# build_peers CODE_PATH MARCH
build_peers() {
    local folder="$peers/$1" flags=(-O3 "-march=$2" -ffast-math -fPIC) simd=()
    [ ! -f "$folder/libliquid.a" ] || [ ! -f "$folder/ldpc.o" ] || return 0
    fetch_peers
    echo "Building liquid-dsp and parts of IT++ with -march=$2 ..."
    # Otherwise liquid-dsp picks its hand-written kernels by this machine.
    [ "$1" != generic ] || simd=(--enable-simdoverride)
    mkdir -p "$folder/liquid" "$folder/itpp"
    (
        tar -C "$folder/liquid" --strip-components 1 -xf "$peers"/sources/liquid-dsp_*.orig.tar.gz &&
            tar -C "$folder/itpp" --strip-components 1 -xf "$peers"/sources/libitpp_*.orig.tar.gz &&
            cd "$folder" && g++ "${flags[@]}" -DNDEBUG -w -c -idirafter itpp \
            itpp/itpp/comm/{modulator_nd,ldpc}.cpp &&
            cd "$folder/liquid" && ./bootstrap.sh && ./configure "${simd[@]}" CFLAGS="${flags[*]}" &&
            make -j "$(nproc)" libliquid.a && cp libliquid.a ..
    ) >"$folder/build.log" 2>&1 || fail "building the peers failed; see $folder/build.log"
}

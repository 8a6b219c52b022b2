#!/usr/bin/env bash
# Builds SDCC's pic14 port, which Debian's binary package leaves out, from Debian's source package.
# usage: build_sdcc.sh PREFIX
set -euo pipefail
# shellcheck source=tests/scripts/common.sh
source "$(dirname "$0")/common.sh"

prefix=$1
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fetch_source() {
    mkdir -p apt/lists/partial apt/parts
    if [[ -f /etc/apt/sources.list.d/debian.sources ]]; then
        sed 's/^Types:.*/Types: deb-src/' /etc/apt/sources.list.d/debian.sources >apt/parts/source.sources
    else
        sed -n 's/^deb /deb-src /p' /etc/apt/sources.list >apt/parts/source.list
    fi
    # Private lists, so that the machine's own apt set-up stays as it is.
    local private=(-o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$work/apt/parts"
        -o "Dir::State::Lists=$work/apt/lists" -o "Dir::Cache=$work/apt")
    apt-get "${private[@]}" update
    apt-get "${private[@]}" source sdcc
    [[ -d sdcc-4.2.0+dfsg ]] || die "this recipe is for SDCC 4.2.0, as in Debian 12"
}

build_compiler() {
    ./configure --prefix="$prefix" CFLAGS=-O1 CXXFLAGS=-O1 \
        --disable-{ucsim,device-lib,packihx,sdcdb,sdbinutils,non-free} \
        --disable-{mcs51,z80,z180,r2k,r2ka,r3ka,sm83,tlcs90,ez80_z80,z80n}-port \
        --disable-{ds390,ds400,pic16,hc08,s08,stm8,pdk13,pdk14,pdk15,mos6502}-port
    # Without this, long functions draw "Duplicate label" from the assembler.
    sed -i '4591,4592s/lbl->key/lbl->key + 50000/' src/pic14/pcode.c
    # Without this, a copy between registers that overlap in another order overwrites its own source.
    grep -q "&& ic->op != '='" src/pic14/ralloc.c
    sed -i "s/&& ic->op != '='//" src/pic14/ralloc.c
    make -j "$JOBS" -C src
    install -Ds bin/sdcc "$prefix/bin/sdcc"
    ln -sf "$(command -v sdcpp)" "$prefix/bin/"
    mkdir -p "$prefix/share/sdcc"
    cp -r device/include "$prefix/share/sdcc/"
}

build_runtime() {
    local lib=../device/lib file register
    mkdir runtime
    cd runtime
    for register in INDF0:0 PCL:2 STATUS:3 FSR0L:4 FSR0H:5 PCLATH:10; do
        echo "__sfr __at(${register#*:}) ${register%:*};"
    done >core.c
    for file in core.c "$lib"/_{div,mod}{s,u}{char,int,long}.c "$lib"/_mul{s,u}char.c \
        "$lib"/{_memset,__memcpy,memcpy,_memcmp}.c "$lib"/pic14/libsdcc/{_mulint,_mullong,idata}.c; do
        "$prefix/bin/sdcc" -mpic14 -p16f1788 --no-warn-non-free --std-c11 -c "$file"
    done
    for file in "$lib"/pic14/libsdcc/enhanced/*.S; do
        gpasm -c -p16f1788 -I"${file%/*}" -I../device/include/pic14 -o "$(basename "$file" .S).o" "$file"
    done
    # Written last: its presence marks a complete toolchain.
    gplib -c "$prefix/libsdcce.lib" ./*.o
}

fetch_source
cd sdcc-4.2.0+dfsg
build_compiler
build_runtime

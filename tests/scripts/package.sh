#!/usr/bin/env bash
# Installs and packages a copy of the sources, and uses the results as other projects would.
set -euo pipefail
# shellcheck source=tests/scripts/common.sh
source "$(dirname "$0")/common.sh"
need gcc libc6-dev make cmake git pkg-config dpkg-dev file man-db libmosquitto-dev libjansson-dev

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/source"
cp -r "$ROOT"/{CMakeLists.txt,LICENSE,include,src,ports} "$work/source"
cp -r "$ROOT/tests/consumer" "$work"
cp "$ROOT/examples/simulated_test.c" "$work/consumer"
cd "$work"

# consume NAME CMAKE_OPTION
consume() {
    quietly cmake -S consumer -B "$1" "$2"
    quietly cmake --build "$1" -j "$JOBS"
    "$1/simulated_test"
    "$1/uses_mqtt"
}

use_installed() {
    local prefix=$work/$1 flags
    consume "$1-by-cmake" "-DCMAKE_PREFIX_PATH=$prefix"
    for program in simulated_test:mbrtu uses_mqtt:mbrtu-mqtt; do
        read -ra flags < <(PKG_CONFIG_PATH=$prefix/lib/pkgconfig pkg-config --cflags --libs "${program#*:}")
        gcc "consumer/${program%:*}.c" "${flags[@]}" -o program
        LD_LIBRARY_PATH=$prefix/lib ./program
    done
}

for shared in OFF ON; do
    say "installed with BUILD_SHARED_LIBS=$shared"
    quietly cmake -S source -B "build-$shared" -DBUILD_TESTING=OFF "-DBUILD_SHARED_LIBS=$shared" -DCMAKE_INSTALL_LIBDIR=lib
    quietly cmake --build "build-$shared" -j "$JOBS"
    quietly cmake --install "build-$shared" --prefix "$work/prefix-$shared"
    use_installed "prefix-$shared"
done

say "the shared libraries export what the headers declare, and no more"
[[ $(readelf -d prefix-ON/lib/libmbrtu.so) == *'soname: [libmbrtu.so.1]'* ]] || die "the soname is wrong"
diff <(gcc -E -P -Iprefix-ON/include -DMBRTU_FRAME_SIZE=256 prefix-ON/include/mbrtu/mbrtu.h | grep -oP '\bmbrtu_\w+(?=\()' | sort -u) \
    <(nm -D --defined-only prefix-ON/lib/libmbrtu{,-mqtt}.so | awk 'NF == 3 { print $3 }' | sort -u)

say "a program built for another frame size does not link"
if gcc -DMBRTU_FRAME_SIZE=64 -Iprefix-OFF/include consumer/simulated_test.c prefix-OFF/lib/libmbrtu.a -o program 2>link.log; then
    die "it linked"
fi
grep -q mbrtu_master_init_frame64 link.log

say "the .deb"
(cd build-ON && quietly cpack)
dpkg-deb -x build-ON/libmbrtu-iqrf_*.deb unpacked
unpacked/usr/bin/mbrtu read sim: 1 holding 0x6000 2 --node 1 | grep 0x5678
[[ $(man --warnings -l unpacked/usr/share/man/man1/mbrtu.1 2>man.log) == *--password-file* && ! -s man.log ]] || die "the man page is wrong"

say "FetchContent"
git -C source init -q -b main
git -C source add .
git -C source -c user.name=test -c user.email=test@example.invalid commit -qm sources
consume fetched "-DMBRTU_URL=file://$work/source"

say "without MQTT"
quietly cmake -S source -B build-OFF -DMBRTU_MQTT=OFF -DMBRTU_STRICT=ON
quietly cmake --build build-OFF -j "$JOBS"
[[ $(build-OFF/mbrtu discover mqtt://127.0.0.1 2>&1) == *"built without MQTT"* ]] || die "the tool does not say that it lacks MQTT"

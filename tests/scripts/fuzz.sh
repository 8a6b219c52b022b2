#!/usr/bin/env bash
# Runs each fuzz target for FUZZ_SECONDS (default 10), from the seeds in fuzz/seeds.txt.
set -euo pipefail
# shellcheck source=tests/scripts/common.sh
source "$(dirname "$0")/common.sh"
need clang libclang-rt-dev libjansson-dev

work=$BUILD/fuzz
mkdir -p "$work"
cd "$ROOT"

# fuzz NAME TARGET [COMPILER_ARGUMENT...]
fuzz() {
    local name=$1 target=$2 seed count=0
    shift 2
    clang -std=c99 -g -O1 -D_GNU_SOURCE -Wall -Wextra -Wconversion -Werror -fsanitize=fuzzer,address,undefined \
        -fno-sanitize-recover=all -Iinclude -Itests/support "fuzz/$target.c" fuzz/fuzz.c tests/support/hex.c \
        src/modbus/*.c src/iqrf/*.c "$@" -o "$work/$name"
    mkdir -p "$work/$name.corpus"
    while read -r seed; do
        [[ $seed == \'* ]] || seed=\'$(tr -d ' ' <<<"$seed" | sed 's/../\\x&/g')
        count=$((count + 1))
        printf '%b' "${seed:1}" >"$work/$name.corpus/seed$count"
    done < <(sed -n "s/^$target  *//p" fuzz/seeds.txt)
    ((count > 0)) || die "fuzz/seeds.txt has nothing for $target"
    if ! "$work/$name" -max_total_time="${FUZZ_SECONDS:-10}" -timeout=20 -max_len=2048 -artifact_prefix="$work/$name." \
        "$work/$name.corpus" 2>"$work/$name.log"; then
        tail -n 40 "$work/$name.log" >&2
        die "$name failed; its input is in $work"
    fi
    say "$name: $(tail -n 1 "$work/$name.log")"
}

# Two lanes side by side.
(
    fuzz master master
    fuzz master_small master -DMBRTU_FRAME_SIZE=64 -DMBRTU_CRC_TABLE_SIZE=32
    fuzz node node
    fuzz framing framing
) &
first_lane=$!
(
    fuzz checkers checkers ports/sim/*.c
    fuzz remote remote
    fuzz daemon_json daemon_json ports/posix/mqtt/daemon_json.c -ljansson
    fuzz batch_lines batch_lines src/cli/{job,lines,options,text,value_text}.c -lm
) &
second_lane=$!
status=0
wait "$first_lane" || status=1
wait "$second_lane" || status=1
exit "$status"

#!/usr/bin/env bash
# Builds the tool, then reads two registers through a simulated mesh, the real node code and a simulated slave.
set -euo pipefail
# shellcheck source=tests/scripts/common.sh
source "$(dirname "$0")/../tests/scripts/common.sh"

need gcc libc6-dev make cmake libmosquitto-dev libjansson-dev
say "building build/mbrtu"
quietly cmake -S "$ROOT" -B "$BUILD"
quietly cmake --build "$BUILD" -j "$JOBS" --target mbrtu-tool

say "mbrtu read sim: 1 holding 0x6000 2 --node 1 --trace"
say "DPA is between gateway and node, RTU between node and slave; > is outward, < is back"
"$BUILD/mbrtu" read sim: 1 holding 0x6000 2 --node 1 --trace 2>&1

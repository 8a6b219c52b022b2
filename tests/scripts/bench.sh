#!/usr/bin/env bash
# Standard output has only the figures.
set -euo pipefail
# shellcheck source=tests/scripts/common.sh
source "$(dirname "$0")/common.sh"

{
    need valgrind strace
    build_for_host
    "$ROOT/tests/scripts/firmware.sh" build
} >&2
"$PYTHON" "$ROOT/tests/bench/bench.py" "$BUILD"

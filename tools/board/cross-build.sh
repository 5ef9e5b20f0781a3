#!/bin/bash
# cross-build.sh BOARD CPUS [TARGET...]: builds smpk-board and then firmware, and prints the folder.
# Everything goes under $SMPK_FIRMWARE_BUILD (build/firmware), with $CMAKE_ARGS, $CHECKED and $JOBS.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
top=$(realpath -m "${SMPK_FIRMWARE_BUILD:-$root/build/firmware}")
board=$1 cpus=$2
shift 2
read -ra options <<<"${CMAKE_ARGS:-}"

# build FOLDER TARGET...: quiet, but for what goes to stderr and the end of a failure.
build() {
    local log=$1/build.log
    cmake --build "$1" --parallel "${JOBS:-$(nproc)}" --target "${@:2}" >"$log" ||
        { tail -n 50 "$log" >&2 && false; }
}

cmake -S "$root" -B "$top/host" -DBUILD_TESTING=OFF --no-warn-unused-cli >/dev/null
build "$top/host" smpk-board
cmake -S "$root" -B "$top/$board$cpus" --toolchain "$root/cmake/microblaze.cmake" \
    -DSMPK_BOARD="$board" -DSMPK_NUM_CPUS="$cpus" -DSMPK_SIMULATOR="$top/host/tools/board/smpk-board" \
    -DSMPK_CHECKED="${CHECKED:-OFF}" -DCMAKE_EXPORT_COMPILE_COMMANDS=ON --no-warn-unused-cli "${options[@]}" >/dev/null
build "$top/$board$cpus" "${@:-all}"
echo "$top/$board$cpus"

#!/bin/bash
# Builds and runs the firmware tests for every board. With --required, a missing compiler is an
# error. tools/board/cross-build.sh says where the builds go.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
toolchain=${SMPK_TOOLCHAIN:-$HOME/.cache/smpkernel/toolchain}

if ! PATH=$toolchain/bin:$PATH type -P microblaze-xilinx-elf-gcc >/dev/null &&
    ! type -P mb-gcc >/dev/null; then
    echo "SKIPPED: all the firmware tests (the qemu, paper and axi boards), as there is no"
    echo "MicroBlaze compiler in $toolchain. 'make toolchain' builds one in about 25 minutes."
    [ "${1:-}" != --required ]
    exit
fi

for machine in "paper 4" "axi 1" "axi 2" "axi 8" "qemu 1"; do
    read -r board cpus <<<"$machine"
    echo "Firmware tests: board $board, cores $cpus"
    build=$(CHECKED=ON "$here/../tools/board/cross-build.sh" "$board" "$cpus")
    ctest --test-dir "$build" --parallel "${JOBS:-$(nproc)}" --output-on-failure --no-tests=error
done
SMPK_SIMULATOR=$build/../host/tools/board/smpk-board /usr/bin/python3 -B \
    "$here/bare_metal/test_installed.py"

#!/bin/bash
# clang-tidy on the files that only a cross build compiles. clang knows no MicroBlaze, so it reads
# them as code for another 32-bit processor, with newlib's headers.
set -euo pipefail
cd "$(dirname "$0")/../.."

toolchain=${SMPK_TOOLCHAIN:-$HOME/.cache/smpkernel/toolchain}
newlib=$toolchain/microblaze-xilinx-elf/include
if [ ! -d "$newlib" ]; then
    echo "SKIPPED: clang-tidy on the firmware, as there is no $newlib. 'make toolchain' builds it."
    exit
fi

# tidy FOLDER FLAG...
tidy() {
    find "$1" -name '*.c' -print0 | xargs -0 -I FILE -P "$(nproc)" clang-tidy --quiet FILE -- \
        --target=armv7-none-eabi -std=gnu11 -nostdlibinc -isystem "$newlib" "${@:2}" \
        -D__MICROBLAZE__ -D__IEEE_LITTLE_ENDIAN -D_GNU_SOURCE -DSMPK_NUM_CPUS=4 \
        -DSMPK_MAX_PROCS=64 -DSMPK_STACK_SIZE=16384 -DSMPK_TICK_US=1000 \
        -Iinclude -Iinclude/smpk/newlib -Isrc -Isrc/hal_microblaze -Isrc/hal_microblaze/boards/axi \
        2> >(grep -v ' generated\.$' >&2)
}

tidy src/bare_metal
tidy src/hal_microblaze
tidy tests/bare_metal -Iinclude/smpk/posix -Itests -Itests/bare_metal/cmocka
tidy bench/firmware -Iinclude/smpk/posix

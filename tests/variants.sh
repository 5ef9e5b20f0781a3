#!/usr/bin/env bash
# Usage: variants.sh [NAME...]
# Builds the kernel's tests as other people's machines would, and runs them. Default: every variant.
set -euo pipefail
cd "$(dirname "$0")/.."

# cmocka for ARM, only unpacked: installing it would add an architecture to the system.
arm_cmocka=$HOME/.cache/smpkernel/cmocka-arm64
fetch_arm_cmocka() {
    local options=(-qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64
        -o Dir::State="$1/apt" -o Dir::State::status=/dev/null -o Dir::Cache="$1/apt"
        -o APT::Sandbox::User="$(id -un)")

    [ ! -e "$1/usr/include/cmocka.h" ] || return 0
    mkdir -p "$1/apt/lists/partial"
    apt-get "${options[@]}" update
    (cd "$1" && apt-get "${options[@]}" download libcmocka0 libcmocka-dev)
    for package in "$1"/*.deb; do
        dpkg-deb --extract "$package" "$1"
    done
}

run_variant() {
    local build=$PWD/build/variant-$1 options

    case $1 in
    clang) options=(-DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++) ;;
    O0 | O3) options=(-DCMAKE_C_FLAGS="-$1") ;;
    lto) options=(-DCMAKE_INTERPROCEDURAL_OPTIMIZATION=ON) ;;
    hardened)
        tools/need-packages.sh dpkg-dev
        export DEB_BUILD_MAINT_OPTIONS=hardening=+all
        options=(-DCMAKE_C_FLAGS="$(dpkg-buildflags --get CPPFLAGS) $(dpkg-buildflags --get CFLAGS)"
            -DCMAKE_EXE_LINKER_FLAGS="$(dpkg-buildflags --get LDFLAGS)")
        ;;
    arm)
        tools/need-packages.sh g++-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
        fetch_arm_cmocka "$arm_cmocka"
        options=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64
            -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
            -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-L;/usr/aarch64-linux-gnu"
            -DSMPK_CMOCKA_INCLUDE_DIR="$arm_cmocka/usr/include"
            -DSMPK_CMOCKA_LIBRARY="$arm_cmocka/usr/lib/aarch64-linux-gnu/libcmocka.so")
        ;;
    *)
        echo "variants.sh: no variant $1: choose from clang O0 O3 lto hardened arm" >&2
        exit 2
        ;;
    esac
    echo "Variant $1"
    cmake -S . -B "$build" --log-level=WARNING -DSMPK_WERROR=ON "${options[@]}" >/dev/null
    cmake --build "$build" --parallel "${JOBS:-$(nproc)}" --target kernel-tests >/dev/null
    ctest --test-dir "$build" --parallel "${JOBS:-$(nproc)}" --output-on-failure --no-tests=error -L kernel
}

[ $# -gt 0 ] || set -- clang O0 O3 lto hardened arm
for variant; do
    run_variant "$variant"
done

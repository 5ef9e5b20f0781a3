#!/bin/bash
# Builds the MicroBlaze cross compiler from Debian's source packages: see docs/toolchain.md.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
target=microblaze-xilinx-elf
prefix=$(realpath -m "${SMPK_TOOLCHAIN:-$HOME/.cache/smpkernel/toolchain}")
compiler=bin/$target-gcc
work=$prefix/smpkernel-build
stage=$work/stage
steps=(unpack_binutils build_binutils unpack_gcc build_gcc unpack_newlib build_newlib build_libgcc)
sections="-ffunction-sections -fdata-sections"

# shellcheck source=tools/toolchain/edits.sh
. "$here/edits.sh"

die() {
    printf '%s\n' "$@" >&2
    exit 1
}

# unpack PACKAGE ARCHIVE, and enter the tree.
unpack() {
    rm -rf "$1-source" "$1"
    mkdir "$1-source" "$1"
    cd "$1-source"
    tar -xf "$2" --strip-components=1 --no-same-owner
}

# configure PACKAGE OPTION..., and enter its build folder.
configure() {
    local package=$1
    shift
    cd "$package"
    [ -f Makefile ] || "../$package-source/configure" --target=$target --prefix="$stage" \
        --disable-nls --disable-werror "$@"
}

# Debian strips the manuals. LIMITS_H_TEST makes gcc's <limits.h> include newlib's, which is not
# there yet when gcc looks for it.
run_make() {
    make -j"$(nproc)" MAKEINFO=true LIMITS_H_TEST=true "$@"
}

unpack_binutils() {
    unpack binutils /usr/src/binutils/binutils-*.tar.xz
    edit_binutils
}

# The tools themselves are built at -O0, which keeps the build short. Their output is the same.
build_binutils() {
    configure binutils --with-system-zlib --without-zstd --without-debuginfod --disable-gprof \
        --disable-plugins CFLAGS=-O0
    run_make all-binutils all-gas all-ld
    run_make install-strip-binutils install-strip-gas install-strip-ld
}

unpack_gcc() {
    unpack gcc /usr/src/gcc-12/gcc-12*.tar.xz
    edit_gcc "$here/sync.md"
}

build_gcc() {
    configure gcc --enable-languages=c --with-newlib --without-headers --with-system-zlib \
        --without-isl --without-zstd --disable-shared --disable-threads --disable-lto \
        --disable-plugin --disable-gcov --disable-analyzer CFLAGS=-O0 CXXFLAGS=-O0 \
        CFLAGS_FOR_TARGET="-Os $sections"
    run_make all-gcc
    touch gcc/s-tm-texi # or the install looks for a stripped manual
    run_make install-strip-gcc
}

unpack_newlib() {
    unpack newlib /usr/src/newlib/newlib-*.tar.xz
    edit_newlib
}

# Threads share the standard streams and the atexit list, and each has a small struct _reent.
# The unbuffered-stream optimisation would put a 1 KB buffer on the stack of fprintf(stderr).
build_newlib() {
    configure newlib --disable-libgloss --enable-newlib-retargetable-locking \
        --enable-newlib-reent-small --enable-newlib-global-stdio-streams \
        --enable-newlib-global-atexit --enable-newlib-io-long-long \
        --enable-newlib-io-c99-formats --disable-newlib-unbuf-stream-opt \
        CFLAGS_FOR_TARGET="-Os $sections"
    run_make all-target-newlib
    run_make -j1 install-target-newlib
}

build_libgcc() {
    run_make -C gcc all-target-libgcc
    run_make -C gcc -j1 install-target-libgcc
}

# Turns a step's output into a dot every five seconds.
show_progress() {
    local last=$SECONDS
    while read -r _; do
        if ((SECONDS - last >= 5)); then
            printf .
            last=$SECONDS
        fi
    done
}

# run_step NUMBER NAME
run_step() {
    local log=$work/$2.log start=$SECONDS status
    printf '[%d/%d] %s ' "$1" ${#steps[@]} "${2/_/ }"
    if [ -e "$2.done" ]; then
        echo "(done earlier)"
        return
    fi
    # Not under `if` or `||`, where bash would ignore errors inside the step.
    set +e
    (set -e && "$2") </dev/null 2>&1 | tee "$log" | show_progress
    status=$?
    set -e
    if [ $status != 0 ]; then
        die failed "$(tail -n 20 "$log")" "" "The whole log is $log" \
            "Run this again to resume, or remove $work first to start afresh."
    fi
    touch "$2.done"
    echo " $((SECONDS - start)) s"
}

# The compiler appears last and at once, so that where it exists everything else does.
publish() {
    tar -C "$stage" --exclude="./$compiler" -cf - . | tar -C "$prefix" --no-overwrite-dir -xf -
    mv "$stage/$compiler" "$prefix/$compiler"
}

# An interrupted build is kept only if these scripts have not changed since.
enter_work_folder() {
    local recipe
    recipe=$work/recipe-$(cat "$here"/* | sha256sum | cut -c 1-16)
    [ -e "$recipe" ] || rm -rf "$work"
    mkdir -p "$work"
    touch "$recipe"
    cd "$work"
}

stop_if_present() {
    local found
    if found=$(command -v "$prefix/$compiler" || command -v mb-gcc); then
        echo "The MicroBlaze compiler is $found"
        exit 0
    fi
}

main() {
    [ $# = 0 ] || die "Usage: [SMPK_TOOLCHAIN=FOLDER] $0"
    stop_if_present
    [[ $prefix != *[^[:alnum:]/._+-]* ]] ||
        die "gcc cannot be built in '$prefix'." \
            "Set SMPK_TOOLCHAIN to a path of letters, digits and / . _ + - only."
    "$here/../need-packages.sh" binutils-source gcc-12-source newlib-source g++ make xz-utils \
        libgmp-dev libmpfr-dev libmpc-dev zlib1g-dev flex bison texinfo

    mkdir -p "$prefix"
    exec 9<"$prefix"
    flock -n 9 || { echo "Waiting for another build in $prefix" && flock 9; }
    stop_if_present

    # Settings meant for the caller's own build must not reach these.
    unset MAKEFLAGS MFLAGS MAKELEVEL DESTDIR CC CXX CPP AR AS LD CFLAGS CXXFLAGS CPPFLAGS LDFLAGS \
        CPATH C_INCLUDE_PATH CPLUS_INCLUDE_PATH LIBRARY_PATH
    export PATH=$stage/bin:$PATH

    echo "Building the MicroBlaze compiler in $prefix. If interrupted, run this again to resume."
    enter_work_folder
    for i in "${!steps[@]}"; do
        run_step $((i + 1)) "${steps[i]}"
    done
    publish
    cd "$prefix"
    rm -rf "$work"
    echo "Built $prefix/$compiler in $((SECONDS / 60)) min $((SECONDS % 60)) s"
}

main "$@"

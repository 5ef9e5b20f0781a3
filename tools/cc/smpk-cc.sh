#!/usr/bin/env bash
# smpk-cc and smpk-c++: the compiler, with smpkernel-native and smpkernel-preempt.
set -euo pipefail

here=$(readlink -f "$0")
prefix=${here%/*/*}
if [[ ${here##*/} == *++* ]]; then
    name=smpk-c++ variable=SMPK_CXX usual=c++
else
    name=smpk-cc variable=SMPK_CC usual=cc
fi
read -ra compiler <<<"${!variable:-$usual}"

fail() {
    echo "$name: $1" >&2
    exit 1
}

# The modules' own flags.
read -ra kernel_cflags <<<"@kernel_cflags@"
read -ra preempt_cflags <<<"@preempt_cflags@"
read -ra preempt_link <<<"@preempt_link@"
read -ra native_link <<<"@native_link@"

product=program language=none sanitizers=,
has_source=false has_header=false has_input=false is_static=false

note_input() {
    case $language:$1 in
    *-header:* | none:*.h | none:*.hh | none:*.hpp | none:*.hxx) has_header=true ;;
    none:*.[oa] | none:*.so | none:*.so.* | none:*.s | assembler:*) has_input=true ;;
    *) has_input=true has_source=true ;;
    esac
}

drop_sanitizers() {
    local one
    for one in ${1//,/ }; do
        while [[ $sanitizers == *,$one,* ]]; do sanitizers=${sanitizers/,$one,/,}; done
    done
}

read_arguments() {
    local words
    while (($#)); do
        case $1 in
        -c | -S | -E | -M | -MM | -r | -fsyntax-only) product=none ;;
        -shared | --shared | -nostdlib | -nodefaultlibs) [[ $product == none ]] || product=library ;;
        -static | --static | -static-pie) is_static=true ;;
        -fsanitize=*) sanitizers+=${1#*=}, ;;
        -fno-sanitize=all) sanitizers=, ;;
        -fno-sanitize=*) drop_sanitizers "${1#*=}" ;;
        -l?*) has_input=true ;;
        -x) (($# == 1)) || { language=$2 && shift; } ;;
        -x*) language=${1#-x} ;;
        -o | -[DUILBTulz] | -M[FTQ] | -include | -imacros | -isystem | -iquote | -idirafter | \
            -isysroot | -X* | --param | --sysroot | -target | -mllvm)
            (($# == 1)) || shift
            ;;
        @*)
            words=()
            [[ ! -f ${1#@} ]] || mapfile -t words < <(xargs printf '%s\n' <"${1#@}")
            read_arguments "${words[@]}"
            ;;
        - | [!-]*) note_input "$1" ;;
        esac
        shift
    done
}

command -v "${compiler[0]}" >/dev/null || fail "there is no compiler ${compiler[0]}: set $variable"
[[ ! $(command -v "${compiler[0]}") -ef $0 ]] || fail "$variable must name a real compiler"
read_arguments "$@"
$has_input || $has_header || exec "${compiler[@]}" "$@"
$has_input || has_source=true product=none

[[ ! $sanitizers =~ ,(thread|memory), ]] ||
    fail "-fsanitize=${BASH_REMATCH[1]} cannot follow the kernel's threads"
if $is_static && [[ $product == program ]]; then
    fail "a program on smpkernel cannot be linked statically, as it needs the shared C library"
fi

family=gcc
[[ $("${compiler[@]}" -w -dM -E -x c /dev/null) != *__clang__* ]] || family=clang

# The module's flags suit any compiler and any stage. Knowing both, leave out what would hide a
# diagnostic from a probe, and reach preprocessed sources too.
add_preempt_flags() {
    local flag
    for flag in "${preempt_cflags[@]}"; do
        case $family:$product:$flag in
        *:-Wno-unknown-warning-option | *:-Wno-unused-* | clang:*:-Wno-tsan) ;;
        clang:*:--param*) before+=(-Xclang -mllvm -Xclang -tsan-distinguish-volatile) ;;
        *:none:-Wp,*) before+=("${flag#-Wp,}") ;;
        *) before+=("$flag") ;;
        esac
    done
    [[ $family == clang ]] || after+=(-fno-lto) # gcc would leave the instrumenting to the linker
}

before=() after=()
if $has_source; then
    before+=("${kernel_cflags[@]}")
    # For <smpk/smpk.h>. It is searched last, as the prefix may hold other headers too.
    [[ $family == gcc ]] || before+=(--start-no-unused-arguments)
    before+=(-idirafter "$prefix/include")
    [[ $family == gcc ]] || before+=(--end-no-unused-arguments)
    if [[ $sanitizers =~ ,(address), || $sanitizers =~ ,(leak), ]]; then
        echo "$name: note: with -fsanitize=${BASH_REMATCH[1]} the flags of smpkernel-preempt are" \
            "left out, so seeded mode switches threads only at calls" >&2
    else
        add_preempt_flags
    fi
fi

# By -l, since a path would be taken for a source after -x. The last flag is for the C++ guards.
hooks=("-L$prefix/lib" -lsmpkernel-hooks "${preempt_link[-1]}")
if [[ $product == library ]]; then
    after+=("${hooks[@]}" "-Wl,--exclude-libs,libsmpkernel-hooks.a")
elif [[ $product == program && $sanitizers =~ ,(address|leak), ]]; then
    after+=("${hooks[@]}" -lsmpkernel-native -lsmpkernel "${native_link[@]}")
elif [[ $product == program ]]; then
    after+=("-L$prefix/lib" -lsmpkernel-preempt -lsmpkernel-native -lsmpkernel
        "${preempt_link[@]}" "${native_link[@]}")
fi

# clang links a runtime for the preempt flags, and its ASan statically, which the kernel refuses.
if [[ $product != none && $family == clang ]]; then
    if [[ $sanitizers == *,address,* ]]; then
        # Debian's clang 19 names a runtime folder that it does not use.
        after+=(-shared-libasan "-Wl,-rpath,$("${compiler[@]}" -print-runtime-dir)"
            "-Wl,-rpath,$("${compiler[@]}" -print-resource-dir)/lib/linux")
    elif $has_source && [[ $sanitizers == , ]]; then
        after+=(-fno-sanitize-link-runtime)
    fi
fi
exec "${compiler[@]}" "${before[@]}" "$@" "${after[@]}"

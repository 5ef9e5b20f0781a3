#!/usr/bin/env bash
# smpk-cc and smpk-c++: the compiler, with smpkernel-native and smpkernel-preempt.
set -euo pipefail

if [[ ${0##*/} == *++* ]]; then
    name=smpk-c++ variable=SMPK_CXX usual=c++
else
    name=smpk-cc variable=SMPK_CC usual=cc
fi
read -ra compiler <<<"${!variable:-$usual}"
here=$(readlink -f "$0")
lib=${here%/*/*}/lib

fail() {
    echo "$name: $1" >&2
    exit 1
}

# The modules' own flags.
read -ra kernel_cflags <<<"@kernel_cflags@"
read -ra preempt_cflags <<<"@preempt_cflags@"
read -ra native_link <<<"@native_link@"

product=program language=none sanitizers=,
has_source=false has_input=false is_static=false

note_input() {
    has_input=true
    case $language:$1 in
    *-header:* | none:*.h | none:*.hh | none:*.hpp | none:*.hxx) has_source=true product=none ;;
    none:*.[oa] | none:*.so | none:*.so.* | none:*.s | assembler:*) ;;
    *) has_source=true ;;
    esac
}

read_arguments() {
    local words
    while (($#)); do
        case $1 in
        -c | -S | -E | -M | -MM | -r | -fsyntax-only) product=none ;;
        -shared | -nostdlib | -nodefaultlibs) [[ $product == none ]] || product=library ;;
        -static | -static-pie) is_static=true ;;
        -fsanitize=*) sanitizers+=${1#*=}, ;;
        -fno-sanitize=all) sanitizers=, ;;
        -fno-sanitize=address) sanitizers=${sanitizers//,address,/,} ;;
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

is_clang() {
    [[ $("${compiler[@]}" -dM -E -x c /dev/null) == *__clang__* ]]
}

command -v "${compiler[0]}" >/dev/null || fail "there is no compiler ${compiler[0]}: set $variable"
[[ ! $(command -v "${compiler[0]}") -ef $0 ]] || fail "$variable must name a real compiler"
read_arguments "$@"
$has_input || exec "${compiler[@]}" "$@"

[[ $sanitizers != *,thread,* ]] ||
    fail "-fsanitize=thread cannot be used, since smpkernel-preempt takes its place"
if $is_static && [[ $product == program ]]; then
    fail "a program on smpkernel cannot be linked statically, as it needs the shared C library"
fi

before=() after=()
if $has_source; then
    before+=("${kernel_cflags[@]}")
    if [[ $sanitizers == *,address,* ]]; then
        echo "$name: note: with -fsanitize=address the flags of smpkernel-preempt are left out," \
            "so seeded mode switches threads only at calls" >&2
    else
        before+=("${preempt_cflags[@]}")
    fi
fi

# By -l, since a path would be taken for a source after -x.
if [[ $product == library ]]; then
    after+=("-L$lib" -lsmpkernel-preempt "-Wl,--exclude-libs,libsmpkernel-preempt.a")
elif [[ $product == program ]]; then
    after+=("${native_link[@]}" "-L$lib" -lsmpkernel-preempt -lsmpkernel-native -lsmpkernel)
fi

# clang links a runtime for the preempt flags, and its ASan statically, which the kernel refuses.
if [[ $product != none ]] && { $has_source || [[ $sanitizers != , ]]; } && is_clang; then
    if [[ $sanitizers == *,address,* ]]; then
        after+=(-shared-libasan "-Wl,-rpath,$("${compiler[@]}" -print-runtime-dir)")
    elif [[ $sanitizers == , ]]; then
        after+=(-fno-sanitize-link-runtime)
    fi
fi
exec "${compiler[@]}" "${before[@]}" "$@" "${after[@]}"

#!/bin/bash
# soak.sh TEST_PROPERTY PROGRAMS: the property test at length, in both host modes and on smpk-board.
set -euo pipefail

tests=$(dirname "$(realpath "$0")")/../..
test_property=$1 programs=$2

first=1
for cpus in 1 2 4 8; do
    for mode in "" "SMPK_SEED=$cpus"; do
        echo "Property test: $programs programs, $cpus CPUs, ${mode:-parallel}"
        env ${mode:+"$mode"} SMPK_CPUS=$cpus PROPERTY_FIRST=$first PROPERTY_PROGRAMS="$programs" \
            "$test_property" >/dev/null
        first=$((first + programs))
    done
done

for machine in "paper 4" "axi 2" "axi 8"; do
    read -r board cpus <<<"$machine"
    echo "Property test: board $board, cores $cpus"
    build=$(CHECKED=ON "$tests/../tools/board/cross-build.sh" "$board" "$cpus" test_property_long)
    /usr/bin/python3 "$tests/bare_metal/run.py" "$build/../host/tools/board/smpk-board" \
        "$build/tests/bare_metal/test_property_long.elf" --seeds 3 "--expect=all passed"
done

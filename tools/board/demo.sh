#!/bin/bash
# From nothing to the paper's application on four simulated cores.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
"$here/../toolchain/build.sh" >&2
build=$("$here/cross-build.sh" paper 4 paper)
"$build/../host/tools/board/smpk-board" "$build/examples/paper/paper.elf" </dev/null

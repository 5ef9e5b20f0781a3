#!/usr/bin/env bash
# Usage: lint.sh BUILD
# Runs the linters on every file. BUILD is a configured host build, for its compile commands.
set -euo pipefail
build=$(realpath "$1")
cd "$(dirname "$0")/.."

files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

echo "clang-format"
files '*.c' '*.h' '*.cpp' | xargs -0 clang-format --dry-run --Werror

echo "shellcheck"
files '*.sh' .ci/run | xargs -0 shellcheck

echo "flake8"
files '*.py' | xargs -0 /usr/bin/python3 -m flake8

echo "mypy"
files '*.py' ':!tests' | MYPYPATH=tests/board xargs -0 /usr/bin/python3 -m mypy

# One file a call: version 14 carries state from one file to the next, and then errs.
echo "clang-tidy"
sed -n 's/^ *"file": "\(.*\.c\(pp\)\?\)",\?$/\1/p' "$build/compile_commands.json" | sort -u |
    xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy --quiet -p "$build" \
        --extra-arg=-Wno-unknown-warning-option 2> >(grep -v ' generated\.$' >&2)

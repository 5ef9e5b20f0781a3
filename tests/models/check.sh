#!/bin/sh
# Usage: check.sh CC MODEL.pml [STEP]
# Succeeds if spin finds no error in the whole model or, given a step, finds one without that step.
set -eu

compiler=$1
model=$2
step=${3:-0}

# Or a misspelt step would fail to compile, or take nothing out.
[ "$step" = 0 ] || grep -q "^#define $step " "$model"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

spin "-P$compiler -E -x c" "-DWITHOUT=$step" -a "$model"
"$compiler" -w -DSAFETY -o pan pan.c
./pan -m1000000 -w20 -n | tee result

if [ "$step" = 0 ]; then
    grep -q 'errors: 0$' result && ! grep -q -e 'too small' -e 'Search not completed' result
else
    # A dash follows for a fault in the model itself, such as a bad index.
    grep -q -e 'assertion violated [^-]' -e '^pan:1: invalid end state' result
fi

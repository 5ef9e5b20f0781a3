#!/usr/bin/env bash
# Usage: debian13.sh [MAKE-TARGET...]
# Runs make in a Debian 13 root, on a copy of this tree. Default: demo test. It needs root.
set -euo pipefail
cd "$(dirname "$0")/.."

root=${SMPK_DEBIAN13:-$HOME/.cache/smpkernel/debian13}
copy=/smpkernel # inside the root

if [ "$(id -u)" != 0 ]; then
    echo "debian13.sh: debootstrap and chroot need root: run it with sudo" >&2
    exit 1
fi

if [ ! -e "$root/.complete" ]; then
    tools/need-packages.sh debootstrap
    mkdir -p "$root"
    debootstrap --variant=minbase --include=make,git trixie "$root"
    touch "$root/.complete"
fi

# The copy's build folder stays, so that a second run builds only what has changed.
mkdir -p "$root$copy"
find "$root$copy" -mindepth 1 -maxdepth 1 ! -name build -exec rm -rf {} +
tar --exclude=./build -cf - . | tar -C "$root$copy" --no-same-owner -xf -
cp -L /etc/resolv.conf /etc/hosts "$root/etc/"

# The mounts end with their namespace.
[ $# -gt 0 ] || set -- demo test
# shellcheck disable=SC2016
exec unshare --mount bash -ec '
    mount -t proc proc "$0/proc"
    mount --rbind /dev "$0/dev"
    exec chroot "$0" env PATH=/usr/sbin:/usr/bin HOME=/root "$@"' "$root" make -C "$copy" "$@"

#!/bin/sh
# Usage: need-packages.sh PACKAGE...
# Installs the Debian packages that are missing, or prints the command where it may not.
set -eu

if ! command -v dpkg-query >/dev/null; then
    echo "Not Debian or Ubuntu: assuming that the equivalents of these are installed: $*" >&2
    exit 0
fi

for package; do
    shift
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
        set -- "$@" "$package"
done
[ $# -gt 0 ] || exit 0

if [ "$(id -u)" = 0 ]; then
    as_root=
elif sudo -n true 2>/dev/null; then
    as_root=sudo
else
    echo "Packages are missing. Install them, then try again:" >&2
    echo "    sudo apt-get update && sudo apt-get install $*" >&2
    exit 1
fi

echo "Installing missing packages: $*"
$as_root apt-get update -qq
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"

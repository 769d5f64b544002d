#!/bin/sh
# apt-install.sh COMMAND PACKAGE...: install the packages unless the command is there. Never asks for a password.
set -eu
command -v "$1" >/dev/null && exit 0
shift
command -v apt-get >/dev/null || { echo "Please install: $*" >&2; exit 1; }
root=
[ "$(id -u)" = 0 ] || root="sudo -n"
{
    $root apt-get update -qq &&
        $root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "$@" >/dev/null
} || { echo "Please run: sudo apt-get install $*" >&2; exit 1; }

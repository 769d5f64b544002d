#!/bin/sh
# make-venv.sh FOLDER: make a virtual environment with the first Python that is new enough.
set -eu
"$1/bin/python" -m pip --version >/dev/null 2>&1 && exit 0

find_python() {
    for python in python3 python3.13 python3.12 python3.11; do
        "$python" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && return 0
    done
    return 1
}

# Debian ships Python without the module that makes environments.
find_python || sh "$(dirname "$0")/apt-install.sh" python3-venv python3 python3-venv
find_python || { echo "planrec needs Python 3.11 or later. Please install it." >&2; exit 1; }
"$python" -m venv "$1"

#!/usr/bin/env bash
# Prints the folder of an environment of conda-forge's packages, and creates it if it is missing.
# Usage: setup-conda.sh NAME PACKAGE...
set -euo pipefail
umask 022

# Not in the checkout: root runs its servers as another user, who must be able to read them.
if ((EUID == 0)); then cache=/var/cache; else cache=${XDG_CACHE_HOME:-$HOME/.cache}; fi
prefix=$cache/maxcover/$1
shift

if [[ $(cat "$prefix/packages.txt" 2>/dev/null) != "$*" ]]; then
    if ! conda=$(command -v micromamba || command -v mamba || command -v conda); then
        echo "This needs micromamba, mamba or conda on the PATH, to install: $*" >&2
        exit 1
    fi
    echo "Installing $* from conda-forge in $prefix" >&2
    rm -rf "$prefix"
    "$conda" create --quiet --yes --prefix "$prefix" --override-channels -c conda-forge "$@" >&2
    echo "$*" >"$prefix/packages.txt"
fi
echo "$prefix"

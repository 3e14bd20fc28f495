#!/usr/bin/env bash
# Builds an earlier release from git's history, for the upgrade tests. FOLDER then holds its
# installation in `stage`, and in `pg_config` the path of the server that it was built for.
# Usage: build-release.sh COMMIT POSTGRESQL_MAJOR FOLDER
set -euo pipefail
cd "$(dirname "$0")/../.."

commit=$1
folder=$(realpath --canonicalize-missing "$3")
pg_config=$(tools/scripts/find-postgresql.sh "$2")

rm -rf "$folder"
mkdir -p "$folder/source"
git archive "$commit" | tar --extract --directory="$folder/source"
echo "$pg_config" >"$folder/pg_config"

# Its own Makefile, with nothing of the caller's. Only its results matter, not its speed.
export BINDGEN_EXTRA_CLANG_ARGS="-idirafter '$PWD/tools/scripts/include'"
export CARGO_PROFILE_RELEASE_OPT_LEVEL=0 CARGO_PROFILE_RELEASE_DEBUG=false
env -u MAKEFLAGS -u CARGO_TARGET_DIR \
    make --directory="$folder/source" install PG_CONFIG="$pg_config" DESTDIR="$folder/stage"
rm -rf "$folder/source"

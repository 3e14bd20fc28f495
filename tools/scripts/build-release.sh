#!/usr/bin/env bash
# Builds an earlier release from git's history, to upgrade from or to compare with. FOLDER then
# holds its installation in `stage`, and in `pg_config` the path of the server it was built for.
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

# Its own Makefile, with nothing of the caller's.
export BINDGEN_EXTRA_CLANG_ARGS="-idirafter '$PWD/tools/scripts/include'"
env -u MAKEFLAGS -u CARGO_TARGET_DIR \
    make --directory="$folder/source" install PG_CONFIG="$pg_config" DESTDIR="$folder/stage"
rm -rf "$folder/source"

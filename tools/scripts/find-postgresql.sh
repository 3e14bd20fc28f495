#!/usr/bin/env bash
# Prints the pg_config of a major version of PostgreSQL with PostGIS: that of apt if it offers the
# version, and otherwise conda-forge's. Installs it if it is missing.
# Usage: find-postgresql.sh MAJOR
set -euo pipefail
cd "$(dirname "$0")"

major=$1
packages=("postgresql-$major"{,-postgis-3,-postgis-3-scripts} "postgresql-server-dev-$major")

if [[ $(apt-cache pkgnames "postgresql-$major-postgis-3") ]]; then
    ./setup-packages.sh "${packages[@]}" >&2
    echo "/usr/lib/postgresql/$major/bin/pg_config"
else
    prefix=$(./setup-conda.sh "postgresql-$major" "postgresql=$major" postgis pgrouting)
    echo "$prefix/bin/pg_config"
fi

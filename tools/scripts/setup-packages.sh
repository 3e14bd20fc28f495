#!/usr/bin/env bash
# Installs the missing ones among the Debian or Ubuntu packages given as arguments, or by default
# those that build and run the extension. Creates no cluster, restarts none, and removes nothing.
# With --pgrouting, it installs that for the server of pg_config.
set -euo pipefail

no_cluster=/etc/postgresql-common/createcluster.d/maxcover-setup.conf
pg_config=${PG_CONFIG:-pg_config}

as_root() {
    if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

apt_get() {
    # needrestart would restart a running server once a library under it is upgraded.
    as_root env DEBIAN_FRONTEND=noninteractive NEEDRESTART_SUSPEND=1 \
        apt-get --quiet --yes -o DPkg::Lock::Timeout=300 "$@"
}

update_once() {
    [[ -v updated ]] || apt_get update
    updated=yes
}

install_missing() {
    local package missing=()
    for package; do
        if [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) != installed ]]; then
            missing+=("$package")
        fi
    done
    ((${#missing[@]})) || return 0

    echo "Installing ${missing[*]}"
    update_once
    trap 'as_root rm -f "$no_cluster"' EXIT
    as_root mkdir -p "$(dirname "$no_cluster")"
    echo 'create_main_cluster = false' | as_root tee "$no_cluster" >/dev/null
    apt_get install --no-install-recommends --no-remove "${missing[@]}"
}

# Whether pg_config belongs to a server that did not come from apt.
has_own_server() {
    local bindir
    bindir=$("$pg_config" --bindir 2>/dev/null) && [[ $bindir != /usr/lib/postgresql/* ]]
}

# That of pg_config if there is one, else the newest installed, else the distribution's.
postgresql_major() {
    local version
    version=$("$pg_config" --version 2>/dev/null) ||
        version=$(compgen -G '/usr/lib/postgresql/*/bin/postgres' | sort -V | tail -n 1) || {
        update_once >&2
        version=$(apt-cache depends postgresql | grep -E 'Depends: postgresql-[0-9]+$')
    }
    [[ $version =~ [0-9]+ ]]
    echo "${BASH_REMATCH[0]}"
}

if ! command -v apt-get >/dev/null; then
    echo "This needs Debian or Ubuntu. Elsewhere, use 'make' and 'make install'." >&2
    exit 1
fi

if [[ ${1-} == --pgrouting ]]; then
    if ! has_own_server; then
        major=$(postgresql_major)
        install_missing "postgresql-$major-pgrouting"{,-scripts}
    elif [[ ! -e $("$pg_config" --sharedir)/extension/pgrouting.control ]]; then
        echo "The server of $(command -v "$pg_config") has no pgRouting, so roads will fail." >&2
    fi
    exit
fi

if (($#)); then
    install_missing "$@"
    exit
fi

if [[ $pg_config != pg_config ]] && ! command -v "$pg_config" >/dev/null; then
    echo "PG_CONFIG names $pg_config, which is not a program." >&2
    exit 1
fi

install_missing build-essential ca-certificates curl libclang-dev pkg-config python3-venv

if has_own_server; then
    if [[ ! -e $("$pg_config" --sharedir)/extension/postgis.control ]]; then
        echo "The server of $(command -v "$pg_config") has no PostGIS. Install it there first." >&2
        exit 1
    fi
else
    major=$(postgresql_major)
    install_missing postgresql-common "postgresql-$major" "postgresql-server-dev-$major" \
        "postgresql-$major-postgis-3" "postgresql-$major-postgis-3-scripts"
fi

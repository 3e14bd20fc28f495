"""The main job runs from the .deb (`make package`) and from a clone, away from the checkout."""

import json
import os
import re
import subprocess
from pathlib import Path

import psycopg
import pytest

from examples.demo.towns import load_towns
from tools.scripts.server import PG_CONFIG, Server

ROOT = Path(__file__).resolve().parent.parent
META = json.loads((ROOT / "META.json").read_text())


def check_main_job(installation):
    with Server(stage=installation) as server, psycopg.connect(server.dsn) as connection:
        connection.execute("CREATE EXTENSION maxcover CASCADE")
        connection.execute("SET maxcover.time_limit = '10min'")
        load_towns(connection)
        connection.execute((ROOT / "examples/demo/query.sql").read_text())
        count, proven, covered, recount = connection.execute("""
            SELECT count(*), bool_and(proven), sum(weight),
                   (SELECT sum(population) FROM towns WHERE EXISTS (
                        SELECT FROM stores
                        WHERE ST_DWithin(center::geography, towns.geom::geography, 30000)))
            FROM stores""").fetchone()
        assert (count, proven, covered) == (20, True, recount)

        # A copy in the system's directories must not stand in for the one under test.
        mapped = Path(f"/proc/{connection.info.backend_pid}/maps").read_text()
        assert re.search(rf"{server.directory}/\S+/maxcover\.so", mapped)


def test_main_job_runs_from_the_deb(tmp_path):
    major = re.search(r"\d+", subprocess.check_output([PG_CONFIG, "--version"], text=True))[0]
    (package,) = ROOT.glob(f"build/package/postgresql-{major}-maxcover_*.deb")
    # apt can resolve the dependencies only of a version that it offers.
    if subprocess.check_output(["apt-cache", "pkgnames", f"postgresql-{major}-postgis-3"]):
        subprocess.run(["apt-get", "--simulate", "install", package], check=True)
    subprocess.run(["dpkg-deb", "--extract", package, tmp_path], check=True)
    assert (tmp_path / f"usr/lib/postgresql/{major}/lib/maxcover.so").exists()
    scripts = tmp_path / f"usr/share/postgresql/{major}/extension"
    assert {path.name for path in scripts.glob("*.sql")} == {p.name for p in ROOT.glob("sql/*")}
    check_main_job(tmp_path)


@pytest.mark.timeout(1800)
def test_main_job_runs_from_a_clone(tmp_path):
    clone, installation = tmp_path / "clone", tmp_path / "root"
    subprocess.run(["git", "clone", "--quiet", ROOT.as_uri(), clone], check=True)
    # Nothing built in the checkout may reach the clone.
    shared = ("CARGO_TARGET_DIR", "MAKEFLAGS")
    environment = {name: value for name, value in os.environ.items() if name not in shared}
    # The .deb shows that the optimised build works, and optimising takes most of a build's time.
    environment["CARGO_PROFILE_RELEASE_OPT_LEVEL"] = "0"
    for arguments in ([], ["install", f"DESTDIR={installation}"], ["clean"]):
        subprocess.run(["make", *arguments], cwd=clone, env=environment, check=True)
    check_main_job(installation)


def test_every_file_states_the_same_version():
    version, extension = META["version"], META["provides"]["maxcover"]
    assert extension["version"] == version
    assert extension["file"] == f"sql/maxcover--{version}.sql"
    assert (ROOT / extension["file"]).exists()
    assert f"default_version = '{version}'" in (ROOT / "maxcover.control").read_text()
    assert f'\nversion = "{version}"' in (ROOT / "Cargo.toml").read_text()
    assert f"\n## {version}" in (ROOT / "CHANGELOG.md").read_text()


@pytest.mark.parametrize("has_postgis", [True, False])
def test_setup_installs_no_server_beside_one_that_is_not_the_distributions(tmp_path, has_postgis):
    """In a system where no package is installed, and whose apt only notes what it is asked."""
    programs = {
        "pg_config": f'[ "$1" = --version ] && echo PostgreSQL 17.1 || echo {tmp_path}',
        "dpkg-query": "exit 1",
        "apt-get": f'echo "$@" >> {tmp_path}/asked',
        "sudo": 'exec "$@"',
        **dict.fromkeys(["mkdir", "tee", "rm"], "cat > /dev/null"),
    }
    for name, script in programs.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    if has_postgis:
        (tmp_path / "extension").mkdir()
        (tmp_path / "extension/postgis.control").touch()
    changes = {"PATH": f"{tmp_path}:{os.environ['PATH']}", "PG_CONFIG": f"{tmp_path}/pg_config"}
    setup = subprocess.run(
        [ROOT / "tools/scripts/setup-packages.sh"],
        env=os.environ | changes,
        input="",
        capture_output=True,
        text=True,
    )
    assert (setup.returncode == 0) == has_postgis == ("has no PostGIS" not in setup.stderr)
    asked = (tmp_path / "asked").read_text()
    assert "libclang-dev" in asked
    assert "postgresql" not in asked

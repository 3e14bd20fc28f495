#!/usr/bin/env python3
"""A throwaway PostgreSQL server that loads this checkout's build (`make stage`).

From a shell, it lasts as long as one command, which finds it through the PG* variables:

    tools/scripts/server.py psql -c 'CREATE EXTENSION maxcover CASCADE'

From Python:

    with Server({"work_mem": "64MB"}) as server:
        psycopg.connect(server.dsn)

Any number can run at once, and nothing is installed in the system's directories.
"""

from __future__ import annotations

import argparse
import os
import pwd
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path

STAGE = Path(__file__).resolve().parents[2] / "build" / "stage"
PG_CONFIG = os.environ.get("PG_CONFIG", "pg_config")


class Server:
    """A new cluster in a temporary directory, running inside a `with` block.

    Every role is trusted on its socket, which only the caller can reach. With `loopback` it also
    listens on 127.0.0.1, where the superuser `postgres` needs `password`. `stage` is a tree as
    `make install DESTDIR=...` writes it, or None to use the system's installation. `pg_config`
    names the PostgreSQL to run.
    """

    directory: Path

    def __init__(
        self,
        settings: Mapping[str, str] | None = None,
        *,
        loopback: bool = False,
        stage: Path | None = STAGE,
        pg_config: str = PG_CONFIG,
        initdb_options: Sequence[str] = (),
    ) -> None:
        options = ["--bindir", "--libdir", "--pkglibdir", "--sharedir"]
        paths = subprocess.check_output([pg_config, *options], text=True).splitlines()
        self.bindir, self._libdir, self._pkglibdir, self._sharedir = map(Path, paths)
        self.port = _free_port() if loopback else 5432
        self.password = secrets.token_hex()
        self._stage = stage
        self._initdb_options = initdb_options
        self._settings = {
            "listen_addresses": "127.0.0.1" if loopback else "",
            "port": str(self.port),
            "fsync": "off",
            **(settings or {}),
        }
        self._owner = _unprivileged_user() if os.geteuid() == 0 else None

    def __enter__(self) -> Server:
        # Not in the checkout or TMPDIR: its owner must reach it, and socket paths must be short.
        self.directory = Path(tempfile.mkdtemp(prefix="maxcover-", dir="/tmp"))
        try:
            self._create()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            if (self.data / "postmaster.pid").exists():
                self.stop("immediate")
        finally:
            shutil.rmtree(self.directory)

    @property
    def data(self) -> Path:
        """The cluster's data directory."""
        return self.directory / "data"

    @property
    def log(self) -> Path:
        """The server's log file."""
        return self.directory / "server.log"

    @property
    def dsn(self) -> str:
        """Connects the superuser to the database `postgres`."""
        return f"host={self.directory} port={self.port} user=postgres dbname=postgres"

    @property
    def environment(self) -> dict[str, str]:
        """The caller's environment, with PostgreSQL's clients pointed at this server."""
        return _neutral_environment() | {
            "PATH": f"{self.bindir}{os.pathsep}{os.environ['PATH']}",
            "PGHOST": str(self.directory),
            "PGPORT": str(self.port),
            "PGUSER": "postgres",
            "PGPASSWORD": self.password,
            "PGDATABASE": "postgres",
        }

    @property
    def programs(self) -> Path:
        """The folder of the `postgres` that runs."""
        return self.bindir if self._stage is None else self._private(self.bindir)

    def start(self) -> None:
        """Starts the server, and waits until it accepts connections."""
        self.run("pg_ctl", "start", f"--pgdata={self.data}", f"--log={self.log}")

    def stop(self, mode: str = "fast") -> None:
        """Shuts the server down in one of pg_ctl's modes, and waits for it."""
        self.run("pg_ctl", "stop", f"--pgdata={self.data}", f"--mode={mode}")

    def install(self, stage: Path) -> None:
        """Puts the extension in `stage` in place of the one that new sessions would load."""
        files = [path for path in stage.rglob("maxcover*") if path.is_file()]
        if not files:
            raise FileNotFoundError(f"{stage} holds no extension: run `make stage`")
        libraries, scripts = map(self._private, [self._pkglibdir, self._sharedir / "extension"])
        for old in [*libraries.glob("maxcover*"), *scripts.glob("maxcover*")]:
            old.unlink()
        for path in files:
            copy = shutil.copy(path, libraries if path.suffix == ".so" else scripts)
            Path(copy).chmod(0o644)

    def _private(self, path: Path) -> Path:
        return self.directory / "installation" / path.relative_to(path.anchor)

    def _mirror_installation(self) -> None:
        """Makes a private installation, of links to the real one.

        A server looks for extensions relative to its own program, and before PostgreSQL 18 it has
        no setting to look elsewhere. So that is copied, and pg_ctl, which starts the one beside it.
        """
        folders = [self.bindir, self._pkglibdir, self._sharedir, self._sharedir / "extension"]
        for folder in folders:
            self._private(folder).mkdir(parents=True, exist_ok=True)
        for program in ("postgres", "pg_ctl"):
            shutil.copy(self.bindir / program, self.programs)
        self._relocate_conda_build()
        for entry in chain(*map(Path.iterdir, folders), [self._libdir]):
            if not os.path.lexists(link := self._private(entry)):
                link.parent.mkdir(parents=True, exist_ok=True)
                link.symlink_to(entry)

    def _relocate_conda_build(self) -> None:
        """Points the copy of a conda build at the mirror. Any other build stays as it is.

        conda writes the real paths over long placeholders in the program, and pads them with NULs.
        Such a server cannot tell that it has moved, so the mirror's paths go in the same way.
        """
        program = self.programs / "postgres"
        code = bytearray(program.read_bytes())
        for folder in (self._pkglibdir, self._sharedir):
            private = bytes(self._private(folder)) + b"\0"
            placeholder = re.escape(b"\0" + bytes(folder) + bytes(64))
            for start in [found.start() + 1 for found in re.finditer(placeholder, code)]:
                code[start : start + len(private)] = private
        program.write_bytes(code)

    def _create(self) -> None:
        settings = {"unix_socket_directories": str(self.directory)}
        if self._stage is not None:
            self._mirror_installation()
            self.install(self._stage)
        password_file = self.directory / "password"
        password_file.write_text(self.password)
        if self._owner:
            for folder, _, files in os.walk(self.directory):
                for path in [Path(folder), *(Path(folder, name) for name in files)]:
                    os.lchown(path, self._owner.pw_uid, self._owner.pw_gid)
        self.run(
            "initdb",
            f"--pgdata={self.data}",
            "--username=postgres",
            f"--pwfile={password_file}",
            "--auth-local=trust",
            "--auth-host=scram-sha-256",
            "--encoding=UTF8",
            "--no-locale",
            "--no-sync",
            *self._initdb_options,
        )
        with (self.data / "postgresql.conf").open("a") as configuration:
            for name, value in (settings | self._settings).items():
                quoted = value.replace("\\", "\\\\").replace("'", "''")
                print(f"{name} = '{quoted}'", file=configuration)

    def run(self, program: str, *arguments: str | Path) -> None:
        """Runs one of PostgreSQL's programs as the cluster's owner."""
        environment = _neutral_environment()
        # Some of conda's builds of PROJ find their database only in an activated environment.
        if (proj_data := self.bindir.parent / "share" / "proj").is_dir():
            environment["PROJ_DATA"] = str(proj_data)
        result = subprocess.run(
            [self.programs / program, *arguments],
            cwd=self.directory,
            env=environment,
            user=self._owner and self._owner.pw_uid,
            group=self._owner and self._owner.pw_gid,
            extra_groups=[] if self._owner else None,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            check=False,
        )
        if result.returncode != 0:
            logs = [*self.directory.glob("*.log"), *self.data.glob("pg_upgrade*/*/log/*dump_*.log")]
            log = "".join(path.read_text()[-4000:] for path in logs)
            raise RuntimeError(f"{program} failed:\n{result.stdout}{result.stderr}{log}")


def _unprivileged_user() -> pwd.struct_passwd:
    """PostgreSQL refuses to run as root. Only a distribution's packages add its own user."""
    try:
        return pwd.getpwnam("postgres")
    except KeyError:
        return pwd.getpwnam("nobody")


def _neutral_environment() -> dict[str, str]:
    """Drops what could point at another server, and what makes pgrx add backtraces to errors."""
    return {
        name: value
        for name, value in os.environ.items()
        if name == "PG_CONFIG" or not name.startswith(("PG", "RUST_BACKTRACE"))
    }


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def main() -> int:
    """Runs a command beside a server, and returns its exit status."""
    parser = argparse.ArgumentParser(description="Run a command beside a throwaway server.")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--loopback", action="store_true", help="also listen on 127.0.0.1")
    parser.add_argument("--stage", type=Path, default=STAGE, help="the installation to load")
    parser.add_argument("command")
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    settings = dict(setting.split("=", 1) for setting in options.set)

    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, lambda number, _: sys.exit(128 + number))
    with Server(settings, loopback=options.loopback, stage=options.stage) as server:
        command = subprocess.Popen([options.command, *options.arguments], env=server.environment)
        # Ctrl-C is for the command: in psql it only cancels a query.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            return command.wait()
        finally:
            command.terminate()


if __name__ == "__main__":
    sys.exit(main())

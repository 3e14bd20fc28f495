"""`python -m examples.dashboard`, as `make dashboard` runs it."""

import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest

COMMAND = [sys.executable, "-m", "examples.dashboard"]


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_listens_on_loopback_only_and_leaves_nothing(ending):
    with subprocess.Popen([*COMMAND, "--port=0"], stdout=subprocess.PIPE, text=True) as command:
        try:
            directory = Path(re.search(r"--host=(\S+)", command.stdout.readline())[1])
            address = re.search(r"http://\S+", command.stdout.readline())[0]
            assert directory.is_dir()
            assert "pg_maxcover" in httpx.get(address, timeout=120, trust_env=False).text
            sockets = psutil.Process(command.pid).net_connections()
            assert {s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        finally:
            command.send_signal(ending)
    assert command.returncode == 0
    assert not directory.exists()


def test_the_database_has_no_port(admin):
    assert admin.execute("SHOW listen_addresses").fetchone() == ("",)


def test_a_port_in_use_is_explained():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = subprocess.run([*COMMAND, f"--port={port}"], capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith(f"Cannot listen on port {port}")

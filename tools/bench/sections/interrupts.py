"""How soon a running solve gives way."""

import contextlib
import os
import signal
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import psycopg

from tools.bench import report
from tools.bench.sections.defaults import THOUSAND_DISKS
from tools.bench.session import Session

# It cannot finish, and passes through reading, sorting, placing and proving on the way.
ENDLESS = replace(THOUSAND_DISKS, epsilon=0)
DELAYS = (0.05, 0.15, 0.25, 0.35, 0.5, 0.8, 1.5, 4)

Backend = psycopg.Connection[Any]


def run(session: Session) -> report.Blocks:
    """Interrupts one query at several moments, in each of four ways."""
    session.table(ENDLESS.data)

    def terminate(backend: Backend) -> None:
        session.connection.execute("SELECT pg_terminate_backend(%s)", [backend.info.backend_pid])

    def shut_down(_: Backend) -> None:
        # The signal that pg_ctl would send, without the time that it takes to start.
        pid_file = session.server.data / "postmaster.pid"
        os.kill(int(pid_file.read_text().split()[0]), signal.SIGINT)
        session.connection.close()
        while pid_file.exists():
            time.sleep(0.05)
        session.server.start()
        session.connection = session.connect()

    ways: dict[str, Callable[[Backend], None] | None] = {
        "cancel": Backend.cancel,
        "`statement_timeout`": None,
        "`pg_terminate_backend`": terminate,
        "fast shutdown": shut_down,
    }
    rows = []
    for name, interrupt in ways.items():
        worst = max(_latency(session, delay, interrupt) for delay in DELAYS)
        rows.append([name, report.duration(worst)])
    return {"interrupts": report.table(["way", f"slowest of {len(DELAYS)}"], rows)}


def _latency(session: Session, delay: float, interrupt: Callable[[Backend], None] | None) -> float:
    """Seconds from the interruption, or else the timeout, until the client has its error."""
    with contextlib.closing(session.connect()) as backend, ThreadPoolExecutor(1) as client:
        if interrupt is None:
            backend.execute("SELECT set_config('statement_timeout', %s, false)", [f"{delay}s"])
        interrupted_at = time.perf_counter() + delay
        ended_at = client.submit(_time_of_error, backend)
        if interrupt:
            time.sleep(delay)
            interrupted_at = time.perf_counter()
            interrupt(backend)
        return ended_at.result() - interrupted_at


def _time_of_error(backend: Backend) -> float:
    try:
        backend.execute(ENDLESS.place())
    except (psycopg.errors.QueryCanceled, psycopg.errors.AdminShutdown):
        return time.perf_counter()
    raise AssertionError("the query ended without being interrupted")

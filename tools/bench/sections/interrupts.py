"""How soon a running solve gives way, and what thousands of interrupted calls leave behind."""

import contextlib
import math
import os
import random
import signal
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import Any

import psycopg

from tools.bench import memory, report
from tools.bench.generated import SEED
from tools.bench.sections.defaults import THOUSAND_DISKS
from tools.bench.session import Session, Timed
from tools.bench.workload import Call, Workload

CALLS = 2000
SLOW_SECONDS = 0.1
"""A call that takes longer to give way is printed."""

CITY = Workload("houston_crime", 1000, count=40, share=0.4, epsilon=0, every=100)
COUNTRY = Workload("us_blockgroups", 10_000, count=300, share=0.2, epsilon=0, every=100)
MILLIONS = Workload("germany_buildings", 2000, 1000, 0.2, epsilon=0, every=100, only_points=True)
# Each with its share of the calls, and the range of seconds after which one is interrupted.
WORKLOADS = {
    CITY: (0.37, (0.004, 0.12)),
    replace(CITY, on_globe=True): (0.37, (0.004, 0.12)),
    COUNTRY: (0.115, (0.01, 0.3)),
    replace(COUNTRY, on_globe=True): (0.115, (0.01, 0.3)),
    MILLIONS: (0.03, (0.05, 1.5)),
}
# The late phases of a search take seconds to reach, which only a few calls can be given.
LATE_SHARE, LATE_SECONDS = 0.01, (0.5, 4)
LIMITED_SHARE = 0.15

# It cannot finish, and passes through reading, sorting, placing and proving on the way.
ENDLESS = replace(THOUSAND_DISKS, epsilon=0)
DELAYS = (0.05, 0.15, 0.25, 0.35, 0.5, 0.8, 1.5, 4)

Backend = psycopg.Connection[Any]
Interrupt = Callable[[Backend], None]


@dataclass(frozen=True)
class Trial:
    """A call, and after how many seconds it is cancelled or times out."""

    call: Call
    delay: float
    times_out: bool
    limits: dict[str, str]

    def statement(self) -> str:
        """The settings end with the query. Its rows stay in the server."""
        timeout = {"statement_timeout": f"{self.delay}s"} if self.times_out else {}
        settings = "".join(f"SET LOCAL {k} = '{v}'; " for k, v in (self.limits | timeout).items())
        return f"{settings}SELECT count(*) FROM ({self.call.query}) AS answer"


def run(session: Session) -> report.Tables:
    """Interrupts random calls in one backend, and then ends backends and the server."""
    return {"interrupts": _random_calls(session), "endings": _endings(session)}


def _random_calls(session: Session) -> report.Table:
    for workload in WORKLOADS:
        session.table(workload.source)
        workload.create_tables(session.connection)
    endings: dict[str, Counter[str]] = defaultdict(Counter)
    slowest: dict[str, float] = defaultdict(float)
    sizes = []
    with session.connect() as backend:
        for trial in _trials():
            interrupt = None if trial.times_out else Backend.cancel
            ending = _interrupted(backend, trial.statement(), trial.delay, interrupt)
            if ending.seconds > SLOW_SECONDS:
                lag, delay = map(report.duration, (ending.seconds, trial.delay))
                print(f"Took {lag} to give way after {delay}: {trial.statement()}", flush=True)
            function = trial.call.function
            endings[function][ending.result] += 1
            slowest[function] = max(slowest[function], ending.seconds)
            sizes.append(memory.private_bytes(backend.info.backend_pid))

    kinds = ["interrupted", "refused for memory", "answered"]
    rows = [
        [
            f"`{function}`",
            *map(report.whole, [counts.total(), *(counts[kind] for kind in kinds)]),
            report.duration(slowest[function]),
        ]
        for function, counts in sorted(endings.items())
    ]
    # The allocator keeps freed memory on and off, so only the least of many sizes says much.
    tenth = len(sizes) // 10
    before, after = (
        report.megabytes(min(part)) for part in (sizes[tenth:][:tenth], sizes[-tenth:])
    )
    note = f"The backend held {before} in the second tenth of the calls, and {after} in the last."
    return report.Table(["function", "calls", *kinds, "slowest to give way"], rows, note)


def _trials() -> Iterator[Trial]:
    chance = random.Random(SEED)
    calls = {workload: workload.calls() for workload in WORKLOADS}
    shares = [share for share, _ in WORKLOADS.values()]

    def between(low: float, high: float) -> float:
        return math.exp(chance.uniform(math.log(low), math.log(high)))

    for workload in chance.choices(list(WORKLOADS), shares, k=CALLS):
        delays = LATE_SECONDS if chance.random() < LATE_SHARE else WORKLOADS[workload][1]
        delay, limits = round(between(*delays), 3), {}
        if chance.random() < LIMITED_SHARE:
            limits["maxcover.time_limit"] = f"{math.ceil(1000 * delay * chance.random())}ms"
        if chance.random() < LIMITED_SHARE:
            limits["maxcover.max_memory"] = f"{between(1, 64):.0f}MB"
        yield Trial(chance.choice(calls[workload]), delay, chance.random() < 0.5, limits)


def _endings(session: Session) -> report.Table:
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

    def latency(delay: float, interrupt: Interrupt) -> float:
        with contextlib.closing(session.connect()) as backend:
            ending = _interrupted(backend, ENDLESS.place().as_string(), delay, interrupt)
        if ending.result != "ended":
            raise AssertionError(f"the query was {ending.result}, and its backend lives on")
        return ending.seconds

    rows = [
        [way, report.duration(max(latency(delay, interrupt) for delay in DELAYS))]
        for way, interrupt in (("`pg_terminate_backend`", terminate), ("fast shutdown", shut_down))
    ]
    return report.Table(["way", "slowest to give way"], rows)


def _interrupted(
    backend: Backend, statement: str, delay: float, interrupt: Interrupt | None
) -> Timed[str]:
    """How a query ended, and how long after the interruption, or else after its own timeout.

    A query that answers in spite of the interruption is late by that much too.
    """

    def execute() -> tuple[str, float]:
        ending = "answered"
        try:
            backend.execute(statement)
        except psycopg.errors.QueryCanceled:
            ending = "interrupted"
        except psycopg.errors.ConfigurationLimitExceeded:
            ending = "refused for memory"
        except psycopg.errors.AdminShutdown:
            ending = "ended"
        return ending, time.perf_counter()

    with ThreadPoolExecutor(1) as client:
        interrupted_at = time.perf_counter() + delay
        future = client.submit(execute)
        if interrupt and wait([future], delay).not_done:
            interrupted_at = time.perf_counter()
            interrupt(backend)
        ending, ended_at = future.result()
    return Timed(ending, max(0, ended_at - interrupted_at))

"""One run of the benchmark: its server, its data and its stopwatch."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
import psycopg
from psycopg import sql
from psycopg.rows import namedtuple_row

from tools.bench import datasets
from tools.bench.cases import Case
from tools.bench.generated import Points
from tools.bench.sites import tables
from tools.bench.sites.cases import SiteCase
from tools.bench.sites.recount import Choice, recounted
from tools.scripts.server import Server

SETTINGS = {"shared_buffers": "2GB", "jit": "off", "autovacuum": "off"}
MAX_RUNS = 5
REPEAT_WITHIN_SECONDS = 3

SCAN = sql.SQL("SELECT count({}), sum({}) FROM {}")
PACKED_POINTS = sql.SQL("""
    SELECT string_agg(float8send(ST_X(geom)) || float8send(ST_Y(geom)) || float8send({}), '')
    FROM {}""")
WEIGHT = sql.Identifier("weight")

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    """What some work returned, and its median time."""

    result: T
    seconds: float


Run = Callable[[], Timed[T]]


def in_turns(*runs: Run[Any]) -> list[Timed[Any]]:
    """Repeats short work, and runs long work once. Taking turns, all meet the machine's drift."""
    turns: list[list[Timed[Any]]] = []
    start = time.perf_counter()
    while len(turns) < MAX_RUNS:
        turns.append([run() for run in runs])
        if time.perf_counter() - start >= REPEAT_WITHIN_SECONDS * len(runs):
            break
    return [
        Timed(each[-1].result, statistics.median(run.seconds for run in each))
        for each in zip(*turns, strict=True)
    ]


def once(work: Callable[[], T]) -> Timed[T]:
    """Times one run by the wall clock."""
    start = time.perf_counter()
    result = work()
    return Timed(result, time.perf_counter() - start)


def timed(work: Callable[[], T]) -> Timed[T]:
    """The median time of work that has nothing beside it."""
    return in_turns(partial(once, work))[0]


class Session:
    """A connection to `server`, which loads the real data sets from `folder`."""

    def __init__(self, server: Server, folder: Path | None) -> None:
        self.server = server
        self.folder = folder
        self.connection = self.connect()
        self.connection.execute("CREATE EXTENSION maxcover CASCADE; CREATE EXTENSION pg_prewarm")

    def connect(self) -> psycopg.Connection[Any]:
        """A new backend. It prepares no statements, so that every run pays for planning."""
        return psycopg.connect(
            self.server.dsn, autocommit=True, row_factory=namedtuple_row, prepare_threshold=None
        )

    def table(self, data: str) -> sql.Identifier:
        """Loads a data set if need be."""
        if datasets.load(self.connection, data, self.folder):
            self._warm(data)
        return sql.Identifier(data)

    def load(self, case: Case) -> None:
        """Loads the data sets of a case if need be."""
        self.table(case.data)
        self.table(case.sites)

    def load_sites(self, case: SiteCase) -> None:
        """Loads the tables of a question about sites if need be."""
        tables.load(self.connection, case, self.folder)
        for name in tables.names(case):
            self._warm(name)

    def places(self, data: str) -> Points:
        """The distinct places of a data set, each with all its weight."""
        query = sql.SQL("SELECT ST_X(geom), ST_Y(geom), sum(weight) FROM {} GROUP BY 1, 2")
        return np.array(sorted(self.rows(query.format(self.table(data)))))

    def points(self, table: str, third: sql.Composable = WEIGHT) -> Points:
        """Every row of a table, fetched as one value since there may be millions."""
        query = PACKED_POINTS.format(third, sql.Identifier(table))
        packed = self.connection.execute(query, binary=True).fetchall()[0][0]
        return np.frombuffer(packed, ">f8").reshape(-1, 3).astype(np.float64)

    @contextmanager
    def derived_table(self, name: str, rows: sql.Composable) -> Iterator[None]:
        """Makes a query's rows a data set for a while."""
        datasets.create_table(self.connection, name, rows)
        try:
            self._warm(name)
            yield
        finally:
            self.connection.execute(sql.SQL("DROP TABLE {}").format(sql.Identifier(name)))

    @contextmanager
    def setting(self, name: str, value: str) -> Iterator[None]:
        """Changes a setting for a while."""
        self.connection.execute("SELECT set_config(%s, %s, false)", [name, value])
        try:
            yield
        finally:
            self.connection.execute(sql.SQL("RESET {}").format(sql.Identifier(name)))

    def rows(self, query: sql.SQL | sql.Composed) -> list[Any]:
        """Runs a query and fetches all that it returns."""
        return self.connection.execute(query).fetchall()

    def query(self, query: sql.SQL | sql.Composed) -> Run[list[Any]]:
        """A whole query as a client sees it, for `in_turns`."""
        return partial(once, partial(self.rows, query))

    def placing(self, case: Case) -> Run[Any]:
        """`maxcover.place`, of which it keeps the first row, for `in_turns`."""
        self.load(case)
        return partial(once, lambda: self.rows(case.place())[0])

    def scan(self, table: str, columns: tuple[str, str] = ("geom", "weight")) -> Run[int]:
        """The scan, for `in_turns`: one process merely reads every row, and counts them."""
        query = SCAN.format(*map(sql.Identifier, (*columns, table)))

        def run() -> Timed[int]:
            with self.setting("max_parallel_workers_per_gather", "0"):
                return once(lambda: self.rows(query)[0][0])

        return run

    def place(self, case: Case) -> Timed[Any]:
        """Times `maxcover.place`."""
        return in_turns(self.placing(case))[0]

    def fewest(self, case: Case, share: float) -> Timed[list[Any]]:
        """Times `maxcover.fewest`, and keeps all rows."""
        self.load(case)
        return timed(lambda: self.rows(case.fewest(share)))

    def choose(self, case: SiteCase) -> Timed[Choice]:
        """Times `maxcover.choose` or `maxcover.cheapest`, and recounts each answer."""
        return in_turns(partial(self.choose_once, case))[0]

    def choose_once(self, case: SiteCase) -> Timed[Choice]:
        """One run of `choose`."""
        self.load_sites(case)
        answer = self.query(case.solve())()
        return Timed(recounted(self.connection, case, answer.result), answer.seconds)

    def _warm(self, data: str) -> None:
        self.connection.execute("SELECT pg_prewarm(quote_ident(%s)::regclass)", [data])

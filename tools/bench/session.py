"""One run of the benchmark: its server, its data and its stopwatch."""

import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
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

T = TypeVar("T")


@dataclass(frozen=True)
class Timed(Generic[T]):
    """What some work returned, and its median time."""

    result: T
    seconds: float


def median_of_runs(run: Callable[[], Timed[T]]) -> Timed[T]:
    """Repeats short work, and runs long work once."""
    runs = [run()]
    while len(runs) < MAX_RUNS and sum(each.seconds for each in runs) < REPEAT_WITHIN_SECONDS:
        runs.append(run())
    return Timed(runs[-1].result, statistics.median(each.seconds for each in runs))


def timed(work: Callable[[], T]) -> Timed[T]:
    """Times work by the wall clock."""

    def run() -> Timed[T]:
        start = time.perf_counter()
        result = work()
        return Timed(result, time.perf_counter() - start)

    return median_of_runs(run)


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

    def point_count(self, data: str) -> int:
        """The rows of a data set."""
        return int(self.rows(sql.SQL("SELECT count(*) FROM {}").format(self.table(data)))[0][0])

    def time(self, query: sql.SQL | sql.Composed) -> Timed[Any]:
        """Times a whole query as a client sees it, and keeps the first row."""
        return timed(lambda: self.rows(query)[0])

    def place(self, case: Case) -> Timed[Any]:
        """Times `maxcover.place`."""
        self.load(case)
        return self.time(case.place())

    def fewest(self, case: Case, share: float) -> Timed[list[Any]]:
        """Times `maxcover.fewest`, and keeps all rows."""
        self.load(case)
        return timed(lambda: self.rows(case.fewest(share)))

    def choose(self, case: SiteCase) -> Timed[Choice]:
        """Times `maxcover.choose` or `maxcover.cheapest`, and recounts each answer."""
        return median_of_runs(lambda: self.choose_once(case))

    def choose_once(self, case: SiteCase) -> Timed[Choice]:
        """One run of `choose`."""
        self.load_sites(case)
        query, start = case.solve(), time.perf_counter()
        rows = self.rows(query)
        seconds = time.perf_counter() - start
        return Timed(recounted(self.connection, case, rows), seconds)

    def scan(self, data: str) -> float:
        """The seconds that one process takes merely to read every point and weight."""
        query = sql.SQL("SELECT ST_Extent(geom), sum(weight) FROM {}").format(self.table(data))
        with self.setting("max_parallel_workers_per_gather", "0"):
            return self.time(query).seconds

    def _warm(self, data: str) -> None:
        self.connection.execute("SELECT pg_prewarm(quote_ident(%s)::regclass)", [data])

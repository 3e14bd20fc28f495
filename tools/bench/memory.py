"""The peak memory of a query, from the kernel's own high-water mark."""

from collections.abc import Sequence
from pathlib import Path

from psycopg import sql

from tools.bench.cases import Case
from tools.bench.session import Session


def peak_bytes(session: Session, case: Case) -> int:
    """How far `maxcover.place` raises the resident size of a new backend."""
    session.table(case.data)
    return peak_bytes_of(session, case.place(), case.data)


def peak_bytes_of(
    session: Session, query: sql.Composed, data: str, others: Sequence[str] = ()
) -> int:
    """The same for any query, which reads the data set and perhaps other tables."""
    table = sql.Identifier(data)
    with session.connect() as connection:
        # Maps the libraries and the table's shared buffers first, so that they do not count.
        connection.execute("SET max_parallel_workers_per_gather = 0")
        warm_up = sql.SQL("SELECT ST_Extent(geom), maxcover.disk(1) FROM {}").format(table)
        connection.execute(warm_up)
        for other in others:
            connection.execute(sql.SQL("SELECT count(*) FROM {}").format(sql.Identifier(other)))
        # A session starts PROJ once, when it first meets an SRID.
        start = sql.SQL("SELECT ST_Transform(geom, 4326) FROM {} WHERE ST_SRID(geom) > 0 LIMIT 1")
        connection.execute(start.format(table))
        connection.execute("RESET max_parallel_workers_per_gather")

        before = _status_bytes(connection.info.backend_pid, "VmRSS")
        connection.execute(query)
        return _status_bytes(connection.info.backend_pid, "VmHWM") - before


def private_bytes(pid: int) -> int:
    """What a process holds now, apart from shared buffers and libraries."""
    return _status_bytes(pid, "RssAnon")


def _status_bytes(pid: int, field: str) -> int:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    kibibytes = dict(line.split(":", 1) for line in lines)[field].split()[0]
    return int(kibibytes) * 1024

"""Describes what the benchmark runs on."""

import os
import platform
from importlib.metadata import version
from pathlib import Path

from psycopg import sql

from tools.bench.session import Session

VERSIONS = sql.SQL("""
    SELECT split_part(current_setting('server_version'), ' ', 1) AS postgresql,
           postgis_lib_version() AS postgis""")


def describe(session: Session) -> str:
    """The hardware, the versions, and how busy the machine is."""
    versions = session.rows(VERSIONS)[0]
    processor = _processor().get("model name", platform.machine())
    return (
        f"Measured on {len(os.sched_getaffinity(0))} cores of an {platform.machine()} machine "
        f"({processor}), with PostgreSQL {versions.postgresql},\nPostGIS {versions.postgis}, "
        f"spopt {version('spopt')}, highspy {version('highspy')} and SciPy {version('scipy')}.\n"
        f"The load average beforehand was {os.getloadavg()[0]:.1f}."
    )


def vector_kernels() -> list[str]:
    """The solver's kernels that this processor can run, narrowest first."""
    flags = _processor().get("flags", "").split()
    needs = {"avx2": "avx2", "avx512": "avx512f"}
    return ["portable", *(kernel for kernel, flag in needs.items() if flag in flags)]


def _processor() -> dict[str, str]:
    fields = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    return {name.strip(): value.strip() for name, _, value in fields}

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
# Each with the processor flags that it needs. Lacking one, the solver takes a narrower kernel.
KERNELS: dict[str, set[str]] = {
    "portable": set(),
    "avx2": {"avx2", "fma", "bmi2"},
    "avx512": {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"},
}


def describe(session: Session) -> str:
    """The hardware, the versions, and how busy the machine is."""
    versions = session.rows(VERSIONS)[0]
    processor = _processor()
    name = processor.get("model name", platform.machine())
    # A virtual machine can give one name to processors of several generations.
    if family := processor.get("cpu family"):
        name += f", family {family}"
    return (
        f"Last run on {len(os.sched_getaffinity(0))} cores of an {platform.machine()} machine "
        f"({name}) at a load average of {os.getloadavg()[0]:.1f},\n"
        f"with PostgreSQL {versions.postgresql}, PostGIS {versions.postgis}, "
        f"spopt {version('spopt')}, highspy {version('highspy')} and SciPy {version('scipy')}."
    )


def vector_kernels() -> list[str]:
    """The solver's kernels that this processor can run, narrowest first."""
    flags = set(_processor().get("flags", "").split())
    return [kernel for kernel, needs in KERNELS.items() if needs <= flags]


def _processor() -> dict[str, str]:
    fields = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
    return {name.strip(): value.strip() for name, _, value in fields}

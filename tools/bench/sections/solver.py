"""The solver without PostgreSQL: what threads and vector kernels gain."""

import subprocess
import tempfile
from pathlib import Path

from psycopg import sql

from tools.bench import report
from tools.bench.cases import Case, parse_shape
from tools.bench.machine import vector_kernels
from tools.bench.sections.defaults import HUNDRED_DISKS, THOUSAND_DISKS
from tools.bench.session import Session, Timed, median_of_runs

CASES = [HUNDRED_DISKS, THOUSAND_DISKS, Case("us_blockgroups", "disk(10000)", 1000)]

EXPORT = sql.SQL("""
    COPY (SELECT ST_X(geom) AS x, ST_Y(geom) AS y, weight FROM {})
    TO STDOUT (FORMAT csv, HEADER)""")


def run(session: Session, program: Path) -> report.Blocks:
    """Runs `program`, the `solve` example: every kernel on one thread, and the widest on two."""
    kernels = vector_kernels()
    thread_rows, kernel_rows = [], []
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            points = Path(folder, f"{case.data}.csv")
            if not points.exists():
                _export(session, case.data, points)
            on_one = [_solve(program, points, case, 1, kernel) for kernel in kernels]
            on_two = _solve(program, points, case, 2, kernels[-1])
            if len({each.result for each in [*on_one, on_two]}) > 1:
                raise AssertionError(f"{case}: the answer depends on the threads or kernels")

            portable, *wider = (each.seconds for each in on_one)
            gains = [f"{report.duration(t)} ({report.ratio(portable / t)})" for t in wider]
            kernel_rows.append([str(case), report.duration(portable), *gains])
            gain = on_one[-1].seconds / on_two.seconds
            thread_rows.append(
                [
                    str(case),
                    report.duration(on_one[-1].seconds),
                    report.duration(on_two.seconds),
                    report.ratio(gain),
                ]
            )
    return {
        "threads": report.table(["work", "1 thread", "2 threads", "gain"], thread_rows),
        "vectors": report.table(["work", *kernels], kernel_rows),
    }


def _export(session: Session, data: str, path: Path) -> None:
    statement = EXPORT.format(session.table(data))
    with path.open("wb") as file, session.connection.cursor().copy(statement) as copy:
        file.writelines(copy)


def _solve(program: Path, points: Path, case: Case, threads: int, kernel: str) -> Timed[str]:
    """The covered weight, and the time that the solver reports, which leaves out parsing."""
    shape = parse_shape(case.shape)
    command = [program, points, f"{shape.name}:{','.join(map(str, shape.arguments))}"]
    command += [case.count, case.epsilon, "--threads", threads, "--vectors", kernel]

    def solve_once() -> Timed[str]:
        summary = subprocess.check_output(list(map(str, command)), text=True).splitlines()[-1]
        fields = dict(field.split("=") for field in summary.split())
        if fields["proven"] != "true":
            raise RuntimeError(f"{case} reached the time limit, so its time says nothing")
        return Timed(fields["covered"], float(fields["seconds"]))

    return median_of_runs(solve_once)

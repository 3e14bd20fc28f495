"""The solver without PostgreSQL: what threads and vector kernels gain."""

import subprocess
import tempfile
from pathlib import Path

from psycopg import sql

from tools.bench import report
from tools.bench.cases import Case, parse_shape
from tools.bench.machine import KERNELS, vector_kernels
from tools.bench.sections.defaults import HUNDRED_DISKS, THOUSAND_DISKS
from tools.bench.session import Run, Session, Timed, in_turns

CASES = [HUNDRED_DISKS, THOUSAND_DISKS, Case("us_blockgroups", "disk(10000)", 1000)]

EXPORT = sql.SQL("""
    COPY (SELECT ST_X(geom) AS x, ST_Y(geom) AS y, weight FROM {})
    TO STDOUT (FORMAT csv, HEADER)""")


def run(session: Session, program: Path) -> report.Tables:
    """Runs `program`, the `solve` example: every kernel on one thread, and the widest on two."""
    kernels = vector_kernels()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in CASES:
            points = Path(folder, f"{case.data}.csv")
            if not points.exists():
                _export(session, case.data, points)
            runs = [_solving(program, points, case, 1, kernel) for kernel in kernels]
            *on_one, on_two = in_turns(*runs, _solving(program, points, case, 2, kernels[-1]))
            if len({each.result for each in [*on_one, on_two]}) > 1:
                raise AssertionError(f"{case}: the answer depends on the threads or kernels")

            portable, *wider = on_one
            gains = [_gain(each, portable) for each in wider]
            gains += ["not on this processor"] * (len(KERNELS) - len(kernels))
            rows.append(
                [str(case), report.duration(portable.seconds), *gains, _gain(on_two, on_one[-1])]
            )
    return {"solver": report.Table(["work", *KERNELS, "2 threads"], rows)}


def _gain(run: Timed[str], baseline: Timed[str]) -> str:
    return f"{report.duration(run.seconds)} ({report.ratio(baseline.seconds / run.seconds)})"


def _export(session: Session, data: str, path: Path) -> None:
    statement = EXPORT.format(session.table(data))
    with path.open("wb") as file, session.connection.cursor().copy(statement) as copy:
        file.writelines(copy)


def _solving(program: Path, points: Path, case: Case, threads: int, kernel: str) -> Run[str]:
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

    return solve_once

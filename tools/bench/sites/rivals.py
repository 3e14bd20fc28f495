"""The same questions put to HiGHS and to spopt, noting when each answer was found."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import highspy
import numpy as np
import pulp
from scipy import sparse
from spopt.locate import LSCP, MCLP

from tools.bench.session import Timed
from tools.bench.sites.instance import Floats, Instance
from tools.bench.sites.recount import agree

Progress = list[Timed[float]]
"""The value of each answer, and the seconds until it was found."""


@dataclass
class Race:
    """One rival's run, which ends after `seconds`, or once it has an `optimum` that is known."""

    instance: Instance
    seconds: float
    optimum: float | None
    start: float = field(default_factory=time.perf_counter)
    found: list[Timed[Any]] = field(default_factory=list)

    def run(self, highs: Any, site_columns: Any) -> None:
        """Solves a model in which these columns say whether each site is open."""

        def note(event: Any) -> None:
            seconds = time.perf_counter() - self.start
            is_open = np.array(event.data_out.mip_solution)[site_columns] > 0.5
            self.found.append(Timed(self.instance.site_ids[is_open], seconds))

        def stop_at_optimum(event: Any) -> None:
            # PuLP negates an objective to be maximised.
            value = abs(event.data_out.mip_primal_bound)
            event.interrupt(self.optimum is not None and abs(value - self.optimum) < 1e-4)

        highs.cbMipImprovingSolution.subscribe(note)
        highs.cbMipInterrupt.subscribe(stop_at_optimum)
        highs.setOptionValue("mip_rel_gap", 0.0)
        highs.setOptionValue("time_limit", max(0, self.start + self.seconds - time.perf_counter()))
        highs.run()

        status, statuses = highs.getModelStatus(), highspy.HighsModelStatus
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            raise RuntimeError(f"HiGHS failed: {highs.modelStatusToString(status)}")
        if status == statuses.kOptimal:
            # Presolve can finish the job without a callback.
            is_open = np.array(highs.getSolution().col_value)[site_columns] > 0.5
            seconds = time.perf_counter() - self.start
            self.found.append(Timed(self.instance.site_ids[is_open], seconds))
            if self.optimum is not None:
                # A faulty model must not pass for a slow one.
                value = self.instance.value(self.found[-1].result)
                agree(self.instance.case, "the optimum", self.optimum, value or 0)

    def progress(self) -> Progress:
        """Recounted, since an objective can understate what its sites serve."""
        values = [(self.instance.value(each.result), each.seconds) for each in self.found]
        return [Timed(value, seconds) for value, seconds in values if value is not None]


def highs(instance: Instance, seconds: float, optimum: float | None) -> Progress:
    """A sparse model. The clock starts once it is built."""
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.passModel(_sparse_model(instance))
    race = Race(instance, seconds, optimum)
    race.run(solver, np.arange(len(instance.site_ids)))
    return race.progress()


def spopt_has_model(instance: Instance) -> bool:
    """Its only covering model with capacities serves all demand with the fewest sites."""
    case = instance.case
    return (case.amount == 1 and not case.costs) if case.minimises else not case.capacity


def spopt(instance: Instance, seconds: float, optimum: float | None) -> Progress:
    """PySAL's model, solved by HiGHS. The clock starts once its cost matrix is ready."""
    # Sites that reach nothing would only slow it down.
    useful, columns = np.unique(instance.pair_sites, return_inverse=True)
    matrix = np.ones((len(instance.weights), len(useful)))
    matrix[instance.pair_demands, columns] = 0
    ids, costs = instance.site_ids[useful], instance.costs[useful]
    instance = replace(instance, site_ids=ids, costs=costs, pair_sites=columns)
    race = Race(instance, seconds, optimum)

    with suppress(TimeoutError), _deadline(seconds):
        model = _spopt_model(instance, matrix)
        # The steps of `model.solve(pulp.HiGHS())`, with the callbacks put in before the last.
        interface = pulp.HiGHS(msg=False)
        interface.createAndConfigureSolver(model.problem)
        interface.buildSolverModel(model.problem)
        signal.setitimer(signal.ITIMER_REAL, 0)
        race.run(model.problem.solverModel, [site.index for site in model.fac_vars])
    return race.progress()


def _spopt_model(instance: Instance, matrix: Floats) -> Any:
    """The matrix has 0 for a pair within reach, and 1 for any other."""
    case, weights = instance.case, instance.weights
    if case.minimises:
        if not case.capacity:
            return LSCP.from_cost_matrix(matrix, 0.5)
        capacities = np.full(len(instance.costs), case.capacity)
        return LSCP.from_cost_matrix(matrix, 0.5, None, weights, capacities)
    model = MCLP.from_cost_matrix(matrix, weights, 0.5, case.amount)
    if case.goal == "budget":
        # It has no budget, so its last row, which counts the sites, is made into one.
        row = model.problem.get_constraint_by_name(f"_C{len(weights) + 1}")
        row.expr.update(zip(model.fac_vars, instance.costs, strict=True))
        row.sense = pulp.LpConstraintLE
    return model


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    def expire(*_: object) -> None:
        raise TimeoutError

    previous = signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def _sparse_model(instance: Instance) -> highspy.HighsLp:
    """A binary column for each site, then one from 0 to 1 for each share of a demand served."""
    case, site_count = instance.case, len(instance.costs)
    if case.decay or case.needs > 1 or case.separation or case.existing:
        raise ValueError(f"{case}: the model has only counts, budgets, shares and capacity")
    rows, upper, weights = _capacity_rows(instance) if case.capacity else _coverage_rows(instance)
    cost = np.concatenate([instance.costs, np.zeros(len(weights))])
    served = np.concatenate([np.zeros(site_count), weights])
    lower = np.full(len(upper), -highspy.kHighsInf)
    if not case.minimises:
        rows.append([sparse.csr_array([instance.costs]), None])
        lower, upper = np.append(lower, 0), np.append(upper, case.amount)
    elif case.amount < 1:
        rows.append([None, sparse.csr_array([weights])])
        lower = np.append(lower, case.amount * instance.weights.sum())
        upper = np.append(upper, highspy.kHighsInf)
    else:
        lower[: len(instance.weights)] = np.where(instance.weights > 0, 1, 0)

    matrix = sparse.block_array(rows, format="csc")
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    senses, kinds = highspy.ObjSense, highspy.HighsVarType
    model.sense_ = senses.kMinimize if case.minimises else senses.kMaximize
    model.col_cost_ = cost if case.minimises else served
    model.col_lower_, model.col_upper_ = [0.0] * model.num_col_, [1.0] * model.num_col_
    model.row_lower_, model.row_upper_ = lower.tolist(), upper.tolist()
    model.integrality_ = [kinds.kInteger] * site_count + [kinds.kContinuous] * len(weights)
    model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
    model.a_matrix_.value_ = matrix.data
    return model


def _coverage_rows(instance: Instance) -> tuple[list[Any], Floats, Floats]:
    """Church and ReVelle's: a demand is served no further than open sites reach it."""
    of_site, of_demand = instance.ends()
    count = len(instance.weights)
    each = sparse.eye_array(count)
    rows = [[None, each], [-of_demand.T @ of_site, each]]
    return rows, np.repeat([1.0, 0.0], count), instance.weights


def _capacity_rows(instance: Instance) -> tuple[list[Any], Floats, Floats]:
    """The strong form: beside each site's capacity, each pair is closed with its site."""
    of_site, of_demand = instance.ends()
    weights = instance.weights[instance.pair_demands]
    pair_count, site_count = of_site.shape
    rows = [
        [None, of_demand.T],
        [-sparse.eye_array(site_count) * instance.case.capacity, of_site.T * weights],
        [-of_site, sparse.eye_array(pair_count)],
    ]
    return rows, np.repeat([1.0, 0.0], [len(instance.weights), site_count + pair_count]), weights

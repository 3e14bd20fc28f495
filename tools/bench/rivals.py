"""The same job done with other open-source solvers. Each returns the weight that it covers."""

import numpy as np
import pulp
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from spopt.locate import MCLP

from tools.bench.generated import Points


def spopt_on_sites(points: Points, radius: float, count: int) -> float:
    """PySAL's maximal covering location model, with the points as candidate sites."""
    places, weights = points[:, :2], points[:, 2]
    model = MCLP.from_cost_matrix(cdist(places, places), weights, radius, count)
    model.solve(pulp.HiGHS(msg=False), results=False)
    return float(model.problem.objective.value())


def highs_on_critical_placements(points: Points, radius: float, count: int) -> float:
    """The exact optimum: some best answer uses only disks centred on a point or touching two."""
    places, weights = points[:, :2], points[:, 2]
    tree = KDTree(places)
    first, second = places[tree.query_pairs(2 * radius, output_type="ndarray").T]
    half = (second - first) / 2
    half_squared = (half**2).sum(axis=1, keepdims=True)
    across = half[:, ::-1] * [-1, 1] * np.sqrt(np.maximum(radius**2 / half_squared - 1, 0))
    centres = np.vstack([places, first + half + across, first + half - across])
    held = tree.query_ball_point(centres, radius * (1 + 1e-9), return_sorted=True)
    disks = sorted({tuple(members) for members in held})

    # One variable for each disk (placed or not), then one for each point (covered or not).
    ends = np.cumsum([0, *map(len, disks)])
    holds = sparse.csc_array((np.ones(ends[-1]), np.concatenate(disks), ends))
    is_disk = np.concatenate([np.ones(len(disks)), np.zeros(len(points))])
    solution = milp(
        np.concatenate([np.zeros(len(disks)), -weights]),
        integrality=is_disk,
        bounds=Bounds(0, 1),
        constraints=[
            LinearConstraint(sparse.hstack([-holds, sparse.eye_array(len(points))]), ub=0),
            LinearConstraint(is_disk, ub=count),
        ],
        options={"mip_rel_gap": 0},
    )
    if not solution.success:
        raise RuntimeError(f"HiGHS failed: {solution.message}")
    return float(-solution.fun)
